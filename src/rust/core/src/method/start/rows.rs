//! The two rules by which DDCW leaves out whole rows. Each gives the bits of the rows that stay.

use std::cell::Cell;

use faer::Mat;

use crate::data::columns::Columns;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::memory::{self, Buffer};
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, first_lanes, inlined, with_simd};
use crate::numeric::NEGLIGIBLE;
use crate::numeric::inverse::Inverse;
use crate::numeric::quantiles::{ROOT_CHI2_1_99, chi2};
use crate::numeric::univariate::Scratch;
use crate::numeric::univariate::huber::MAD_FACTOR;

/// Cells are clipped here before the distance of their row is taken.
const CLIP: f64 = 2.0;
const TASK_CHUNKS: usize = 25;

/// The rows whose mean score is not outlying among the rows.
pub(crate) fn not_deviating(
    scores: &Columns,
    scratch: &mut Scratch,
    runner: Runner,
) -> Result<Vec<u8>> {
    let means = each_row(scores.rows(), runner, |first, out| {
        with_simd!(runner.isa, V => for (i, out) in (first..).zip(out) {
            let (mut sum, mut count) = (V::zero(), V::zero());
            for j in 0..scores.count() {
                let score = V::load(&scores.column(j)[i]);
                (sum, count) = (sum + score.or_zero(), count + V::splat(1.0).keep(score.present()));
            }
            *out = (sum / count).to_chunk();
        });
    })?;
    let means = means.vectors();
    with_simd!(runner.isa, V => {
        let median = scratch.median(means.len(), inlined!(|i| V::load(&means[i]))).value;
        let distances = inlined!(|i: usize| V::load(&means[i]) - V::splat(median));
        let scale = MAD_FACTOR * scratch.median_size(means.len(), distances).value;
        not_above::<V>(means, scores.rows(), median + ROOT_CHI2_1_99 * scale.max(NEGLIGIBLE))
    })
}

/// The rows of a complete table whose clipped Mahalanobis distance is not outlying.
pub(crate) fn not_far(
    z: Standardized,
    correlation: &Mat<f64>,
    [clipped, product]: [&mut Columns; 2],
    scratch: &mut Scratch,
    runner: Runner,
) -> Result<Vec<u8>> {
    let (n, d) = (z.rows(), z.columns());
    let precision = Inverse::of(correlation, runner.isa)?;
    clipped.reshape(n, d);
    runner.for_each(clipped.iter_mut().enumerate(), |(j, out)| {
        with_simd!(runner.isa, V => z.fill_column(j, out, inlined!(|z: V| z.clip(CLIP))));
        Ok(())
    })?;
    product.set_product(clipped, precision.view(), runner)?;
    let distances = each_row(n, runner, |first, out| {
        with_simd!(runner.isa, V => for (i, out) in (first..).zip(out) {
            let mut sum = V::zero();
            for j in 0..d {
                let (z, pulled) = (&clipped.column(j)[i], &product.column(j)[i]);
                sum = sum.add_product(V::load(z), V::load(pulled));
            }
            *out = sum.to_chunk();
        });
    })?;
    let distances = distances.vectors();
    with_simd!(runner.isa, V => {
        let median = scratch.median(distances.len(), inlined!(|i| V::load(&distances[i]))).value;
        not_above::<V>(distances, n, median * far_factor(d))
    })
}

/// χ²(d, 0.99)/χ²(d, 0.5). The last one is kept: finding it is a noticeable part of a small fit.
fn far_factor(d: usize) -> f64 {
    thread_local!(static LAST: Cell<(usize, f64)> = const { Cell::new((0, 0.0)) });
    if LAST.get().0 != d {
        LAST.set((d, chi2(d, 0.99) / chi2(d, 0.5)));
    }
    LAST.get().1
}

pub(crate) fn all(rows: usize) -> Result<Vec<u8>> {
    let mut kept = memory::zeros(rows.div_ceil(LANES))?;
    for (i, bits) in kept.iter_mut().enumerate() {
        *bits = first_lanes(rows - i * LANES);
    }
    Ok(kept)
}

/// A value for each row. `fill` gets the index of the first of some chunks, and writes them.
fn each_row(
    rows: usize,
    runner: Runner,
    fill: impl Fn(usize, &mut [Chunk]) + Sync,
) -> Result<Buffer> {
    let mut values = Buffer::new(rows)?;
    runner.for_each(values.vectors_mut().chunks_mut(TASK_CHUNKS).enumerate(), |(task, out)| {
        fill(task * TASK_CHUNKS, out);
        Ok(())
    })?;
    Ok(values)
}

#[inline(always)]
fn not_above<V: Vector>(values: &[Chunk], rows: usize, limit: f64) -> Result<Vec<u8>> {
    let mut kept = all(rows)?;
    for (bits, chunk) in kept.iter_mut().zip(values) {
        *bits &= !V::bits(V::splat(limit).lt(V::load(chunk)));
    }
    Ok(kept)
}
