//! The small results, with the estimates in the units of the data.

use cellmcd_core::{Convergence, Crowding, Finding, Fit, Kind, Marginal, Reason, Screened};

use crate::value::Fields;
use crate::value::Value::{self, Flags, Numbers, Record};

pub fn crowding(crowded: &[Crowding]) -> Value {
    Record(vec![
        ("column", Value::indices(crowded.iter().map(|entry| entry.column))),
        ("missing", Value::counts(crowded.iter().map(|entry| entry.missing))),
        ("outlying", Value::counts(crowded.iter().map(|entry| entry.outlying))),
    ])
}

pub fn marginals(marginals: &[Marginal], fields: &mut Fields) {
    fields.extend([
        ("loc", Numbers(marginals.iter().map(|marginal| marginal.location).collect())),
        ("scale", Numbers(marginals.iter().map(|marginal| marginal.scale).collect())),
    ]);
}

pub fn screening(screened: &Screened, fields: &mut Fields) {
    marginals(&screened.marginals, fields);
    fields.extend([
        ("columns", Value::indices(screened.columns.iter().copied())),
        ("dropped_rows", Value::indices(screened.dropped_rows.iter().copied())),
    ]);
    let dropped = || screened.dropped_columns.iter().map(|&(j, reason)| (j, describe(reason)));
    if !screened.dropped_columns.is_empty() {
        let dropped = vec![
            ("column", Value::indices(dropped().map(|(j, _)| j))),
            ("reason", Value::words(dropped().map(|(_, (reason, _))| reason))),
            ("scale", Numbers(dropped().map(|(_, (_, scale))| scale).collect())),
        ];
        fields.push(("dropped_columns", Record(dropped)));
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

/// Adds the field `name` only if there is a finding, so that R spends nothing on the others.
pub fn findings(name: &'static str, findings: &[Finding], fields: &mut Fields) {
    if findings.is_empty() {
        return;
    }
    let each = || findings.iter();
    let columns = vec![
        ("kind", Value::words(each().map(|finding| kind_name(finding.kind)))),
        ("column", Value::indices(each().map(|finding| finding.column))),
        ("count", Value::counts(each().map(|finding| finding.count))),
        ("share", Numbers(each().map(|finding| finding.share).collect())),
        ("value", Numbers(each().map(|finding| finding.value).collect())),
        ("serious", Flags(each().map(|finding| finding.is_serious).collect())),
    ];
    fields.push((name, Record(columns)));
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Spike => "spike",
        Kind::Clusters => "clusters",
        Kind::LeftSkew => "left_skew",
        Kind::RightSkew => "right_skew",
        Kind::HeavyTails => "heavy_tails",
        Kind::Collapse => "collapse",
        Kind::Infinite => "infinite",
        Kind::Identifier => "identifier",
        Kind::Total => "total",
        Kind::ImputedBelow => "imputed_below",
        Kind::ImputedAbove => "imputed_above",
    }
}

pub fn fit(fit: &Fit, marginals: &[Marginal], fields: &mut Fields) {
    let estimate = &fit.path.estimate;
    fields.extend([
        ("mu", Numbers(estimate.centre(marginals))),
        ("raw.S", Numbers(estimate.raw_covariance(marginals))),
        ("S", Numbers(estimate.rescaled_covariance(marginals))),
        ("objective", Numbers(fit.path.objective.clone())),
        ("penalty", Numbers(fit.penalties.clone())),
        ("h", Value::counts(fit.fewest_kept.iter().copied())),
        ("coverage_binds", Flags(fit.path.binding.coverage.clone())),
        ("floor_binds", Flags(vec![fit.path.binding.eigenvalue_floor])),
        ("nosteps", Numbers(vec![fit.path.convergence.steps as f64])),
        ("converged", Flags(vec![fit.path.convergence.converged])),
        ("starts", starts(fit)),
    ]);
    if let Some(Convergence { steps, converged }) = fit.reweighting {
        let reweighting =
            vec![("steps", Value::counts([steps])), ("converged", Flags(vec![converged]))];
        fields.push(("reweighting", Record(reweighting)));
    }
    if !fit.crowded.is_empty() {
        fields.push(("crowded", crowding(&fit.crowded)));
    }
    if !fit.unpaired.is_empty() {
        let (first, second): (Vec<_>, Vec<_>) = fit.unpaired.iter().copied().unzip();
        let pairs = vec![("first", Value::indices(first)), ("second", Value::indices(second))];
        fields.push(("unpaired", Record(pairs)));
    }
}

fn starts(fit: &Fit) -> Value {
    let each = || fit.starts.iter();
    Record(vec![
        ("start", Value::words(each().map(|start| start.name.unwrap_or("")))),
        ("objective", Numbers(each().map(|start| start.objective).collect())),
        ("nosteps", Value::counts(each().map(|start| start.convergence.steps))),
        ("converged", Flags(each().map(|start| start.convergence.converged).collect())),
        ("best", Flags((0..fit.starts.len()).map(|index| index == fit.best_start).collect())),
    ])
}
