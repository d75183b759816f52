//! The odds that a cell is an outlier, for eight cells at a time.

use crate::machine::simd::Vector;
use crate::numeric::functions::ln;

/// Log odds beyond this are as good as certain.
const CERTAIN: f64 = 40.0;

/// −ln N(z; ẑ, C) − ½ ln 2π, from the swept gradient and diagonal of a row.
#[inline(always)]
pub(super) fn surprise<V: Vector>(gradient: V, diagonal: V, flagged: u8) -> V {
    let size = diagonal.abs().max(V::splat(f64::MIN_POSITIVE));
    let logarithm = ln(size);
    let log_variance = V::select(V::mask(flagged), logarithm, V::zero() - logarithm);
    V::splat(0.5) * (gradient * gradient / size + log_variance)
}

#[inline(always)]
pub(super) fn probability<V: Vector>(log_odds: V) -> V {
    let odds = exp(log_odds);
    odds / (V::splat(1.0) + odds)
}

/// eˣ to nine digits, with x clamped to ±[`CERTAIN`]: the series of e^(x/64), squared six times.
#[inline(always)]
pub(super) fn exp<V: Vector>(x: V) -> V {
    const FACTORIALS: [f64; 12] =
        [1., 1., 2., 6., 24., 120., 720., 5040., 40320., 362_880., 3_628_800., 39_916_800.];
    let t = x.clip(CERTAIN) * V::splat(1.0 / 64.0);
    let (square, mut even, mut odd) = (t * t, V::zero(), V::zero());
    for pair in FACTORIALS.rchunks_exact(2) {
        even = V::splat(1.0 / pair[0]).add_product(even, square);
        odd = V::splat(1.0 / pair[1]).add_product(odd, square);
    }
    let mut power = even.add_product(odd, t);
    for _ in 0..6 {
        power = power * power;
    }
    power
}
