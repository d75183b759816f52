//! The small results, as R objects. Indices count from 1, and estimates are in the data's units.

use cellmcd_core::{Convergence, Crowding, Fit, Marginal, Reason, Screened};
use extendr_api::prelude::*;

pub type Fields = Vec<(&'static str, Robj)>;

pub fn into_list(fields: Fields) -> Robj {
    List::from_pairs(fields).into()
}

pub fn indices(from_zero: impl IntoIterator<Item = usize, IntoIter: ExactSizeIterator>) -> Robj {
    counts(from_zero.into_iter().map(|index| index + 1))
}

fn counts(values: impl ExactSizeIterator<Item = usize>) -> Robj {
    values.map(|value| value as i32).collect_robj()
}

pub fn crowding(crowded: &[Crowding]) -> Robj {
    into_list(vec![
        ("column", indices(crowded.iter().map(|entry| entry.column))),
        ("missing", counts(crowded.iter().map(|entry| entry.missing))),
        ("outlying", counts(crowded.iter().map(|entry| entry.outlying))),
    ])
}

pub fn screening(screened: &Screened, fields: &mut Fields) {
    fields.extend([
        ("columns", indices(screened.columns.iter().copied())),
        ("loc", screened.marginals.iter().map(|marginal| marginal.location).collect_robj()),
        ("scale", screened.marginals.iter().map(|marginal| marginal.scale).collect_robj()),
        ("gaps", counts(screened.missing.iter().copied())),
        ("dropped_rows", indices(screened.dropped_rows.iter().copied())),
    ]);
    let dropped = || screened.dropped_columns.iter().map(|&(j, reason)| (j, describe(reason)));
    if dropped().len() > 0 {
        let dropped = vec![
            ("column", indices(dropped().map(|(j, _)| j))),
            ("reason", dropped().map(|(_, (reason, _))| reason).collect_robj()),
            ("scale", dropped().map(|(_, (_, scale))| scale).collect_robj()),
        ];
        fields.push(("dropped_columns", into_list(dropped)));
    }
}

fn describe(reason: Reason) -> (&'static str, f64) {
    match reason {
        Reason::RowNumbers => ("row_numbers", 0.0),
        Reason::Missing => ("missing", 0.0),
        Reason::Discrete => ("discrete", 0.0),
        Reason::NoSpread => ("no_spread", 0.0),
        Reason::Tiny(scale) => ("tiny", scale),
    }
}

pub fn fit(fit: &Fit, marginals: &[Marginal], fields: &mut Fields) {
    let (estimate, starts) = (&fit.path.estimate, || fit.starts.iter());
    fields.extend([
        ("mu", estimate.centre(marginals).into()),
        ("raw.S", estimate.raw_covariance(marginals).into()),
        ("S", estimate.rescaled_covariance(marginals).into()),
        ("objective", fit.path.objective.as_slice().into()),
        ("penalty", fit.penalties.as_slice().into()),
        ("h", counts(fit.fewest_kept.iter().copied())),
        ("coverage_binds", fit.path.binding.coverage.iter().copied().collect_robj()),
        ("floor_binds", fit.path.binding.eigenvalue_floor.into()),
        ("best_start", indices([fit.best_start])),
        ("start_names", starts().map(|start| start.name.unwrap_or("")).collect_robj()),
        ("start_objectives", starts().map(|start| start.objective).collect_robj()),
        ("start_steps", counts(starts().map(|start| start.convergence.steps))),
        ("start_converged", starts().map(|start| start.convergence.converged).collect_robj()),
    ]);
    if let Some(Convergence { steps, converged }) = fit.reweighting {
        let reweighting = vec![("steps", (steps as i32).into()), ("converged", converged.into())];
        fields.push(("reweighting", into_list(reweighting)));
    }
    if !fit.crowded.is_empty() {
        fields.push(("crowded", crowding(&fit.crowded)));
    }
    if !fit.unpaired.is_empty() {
        let (first, second): (Vec<_>, Vec<_>) = fit.unpaired.iter().copied().unzip();
        fields.push((
            "unpaired",
            into_list(vec![("first", indices(first)), ("second", indices(second))]),
        ));
    }
}
