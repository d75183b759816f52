//! The two rules by which DDCW leaves out whole rows of a complete table.

use std::cell::Cell;

use faer::Mat;

use crate::data::columns::Columns;
use crate::data::row_set::RowSet;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::numeric::NEGLIGIBLE;
use crate::numeric::distances::clipped_squared_distances;
use crate::numeric::quantiles::{ROOT_CHI2_1_99, chi2};
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::huber::MAD_FACTOR;

/// Cells are clipped here, so that no single one can make its row far.
const CLIP: f64 = 2.0;

/// The rows whose score from DDC is not outlying among all scores.
pub(super) fn not_deviating(row_scores: &Columns, scratch: &mut Scratch) -> Result<RowSet> {
    let scores = row_scores.column(0);
    let median = scratch.median_of(scores);
    let scale = MAD_FACTOR * scratch.median_distance(scores, median);
    let limit = median + ROOT_CHI2_1_99 * scale.max(NEGLIGIBLE);
    Ok(RowSet::all(row_scores.rows())?.without_above(scores, limit, scratch.isa))
}

/// The rows whose squared robust distance is at most χ²(d, 0.99)/χ²(d, 0.5) times the median.
pub(super) fn not_far(
    z: Standardized,
    correlation: &Mat<f64>,
    scratch: &mut Scratch,
    runner: Runner,
) -> Result<RowSet> {
    let distances = clipped_squared_distances(z, CLIP, correlation, runner)?;
    let limit = scratch.median_of(distances.column(0)) * far_factor(z.columns());
    Ok(RowSet::all(z.rows())?.without_above(distances.column(0), limit, runner.isa))
}

/// χ²(d, 0.99)/χ²(d, 0.5). The last one is kept: finding it is a noticeable part of a small fit.
fn far_factor(d: usize) -> f64 {
    thread_local!(static LAST: Cell<(usize, f64)> = const { Cell::new((0, 0.0)) });
    if LAST.get().0 != d {
        LAST.set((d, chi2(d, 0.99) / chi2(d, 0.5)));
    }
    LAST.get().1
}
