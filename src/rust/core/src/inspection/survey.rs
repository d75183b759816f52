//! The look at each column alone: whether it can be inspected, its spikes, its transformation.

use super::column::ColumnModel;
use super::transformation::{Request, Unusable, choose};
use crate::conditional::mixture::row::FAR;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::univariate::Scratch;

/// A column with so few distinct values is a set of categories, as in the cellwise MCD.
const MOST_CATEGORIES: usize = 5;
/// A column that is more than half missing needs this many values.
const FEWEST_VALUES: usize = 20;
/// A spike holds at least this share of a column's values, which errors seldom reach,
const SPIKE_SHARE: f64 = 0.06;
/// and at least this many,
const SPIKE_COUNT: usize = 10;
/// and this many times as many as each of the two values on either side of it.
const SPIKE_RATIO: usize = 3;
/// A value with this share is a spike in any case, since it leaves no robust scale.
const DOMINANT_SHARE: f64 = 0.45;
/// More spikes than this are mostly round numbers. Only those that stand out among them count.
const MOST_SPIKES: usize = 3;
/// A column is clear of zero if its least value is this many times the span
const CLEARANCE: f64 = 2.0;
/// of so many of its lowest distinct values.
const LOWEST_VALUES: usize = 5;

pub type Survey = std::result::Result<ColumnModel, Unusable>;

pub fn survey(table: &Table, requests: &[Request], runner: Runner) -> Result<Vec<Survey>> {
    runner.enter(Stage::Transforming)?;
    let (n, d) = (table.rows(), table.columns());
    let mut scratch = runner.per_thread(d, || Scratch::new(n, runner.isa))?;
    runner.map_with(&mut scratch, 0..d, |scratch, j| {
        Ok(survey_column(scratch.sort(table.column(j), runner)?.values(), n, requests[j]))
    })
}

/// Writes the transformed table, column by column, with NaN in all but the ordinary cells.
pub fn write_transformed(
    table: &Table,
    surveys: &[Survey],
    out: &mut [f64],
    runner: Runner,
) -> Result<()> {
    runner.for_each(out.chunks_mut(table.rows().max(1)).enumerate(), |(j, out)| {
        for (z, &x) in out.iter_mut().zip(table.column(j)) {
            *z = surveys[j].as_ref().map_or(f64::NAN, |column| column.ordinary_value(x));
        }
        Ok(())
    })
}

fn survey_column(sorted: &[f64], rows: usize, request: Request) -> Survey {
    if sorted.len() < FEWEST_VALUES && 2 * sorted.len() < rows {
        return Err(Unusable::Missing);
    }
    let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    if runs.len() <= MOST_CATEGORIES {
        return Err(Unusable::Discrete);
    }
    let mut spikes = peaks(&runs, sorted.len());
    if spikes.len() > MOST_SPIKES {
        spikes = peaks(&spikes, sorted.len());
    }
    let repeated: Vec<f64> = spikes.iter().map(|run| run[0]).collect();
    let has_stray_zero = !repeated.contains(&0.0) && is_clear_of_zero(&runs);
    let is_ordinary = |x: &f64| !(repeated.contains(x) || has_stray_zero && *x == 0.0);
    let others: Vec<f64> = sorted.iter().copied().filter(is_ordinary).collect();
    let transformation = choose(&others, request)?;
    // A spike at zero is a real value of many quantities, however far from their others.
    let is_code = |&value: &f64| {
        value != 0.0 && transformation.forward(value).abs() > FAR || value < 0.0 && others[0] >= 0.0
    };
    let (mut codes, spikes): (Vec<f64>, _) = repeated.into_iter().partition(is_code);
    codes.extend(has_stray_zero.then_some(0.0));
    Ok(ColumnModel { transformation, spikes, codes })
}

/// Those runs of equal values that stand out from the runs next to them.
fn peaks<'a>(runs: &[&'a [f64]], values: usize) -> Vec<&'a [f64]> {
    let stands_out = |&index: &usize| {
        let count = runs[index].len();
        let share = count as f64 / values as f64;
        let mut near =
            (index.saturating_sub(2)..runs.len().min(index + 3)).filter(|&at| at != index);
        share >= DOMINANT_SHARE
            || share >= SPIKE_SHARE
                && count >= SPIKE_COUNT
                && near.all(|at| count > SPIKE_RATIO * runs[at].len())
    };
    (0..runs.len()).filter(stands_out).map(|index| runs[index]).collect()
}

/// Whether the values are positive, and stop well short of zero. A zero is then no measurement.
fn is_clear_of_zero(runs: &[&[f64]]) -> bool {
    let above = &runs[usize::from(runs[0][0] == 0.0)..];
    above
        .get(LOWEST_VALUES - 1)
        .is_some_and(|last| above[0][0] > CLEARANCE * (last[0] - above[0][0]))
}
