//! The robust correlation and the robust slope of two standardised columns.

use faer::Mat;

use crate::columns::Columns;
use crate::quantiles::{CHI2_2_99, ROOT_CHI2_1_99};
use crate::runner::Runner;
use crate::simd::{Chunk, Vector, inlined, with_simd};
use crate::univariate::Scratch;
use crate::{NEGLIGIBLE, Result, linalg};

/// With this many rows or fewer, a correlation or slope is 0.
const TOO_FEW: usize = 3;
const LARGEST_FIRST_CORRELATION: f64 = 0.99;
const LARGEST_FIRST_SLOPE: f64 = 2.0;
/// A task takes pairs until it has about this many chunks to read.
const TASK_CHUNKS: usize = 2048;
const MOST_TASKS_PER_COLUMN: usize = 64;

/// The correlation of columns j > l is entry (j, l).
pub(crate) fn correlations(
    columns: &Columns,
    scratch: &mut [Scratch],
    runner: Runner,
) -> Result<Mat<f64>> {
    let d = columns.count();
    let mut lower = linalg::zeros(d, d)?;
    let batch = TASK_CHUNKS.div_ceil(columns.chunks()).max(d / MOST_TASKS_PER_COLUMN);
    let tasks = lower.col_iter_mut().enumerate().flat_map(|(l, column)| {
        let below = &mut linalg::as_slice_mut(column)[l + 1..];
        below.chunks_mut(batch).enumerate().map(move |(i, out)| (l + 1 + i * batch, l, out))
    });
    runner.for_each_with(scratch, tasks, |scratch, (first, l, out)| {
        for (j, out) in (first..).zip(out) {
            let (x, y) = (columns.column(j), columns.column(l));
            *out = with_simd!(runner.isa, V => correlation::<V>(x, y, scratch));
        }
        Ok(())
    })?;
    Ok(lower)
}

/// The correlation about zero of the rows within the 99% ellipse of a first estimate, which comes
/// from the identity of Gnanadesikan and Kettenring.
#[inline(always)]
pub(crate) fn correlation<V: Vector>(x: &[Chunk], y: &[Chunk], scratch: &mut Scratch) -> f64 {
    let (chunks, y) = (x.len(), &y[..x.len()]);
    let (plus, rows) = scratch.huber_scale(chunks, inlined!(|i| V::load(&x[i]) + V::load(&y[i])));
    if rows <= TOO_FEW {
        return 0.0;
    }
    let (minus, _) = scratch.huber_scale(chunks, inlined!(|i| V::load(&x[i]) - V::load(&y[i])));
    let first = ((plus * plus - minus * minus) / 4.0)
        .clamp(-LARGEST_FIRST_CORRELATION, LARGEST_FIRST_CORRELATION);
    let (twice, limit) = (V::splat(2.0 * first), V::splat(CHI2_2_99 * (1.0 - first * first)));
    let (mut xx, mut xy, mut yy) = (V::zero(), V::zero(), V::zero());
    for (x, y) in x.iter().zip(y) {
        let (x, y) = (V::load(x), V::load(y));
        let inside = (y * y).add_product(x, x.sub_product(twice, y)).lt(limit);
        let (x, y) = (x.keep(inside), y.keep(inside));
        (xx, xy, yy) = (xx.add_product(x, x), xy.add_product(x, y), yy.add_product(y, y));
    }
    finite_or_zero(xy.sum() / (xx.sum() * yy.sum()).sqrt())
}

/// The least-squares slope of y on x through the origin, over the rows that lie near the line
/// whose slope is the median of y/x.
pub(crate) fn slope(y: &[Chunk], x: &[Chunk], scratch: &mut Scratch) -> f64 {
    with_simd!(scratch.isa, V => slope_in::<V>(y, x, scratch))
}

#[inline(always)]
fn slope_in<V: Vector>(y: &[Chunk], x: &[Chunk], scratch: &mut Scratch) -> f64 {
    let (chunks, y) = (x.len(), &y[..x.len()]);
    let ratios = scratch.median(
        chunks,
        inlined!(|i| {
            let ratio = V::load(&y[i]) / V::load(&x[i]);
            ratio.or_missing(ratio.finite())
        }),
    );
    if ratios.count <= TOO_FEW {
        return 0.0;
    }
    let first = V::splat(ratios.value.clamp(-LARGEST_FIRST_SLOPE, LARGEST_FIRST_SLOPE));
    let residual = inlined!(|i: usize| V::load(&y[i]).sub_product(first, V::load(&x[i])));
    let (scale, _) = scratch.huber_scale(chunks, residual);
    // Rows that lie on the line but for rounding count as near it.
    let limit = V::splat((ROOT_CHI2_1_99 * scale).max(NEGLIGIBLE));
    let (mut xx, mut xy) = (V::zero(), V::zero());
    for i in 0..chunks {
        let near = residual(i).abs().le(limit);
        let (x, y) = (V::load(&x[i]).keep(near), V::load(&y[i]).keep(near));
        (xx, xy) = (xx.add_product(x, x), xy.add_product(x, y));
    }
    finite_or_zero(xy.sum() / xx.sum())
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
