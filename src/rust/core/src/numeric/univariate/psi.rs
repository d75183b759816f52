//! The bounded score ψ of wrapping (Raymaekers and Rousseeuw, 2021).

use crate::machine::simd::Vector;
use crate::numeric::functions::tanh_fraction;

/// ψ(u) = u up to here.
const LINEAR_END: f64 = 1.5;
/// ψ(u) = 0 from here.
const REJECTION: f64 = 4.0;
// The constants A, B and k of the hyperbolic tangent score with these two corners.
const A: f64 = 0.753_252_8;
const B: f64 = 0.843_084_9;
const K: f64 = 4.151_721_2;

/// Between the corners ψ(u) = height · tanh(rate · (4 − u)). These are the height and the rate.
#[inline(always)]
pub(crate) fn descent() -> (f64, f64) {
    ((A * (K - 1.0)).sqrt(), 0.5 * ((K - 1.0) * B * B / A).sqrt())
}

/// Whether ψ(u) = u in all lanes.
#[inline(always)]
pub(crate) fn is_linear<V: Vector>(u: V) -> bool {
    V::bits(u.abs().le(V::splat(LINEAR_END))) == u8::MAX
}

/// ψ(u)/u; 0 for NaN.
#[inline(always)]
pub(crate) fn weight<V: Vector>(u: V) -> V {
    let ((height, rate), size) = (descent(), u.abs().min(V::splat(REJECTION)));
    let (above, below) = tanh_fraction(V::splat(rate) * (V::splat(REJECTION) - size));
    let descending = V::splat(height) * above / (below * size);
    V::select(size.le(V::splat(LINEAR_END)), V::splat(1.0), descending)
}

/// ψ(u); NaN stays.
#[inline(always)]
pub(crate) fn psi<V: Vector>(u: V) -> V {
    u.clip(REJECTION) * weight(u)
}
