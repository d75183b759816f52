//! The first phase of the chain, which the estimate and the draws share.

use super::chain::{Chain, Phase, Steps};
use super::cluster;
use super::sample::on_sample;
use crate::error::Result;

/// The iterations without shrinkage, in which masked outliers come to light.
const SEARCH_ITERATIONS: usize = 30;
/// They use the larger of these numbers of rows, at most.
const AMPLE_ROWS: usize = 5000;
const AMPLE_ROWS_PER_COLUMN: usize = 100;

/// Finds the masked outliers, and the cluster if there is one.
pub(super) fn search(chain: Chain, steps: &mut Steps) -> Result<Chain> {
    let count = AMPLE_ROWS.max(AMPLE_ROWS_PER_COLUMN * steps.z.columns());
    let run = |mut chain, steps: &mut Steps| {
        steps.take(&mut chain, Phase::Search, SEARCH_ITERATIONS)?;
        cluster::best_chain(chain, steps)
    };
    on_sample((chain, steps), count, run, |_| true)
}
