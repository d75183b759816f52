//! The reweighting step: flag the cells by their standardised residuals (equation 22) alone, then
//! run EM on the others.

use super::cstep::state::State;
use super::cstep::{self, Convergence, Path};
use super::options::Options;
use crate::conditional::model::Model;
use crate::conditional::pass::row_table::{RowTable, Unusable};
use crate::conditional::residuals::flag_large_residuals;
use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::quantiles::chi2_1;

/// Replaces the estimate and the flags of `path`.
pub(crate) fn reweight(
    z: Standardized,
    path: &mut Path,
    penalties: &[f64],
    options: &Options,
    runner: Runner,
) -> Result<Convergence> {
    runner.enter(Stage::Reweighting)?;
    let model = Model::new(&path.estimate, penalties, runner.isa)?;
    let outlying = flag_large_residuals(z, &model, &path.flags, chi2_1(options.quantile), runner)?;
    let spare = Columns::new(z.rows(), z.columns())?;
    let data = RowTable::new(z, Unusable::These(outlying), spare, runner)?;
    let mut state = State::new(&data, path.estimate.clone(), penalties, runner)?;
    let convergence =
        cstep::iterate(&mut state, options, |state, _| cstep::em_step(state, options))?;
    path.binding.eigenvalue_floor = state.binding.eigenvalue_floor;
    (path.estimate, path.flags) = (state.estimate, state.passes.into_flags());
    Ok(convergence)
}
