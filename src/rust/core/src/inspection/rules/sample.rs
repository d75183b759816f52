//! A sample of the rows that does not depend on their order, and the scale of each column.

use super::rule::Scale;
use crate::error::Result;
use crate::inspection::frame::{Frame, Role};
use crate::machine::memory;
use crate::machine::runner::Runner;
use crate::numeric::random::Stream;

/// Candidates for rules are screened on so many rows, and then checked on all.
const SAMPLE_ROWS: usize = 2048;
/// A table with more columns has too many pairs and triples to give each much time.
pub(super) const WIDE: usize = 128;
const QUANTILES: usize = 64;
const MOST_DECIMALS: i32 = 6;

pub(super) struct Column {
    /// Its cells in the rows of the sample, with NaN in the gaps.
    pub(super) cells: Vec<f64>,
    /// Evenly spaced, or none if the column is empty.
    pub(super) quantiles: Vec<f64>,
    pub(super) scale: Scale,
    pub(super) has_gaps: bool,
}

pub(super) struct Sample {
    /// All rows of the table, as [`shuffled`] gives them.
    pub(super) order: Vec<u32>,
    pub(super) rows: usize,
    pub(super) columns: Vec<Column>,
    pub(super) scales: Vec<Scale>,
}

impl Sample {
    pub(super) fn new(
        frame: &Frame,
        roles: &[Role],
        hashes: &[u64],
        runner: Runner,
    ) -> Result<Self> {
        let order = shuffled(hashes)?;
        let rows = order.len().min(SAMPLE_ROWS);
        let columns = runner.map(roles.iter().enumerate(), |(j, role)| {
            let all = frame.numbers.column(j);
            let cells = order.iter().map(|&row| all[row as usize]);
            let mut seen: Vec<f64> =
                cells.clone().filter(|x| x.is_finite()).take(SAMPLE_ROWS).collect();
            seen.sort_unstable_by(f64::total_cmp);
            let count = if seen.is_empty() { 0 } else { QUANTILES };
            let quantile = |k| seen[(2 * k + 1) * seen.len() / (2 * QUANTILES)];
            Ok(Column {
                cells: cells.take(rows).map(|x| if x.is_finite() { x } else { f64::NAN }).collect(),
                quantiles: (0..count).map(quantile).collect(),
                scale: scale_of(&seen, role.is_judged()),
                has_gaps: all.iter().any(|x| !x.is_finite()),
            })
        })?;
        let scales = columns.iter().map(|column| column.scale).collect();
        Ok(Self { order, rows, columns, scales })
    }

    /// The cells of one of its rows.
    pub(super) fn row(&self, row: usize) -> impl Fn(usize) -> f64 + Copy + '_ {
        move |j| self.columns[j].cells[row]
    }
}

/// The rows in the order of their hashes, but with equal rows apart.
fn shuffled(hashes: &[u64]) -> Result<Vec<u32>> {
    let mut keyed: Vec<[u64; 2]> = memory::zeros(hashes.len())?;
    (0..).zip(hashes).zip(&mut keyed).for_each(|((row, &hash), entry)| *entry = [hash, row]);
    keyed.sort_unstable_by_key(|entry| entry[0]);
    for equal in keyed.chunk_by_mut(|a, b| a[0] == b[0]) {
        (1..equal.len()).for_each(|copy| equal[copy][0] = Stream::mix(equal[copy][0], copy));
    }
    keyed.sort_unstable_by_key(|entry| entry[0]);
    let mut order: Vec<u32> = memory::zeros(keyed.len())?;
    order.iter_mut().zip(&keyed).for_each(|(row, entry)| *row = entry[1] as u32);
    Ok(order)
}

fn scale_of(sorted: &[f64], is_judged: bool) -> Scale {
    let count = sorted.len();
    if count == 0 {
        return Scale { centre: 0.0, spread: 0.0, step: 0.0, least: f64::NEG_INFINITY, is_judged };
    }
    let centre = sorted[count / 2];
    let mut spread = (sorted[3 * count / 4] - sorted[count / 4]) / 1.349;
    if spread == 0.0 {
        let mut others: Vec<f64> =
            sorted.iter().map(|x| (x - centre).abs()).filter(|&away| away > 0.0).collect();
        others.sort_unstable_by(f64::total_cmp);
        spread = others.get(others.len() / 2).copied().unwrap_or(0.0);
    }
    // A negative amount is an error if it lies apart: a wrong sign, or a code.
    let negative = sorted.partition_point(|&x| x < 0.0);
    let is_amount = negative == 0
        || (negative * 20 <= count && -sorted[negative - 1] > sorted[negative].max(spread / 4.0));
    let least = if is_amount { 0.0 } else { f64::NEG_INFINITY };
    Scale { centre, spread, step: step_of(sorted), least, is_judged }
}

/// The unit of the last decimal that 95% of the distinct values need.
fn step_of(sorted: &[f64]) -> f64 {
    let distinct: Vec<f64> = sorted.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
    let fits = |decimals: &i32| {
        let scaled = distinct.iter().map(|x| x * 10f64.powi(*decimals));
        let misses = scaled.filter(|x| (x - x.round()).abs() > 1e-14 * x.abs()).count();
        misses * 20 <= distinct.len()
    };
    (0..=MOST_DECIMALS).find(fits).map_or(0.0, |decimals| 10f64.powi(decimals).recip())
}
