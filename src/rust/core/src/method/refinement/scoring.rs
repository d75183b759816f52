//! The probabilities, flags and predictions of rows under a mixture that stays fixed.

use super::mixture::Mixture;
use super::outliers::Components;
use crate::conditional::cells::Cells;
use crate::conditional::gibbs::posterior::{self, Effort, Probabilities};
use crate::conditional::model::Model;
use crate::data::marginal::Marginal;
use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::random::Stream;

/// A row that leaves no doubt is done after 24 draws, and none takes more than 184.
pub(crate) const EFFORT: Effort = Effort { warm_up: 4, round: 20, most_rounds: 9, error: 0.03 };
/// Chosen so that the probabilities are calibrated in simulations.
const INFLATION: f64 = 0.6;

/// Σ is only an estimate, so clean cells lie further out than it says. Without this factor on it,
/// the probabilities would be too high, most of all with few rows per column.
pub(super) fn inflation(rows: usize, columns: usize) -> f64 {
    1.0 + INFLATION * (columns as f64 / rows as f64).sqrt()
}

impl Mixture {
    /// Flags each cell whose probability is above one half, and writes the result for every cell.
    /// The `marginals` are those that standardised the fitted table.
    pub fn score(
        &self,
        (table, marginals): (&Table, &[Marginal]),
        (cells, probabilities): (Cells, Probabilities),
        runner: Runner,
    ) -> Result<()> {
        self.score_with(EFFORT, Standardized { table, marginals }, (cells, probabilities), runner)
    }

    pub(crate) fn score_with(
        &self,
        effort: Effort,
        z: Standardized,
        (cells, probabilities): (Cells, Probabilities),
        runner: Runner,
    ) -> Result<()> {
        runner.enter(Stage::Scoring)?;
        if z.rows() == 0 {
            return Ok(());
        }
        let distributions =
            self.distributions(&Components::new()?.densities(&self.outlier_weights)?, runner.isa)?;
        // The iterations of a fit have the branches from 1 on.
        let (draws, out) = ((effort, Stream::ROOT.branch(0)), (probabilities, cells.missing));
        let flags = posterior::probabilities((z, &distributions), draws, out, runner)?;
        let model = Model::new(&self.clean, &vec![0.0; z.columns()], runner.isa)?;
        cells.write(z, &model, &flags, runner)
    }
}
