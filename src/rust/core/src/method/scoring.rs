//! Scoring new rows, with the centre, the covariance and the penalties fixed.

use crate::conditional::cells::Cells;
use crate::conditional::model::Model;
use crate::conditional::search;
use crate::data::estimate::Estimate;
use crate::data::marginal::Marginal;
use crate::data::standardized::Standardized;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::linalg;

/// What scoring needs of a fit.
pub struct Predictor {
    /// The location is the centre of the fit, so the model has mean 0.
    marginals: Vec<Marginal>,
    model: Model,
    limits: search::Limits,
}

impl Predictor {
    /// The centre and covariance are in the units of the data. The penalties are in the standard
    /// units that `scales` define.
    pub fn new(
        centre: &[f64],
        covariance: &[f64],
        scales: &[f64],
        penalties: &[f64],
        runner: Runner,
    ) -> Result<Self> {
        let d = centre.len();
        let covariance =
            linalg::matrix(d, d, |i, j| covariance[i + j * d] / scales[i] / scales[j])?;
        let estimate = Estimate { mean: vec![0.0; d], covariance };
        let model = Model::new(&estimate, penalties, runner.isa)?;
        let marginals =
            centre.iter().zip(scales).map(|(&location, &scale)| Marginal { location, scale });
        Ok(Self {
            marginals: marginals.collect(),
            limits: search::Limits::new(&model, &estimate),
            model,
        })
    }
}

/// Flags the cells of each row of `table`, and writes the result for every cell.
pub fn predict(predictor: &Predictor, table: &Table, out: Cells, runner: Runner) -> Result<()> {
    runner.enter(Stage::Scoring)?;
    if table.rows() == 0 {
        return Ok(());
    }
    let z = Standardized { table, marginals: &predictor.marginals };
    let flags = search::best_flags(z, &predictor.model, &predictor.limits, runner)?;
    out.write(z, &predictor.model, &flags, runner)
}
