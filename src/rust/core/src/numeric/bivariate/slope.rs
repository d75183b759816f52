//! The robust slope of one standardised column on another.

use super::products::{Products, TOO_FEW};
use crate::machine::simd::{Chunk, Vector, inlined, with_simd};
use crate::numeric::NEGLIGIBLE;
use crate::numeric::quantiles::ROOT_CHI2_1_99;
use crate::numeric::univariate::Scratch;

const LARGEST_FIRST_SLOPE: f64 = 2.0;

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
    let scale = scratch.huber_scale(chunks, residual);
    // Rows that lie on the line but for rounding count as near it.
    let limit = V::splat((ROOT_CHI2_1_99 * scale).max(NEGLIGIBLE));
    let is_near = inlined!(|x: V, y: V| y.sub_product(first, x).abs().le(limit));
    Products::over(x, y, is_near).slope()
}
