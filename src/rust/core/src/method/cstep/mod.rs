//! The concentration steps (section 4): update the flags, then take an EM step, until the
//! covariance settles. No step raises the objective. `state` has the two parts of a step, and
//! `em` the formulas of the second.

mod em;
pub(crate) mod order;
pub(crate) mod state;

use order::Order;
use state::{Binding, State};

use super::options::Options;
use crate::conditional::flags::Flags;
use crate::data::estimate::Estimate;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::numeric::linalg::are_within;

/// In the C-steps, a cell with |z| beyond this counts as missing.
pub(crate) const FARTHEST_USED: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Convergence {
    pub steps: usize,
    pub converged: bool,
}

/// Where the C-steps led from one start.
pub struct Path {
    pub estimate: Estimate,
    pub(crate) flags: Flags,
    /// At the start and after each step.
    pub objective: Vec<f64>,
    pub convergence: Convergence,
    pub binding: Binding,
}

/// Takes C-steps from the start in `state`.
pub(crate) fn concentrate(
    mut state: State,
    order: &Order,
    fewest_kept: &[usize],
    options: &Options,
    runner: Runner,
) -> Result<Path> {
    let mut objective = Vec::new();
    let convergence = iterate(&mut state, options, |state, step| {
        runner.enter(Stage::Step(step))?;
        objective.push(state.update_flags(&order.columns(&state.flag_counts), fewest_kept)?);
        for _ in 1..options.flag_passes {
            state.update_flags(&order.columns(&state.flag_counts), fewest_kept)?;
        }
        let before = state.update_estimate(options)?;
        for _ in 1..options.em_steps {
            em_step(state, options)?;
        }
        Ok(before)
    })?;
    objective.push(state.objective()?);
    let State { estimate, passes, binding, .. } = state;
    Ok(Path { estimate, flags: passes.into_flags(), objective, convergence, binding })
}

/// An EM step with the flags as they are. Returns the estimate from before.
pub(crate) fn em_step(state: &mut State, options: &Options) -> Result<Estimate> {
    state.e_step()?;
    state.update_estimate(options)
}

/// Repeats `step`, which gets its number and returns the estimate from before, until it converges.
pub(crate) fn iterate(
    state: &mut State,
    options: &Options,
    mut step: impl FnMut(&mut State, usize) -> Result<Estimate>,
) -> Result<Convergence> {
    // As in cellWise, an infinite tolerance is met before the first step.
    let (mut steps, mut converged) = (0, options.tolerance == f64::INFINITY);
    while !converged && steps < options.most_steps {
        steps += 1;
        let before = step(state, steps)?;
        converged = are_within(&before.covariance, &state.estimate.covariance, options.tolerance);
    }
    Ok(Convergence { steps, converged })
}
