//! The score, the expected value and the interval of each cell. A row's depend on no other row.

use faer::MatMut;
use statrs::distribution::{ContinuousCDF, Normal};

use super::bounds::{Bounds, NORMAL_975};
use super::column::{ColumnModel, read_row, spike_columns};
use super::search::Search;
use crate::conditional::mixture::laws::{LEAST_DEVIATION, Law, Laws};
use crate::conditional::mixture::row::Content;
use crate::conditional::mixture::{Components, Mixture};
use crate::data::columns::{column_mut, row_blocks};
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;

/// The rows of one task.
const TASK_ROWS: usize = 256;

/// The weight, in rows, of the target that a component's scatter is shrunk towards.
pub(crate) fn prior_rows(columns: usize) -> f64 {
    10.0 + columns as f64 / 2.0
}

/// All that is needed to judge a row.
#[derive(Clone, Debug)]
pub struct Inspector {
    pub columns: Vec<ColumnModel>,
    pub bounds: Vec<Bounds>,
    /// The parameters of each mixture.
    pub components: Vec<Components>,
}

impl Inspector {
    /// Writes the score, the expected value and the ends of the interval to the four matrices of
    /// `out`, which are stored column by column. The score of a gap is `missing`.
    pub fn inspect(
        &self,
        table: &Table,
        cutoff: f64,
        (out, missing): (Vec<&mut [f64]>, f64),
        runner: Runner,
    ) -> Result<()> {
        runner.enter(Stage::Scoring)?;
        let (n, d, spike_columns) = (table.rows(), table.columns(), spike_columns(&self.columns));
        let prepare =
            |components| Mixture::new(components, &spike_columns, prior_rows(d), runner.isa);
        let mixtures: Vec<Mixture> = self.components.iter().map(prepare).collect::<Result<_>>()?;
        let as_blocks =
            |values| row_blocks(MatMut::from_column_major_slice_mut(values, n, d), TASK_ROWS);
        let mut outputs: Vec<_> = out.into_iter().map(as_blocks).collect();
        let tasks = pieces(0..n, TASK_ROWS)
            .map(|rows| (rows, outputs.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>()));
        let mut spaces = runner.per_thread(tasks.len(), || {
            let laws = Laws::new(d, spike_columns.len(), runner.isa);
            Ok((laws, vec![Content::Gap; d], vec![[0.0; 4]; TASK_ROWS * d]))
        })?;
        runner.for_each_with(&mut spaces, tasks, |(laws, row, results), (rows, mut outputs)| {
            for (i, results) in rows.zip(results.chunks_exact_mut(d)) {
                read_row(&self.columns, |j| table.column(j)[i], row);
                let mut search = Search { row, laws, mixtures: &mixtures, own: &[] };
                search.thoroughly(|j, z, law| self.score(j, z, law), cutoff);
                self.judge(row, laws, missing, results);
            }
            for (field, output) in outputs.iter_mut().enumerate() {
                for j in 0..d {
                    let cells = column_mut(output, j).iter_mut().zip(results.chunks_exact(d));
                    cells.for_each(|(cell, results)| *cell = results[j][field]);
                }
            }
            Ok(())
        })
    }

    /// The residual in standard deviations. A column with heavy tails gets larger ones, but one
    /// with light tails no smaller ones.
    fn score(&self, j: usize, z: f64, law: &Law) -> f64 {
        let allowance = self.bounds[j].allowance.max(1.0);
        (z - law.mean) / (law.variance * allowance.powi(2) + LEAST_DEVIATION.powi(2)).sqrt()
    }

    fn judge(&self, row: &[Content], laws: &Laws, missing: f64, results: &mut [[f64; 4]]) {
        let mut spike_shares = &laws.spikes[..];
        for (j, (column, law)) in self.columns.iter().zip(&laws.cells).enumerate() {
            let shares;
            (shares, spike_shares) = spike_shares.split_at(column.spikes.len());
            let bounds = self.bounds[j];
            let deviation = bounds.allowance * law.variance.sqrt();
            let mut cell =
                CellLaw { column, bounds, mean: law.mean, deviation, spike_shares: shares };
            let score = match row[j] {
                Content::Gap => missing,
                Content::Spike(_) => 0.0,
                Content::Trusted(z) | Content::Flagged(z) => {
                    // A cell that holds no spike is compared with others that hold none.
                    cell.spike_shares = &[];
                    self.score(j, z, law)
                }
            };
            let [lower, expected, upper] = cell.summary();
            results[j] = [score, expected, lower, upper];
        }
    }
}

/// A Gaussian law on the transformed scale, beside the column's spikes.
struct CellLaw<'a> {
    column: &'a ColumnModel,
    bounds: Bounds,
    mean: f64,
    deviation: f64,
    spike_shares: &'a [f64],
}

impl CellLaw<'_> {
    /// The 2.5% point, the median and the 97.5% point, in the units of the data.
    fn summary(&self) -> [f64; 3] {
        let Bounds { least, greatest, .. } = self.bounds;
        // An interval may go beyond the values that were seen, but not beyond their sign.
        let signs = (
            if least >= 0.0 { 0.0 } else { f64::MIN },
            if greatest <= 0.0 { 0.0 } else { f64::MAX },
        );
        let median = self.quantile(0.5, 0.0, (least, greatest));
        let lower = self.quantile(0.025, -NORMAL_975, signs);
        [lower.min(median), median, self.quantile(0.975, NORMAL_975, signs).max(median)]
    }

    /// `point` is the Gaussian quantile of `probability`. All but a spike is held within `range`.
    fn quantile(&self, probability: f64, mut point: f64, range: (f64, f64)) -> f64 {
        let transformation = &self.column.transformation;
        if !self.spike_shares.is_empty() {
            const EXTREME: f64 = 1e-6;
            let ordinary = 1.0 - self.spike_shares.iter().sum::<f64>();
            let mut left = probability;
            for (&spike, share) in self.column.spikes.iter().zip(self.spike_shares) {
                let at = (transformation.forward(spike) - self.mean) / self.deviation;
                let below = ordinary * Normal::standard().cdf(at);
                if left <= below {
                    break;
                } else if left <= below + share {
                    return spike;
                }
                left -= share;
            }
            let within = (left / ordinary).max(EXTREME);
            point = Normal::standard().inverse_cdf(within.min(1.0 - EXTREME));
        }
        transformation.backward(self.mean + point * self.deviation).max(range.0).min(range.1)
    }
}
