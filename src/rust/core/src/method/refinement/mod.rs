//! The refinement: probabilities in place of flags. It is this package's own, not the paper's.
//!
//! The cellwise MCD assigns each cell to one side of a mixture: clean, or an outlier with a flat
//! density. From its result we estimate such a `mixture` by stochastic EM (`chain`), and learn the
//! `outliers`' distribution on the way. A `cluster` of bad rows gets casewise starts of its own.
//! `scoring` then gives the probabilities, for the fitted rows and for new ones alike. The same
//! chain `draws` plausible true tables.

pub(crate) mod chain;
pub(crate) mod cluster;
pub(crate) mod draws;
pub(crate) mod mixture;
mod normal;
pub(crate) mod outliers;
mod sample;
pub(crate) mod scoring;
mod search;

use chain::{Chain, Phase, Steps};
use mixture::Mixture;

use super::cstep::Path;
use super::options::Options;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;

/// The iterations with shrinkage before the averaged ones.
const SETTLING_ITERATIONS: usize = 10;
const AVERAGED_ITERATIONS: usize = 20;

pub struct Refinement {
    pub mixture: Mixture,
    /// The expected share of outliers among the observed cells of each column, bad rows included.
    pub outlier_shares: Vec<f64>,
    pub iterations: usize,
}

/// Replaces the estimate of `path`. Its flags stay those of the C-steps.
pub(crate) fn refine(
    z: Standardized,
    path: &mut Path,
    options: &Options,
    runner: Runner,
) -> Result<Refinement> {
    let mut steps = Steps::new(z, options, runner)?;
    let start = Chain::new(path.estimate.clone(), path.flags.copy()?, &steps);
    let mut chain = search::search(start, &mut steps)?;
    steps.take(&mut chain, Phase::Estimation, SETTLING_ITERATIONS)?;

    let (mut mixture, mut outlier_shares) = (chain.mixture.clone(), chain.outlier_shares.clone());
    for count in 1..=AVERAGED_ITERATIONS {
        steps.take(&mut chain, Phase::Estimation, 1)?;
        let weight = 1.0 / count as f64;
        mixture.move_towards(&chain.mixture, weight);
        mixture::move_towards(&mut outlier_shares, &chain.outlier_shares, weight);
    }
    mixture.inflation = scoring::inflation(z.rows(), z.columns());
    path.estimate = mixture.clean.clone();
    path.binding.eigenvalue_floor = chain.is_floored;
    Ok(Refinement { mixture, outlier_shares, iterations: steps.count })
}
