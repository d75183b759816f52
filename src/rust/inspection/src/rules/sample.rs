//! A sample of the rows that does not depend on their order, and the scale of each column.

use cellmcd_core::{Result, Runner};

use super::rule::Scale;
use crate::column::digits::Digits;
use crate::column::repeats::holds_amounts;
use crate::frame::{Frame, Role};
use crate::rows::sample::Shuffled;
use crate::statistics::{lower_median, sorted};

/// Candidates for rules are screened on so many rows, and then checked on all.
const SAMPLE_ROWS: usize = 2048;
/// A table with more columns has too many pairs and triples to give each much time.
pub(super) const WIDE: usize = 128;
const QUANTILES: usize = 64;

pub(super) struct Column {
    /// Its cells in the rows of the sample, with NaN in the gaps.
    pub(super) cells: Vec<f64>,
    /// Evenly spaced, or none if the column is empty.
    pub(super) quantiles: Vec<f64>,
    pub(super) scale: Scale,
    pub(super) has_gaps: bool,
}

pub(super) struct Sample {
    /// The rows of the table, a fair sample first.
    pub(super) order: Vec<usize>,
    pub(super) rows: usize,
    pub(super) columns: Vec<Column>,
    pub(super) scales: Vec<Scale>,
}

impl Sample {
    pub(super) fn new(
        frame: &Frame,
        roles: &[Role],
        shuffled: &Shuffled,
        runner: Runner,
    ) -> Result<Self> {
        let (order, rows) = (&shuffled.rows, shuffled.first(SAMPLE_ROWS).len());
        let columns = runner.map(roles.iter().enumerate(), |(j, role)| {
            let all = frame.numbers.column(j);
            let cells = order.iter().map(|&row| all[row]);
            let seen = sorted(cells.clone().filter(|x| x.is_finite()).take(SAMPLE_ROWS));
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
        Ok(Self { order: order.clone(), rows, columns, scales })
    }

    /// The logarithms of its positive cells. The step of each column is that at its centre.
    pub(super) fn logarithms(&self) -> Self {
        let column = |column: &Column| {
            let cells: Vec<f64> =
                column.cells.iter().map(|&x| if x > 0.0 { x.ln() } else { f64::NAN }).collect();
            let (centre, spread) = centre_and_spread(&sorted(cells.iter().copied()));
            let scale =
                Scale { centre, spread, step: column.scale.step / centre.exp(), ..column.scale };
            Column { cells, quantiles: Vec::new(), scale, has_gaps: column.has_gaps }
        };
        let columns: Vec<Column> = self.columns.iter().map(column).collect();
        let scales = columns.iter().map(|column| column.scale).collect();
        Self { order: Vec::new(), rows: self.rows, columns, scales }
    }

    /// How often a rule with these `terms` fails if each of its cells is taken from another of
    /// these `rows`.
    pub(super) fn chance_of_a_miss(
        &self,
        rows: &[usize],
        terms: &[(usize, f64)],
        holds: impl Fn(&dyn Fn(usize) -> f64) -> Option<bool>,
    ) -> f64 {
        let place = |j: usize| terms.iter().position(|term| term.0 == j).unwrap_or(0);
        let misses = (0..rows.len()).filter(|k| {
            holds(&|j| self.row(rows[(k + 3 * place(j)) % rows.len()])(j)) == Some(false)
        });
        (misses.count() as f64 + 1.0) / (rows.len() as f64 + 2.0)
    }

    /// The cells of one of its rows.
    pub(super) fn row(&self, row: usize) -> impl Fn(usize) -> f64 + Copy + '_ {
        move |j| self.columns[j].cells[row]
    }
}

fn centre_and_spread(sorted: &[f64]) -> (f64, f64) {
    let count = sorted.len();
    let Some(&centre) = sorted.get(count / 2) else { return (0.0, 0.0) };
    let others = sorted.iter().map(|x| (x - centre).abs()).filter(|&away| away > 0.0);
    let spread = (sorted[3 * count / 4] - sorted[count / 4]) / 1.349;
    (centre, if spread == 0.0 { lower_median(others) } else { spread })
}

fn scale_of(sorted: &[f64], is_judged: bool) -> Scale {
    let (centre, spread) = centre_and_spread(sorted);
    let step = Digits::of(sorted.chunk_by(|a, b| a == b).map(|run| run[0])).step().min(1.0);
    let least = if holds_amounts(sorted) { 0.0 } else { f64::NEG_INFINITY };
    Scale { centre, spread, step, least, is_judged }
}
