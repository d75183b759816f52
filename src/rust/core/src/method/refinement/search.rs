//! The first phase of the chain, which the estimate and the draws share.

use super::chain::{Chain, Phase, Steps};
use super::cluster;
use crate::error::Result;

/// The iterations without shrinkage, in which masked outliers come to light.
const SEARCH_ITERATIONS: usize = 30;

/// Finds the masked outliers, and the cluster if there is one.
pub(super) fn search(mut chain: Chain, steps: &mut Steps) -> Result<Chain> {
    steps.take(&mut chain, Phase::Search, SEARCH_ITERATIONS)?;
    cluster::best_chain(chain, steps)
}
