//! DDC, the detection of deviating cells (Rousseeuw and Van den Bossche, 2018).
//!
//! Each cell is predicted from the columns that correlate with its own, and is replaced by that
//! prediction if it lies far from it.

use faer::Mat;

use crate::data::columns::{Column, Columns};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::NEGLIGIBLE;
use crate::numeric::bivariate::correlation::strong_correlations;
use crate::numeric::bivariate::slope::slope;
use crate::numeric::prediction::{self, Neighbour, Residuals};
use crate::numeric::quantiles::ROOT_CHI2_1_90;
use crate::numeric::transform::Transform;
use crate::numeric::univariate::Scratch;

/// A cell or a residual beyond this is outlying.
pub(crate) const CUTOFF: f64 = ROOT_CHI2_1_90;
/// Two columns are neighbours if their robust correlation has at least this size.
pub(crate) const LEAST_CORRELATION: f64 = 0.5;
const MOST_NEIGHBOURS: usize = 100;

pub(super) struct Detected {
    /// The table with predictions in its deviating and missing cells.
    pub(super) imputed: Columns,
    /// One column. The score of a row is the mean of P(|N(0, 1)| ≤ |residual|) over its cells; a
    /// row with a missing cell has none.
    pub(super) row_scores: Columns,
}

/// Flags at most `most_flagged` cells in each column. `spare` is working space.
pub(super) fn detect(
    z: Standardized,
    most_flagged: &[usize],
    spare: &mut Columns,
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Detected> {
    let (n, d) = (z.rows(), z.columns());
    runner.enter(Stage::Pairs)?;
    Transform::Trim(CUTOFF).apply(z, spare, runner)?;
    let trimmed = &*spare;
    let correlations = strong_correlations(trimmed, (LEAST_CORRELATION, CUTOFF), scratch, runner)?;

    runner.enter(Stage::DeviatingCells)?;
    let predictor = Predictor { trimmed, correlations };
    let mut imputed = Columns::new(n, d)?;
    // Each thread has a column for its predictions, and one for its part of the row scores.
    let (mut predictions, mut scores) =
        (Columns::new(n, scratch.len())?, Columns::new(n, scratch.len())?);
    let mut spaces: Vec<_> =
        scratch.iter_mut().zip(predictions.iter_mut().zip(scores.iter_mut())).collect();
    runner.for_each_with(&mut spaces, imputed.iter_mut().enumerate(), |space, (j, column)| {
        let (scratch, (predictions, scores)) = space;
        z.copy_column(j, column, runner.isa);
        let scale = predictor.predict(j, column, predictions, scratch, runner)?;
        let residuals = Residuals { z: column, predictions, scale };
        residuals.add_probabilities(scores, d, runner.isa);
        residuals.impute_beyond(CUTOFF, most_flagged[j], scratch);
        Ok(())
    })?;
    scores.merge_columns(1.0 / d as f64);
    Ok(Detected { imputed, row_scores: scores })
}

struct Predictor<'a> {
    /// The table without its marginally outlying cells.
    trimmed: &'a Columns,
    /// Their sizes, below the diagonal.
    correlations: Mat<f64>,
}

impl Predictor<'_> {
    /// Writes the predictions of column j, whose values are `z`. Returns the scale of their errors.
    fn predict(
        &self,
        j: usize,
        z: &Column,
        predictions: &mut Column,
        scratch: &mut Scratch,
        runner: Runner,
    ) -> Result<f64> {
        let (own, mut neighbours) = (self.trimmed.column(j), self.neighbours(j));
        if neighbours.is_empty() {
            predictions.as_flattened_mut().fill(0.0);
            return Ok(1.0);
        }
        for neighbour in &mut neighbours {
            runner.checkpoint()?;
            neighbour.slope = slope(own, neighbour.values, scratch);
        }
        prediction::weighted_mean(own, &neighbours, predictions, runner.isa);
        prediction::undo_shrinkage(z, predictions, scratch);
        Ok(prediction::error_scale(z, predictions, scratch).max(NEGLIGIBLE))
    }

    fn neighbours(&self, j: usize) -> Vec<Neighbour<'_>> {
        let others = (0..self.trimmed.count()).filter(|&l| l != j).map(|l| Neighbour {
            values: self.trimmed.column(l),
            weight: self.correlations[(j.max(l), j.min(l))],
            slope: 0.0,
        });
        let mut neighbours: Vec<_> = others.filter(|other| other.weight > 0.0).collect();
        if neighbours.len() > MOST_NEIGHBOURS {
            neighbours.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            neighbours.truncate(MOST_NEIGHBOURS);
        }
        neighbours
    }
}
