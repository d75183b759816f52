//! The bounded score ψ of wrapping (Raymaekers and Rousseeuw, 2021).

use std::sync::LazyLock;

use crate::machine::simd::Vector;
use crate::numeric::functions::Polynomial;

/// ψ(u) = u up to here.
const LINEAR_END: f64 = 1.5;
/// ψ(u) = 0 from here.
const REJECTION: f64 = 4.0;
// The constants A, B and k of the hyperbolic tangent score with these two corners.
const A: f64 = 0.753_252_8;
const B: f64 = 0.843_084_9;
const K: f64 = 4.151_721_2;

/// ψ between the corners.
pub(crate) fn descent(u: f64) -> f64 {
    (A * (K - 1.0)).sqrt() * (0.5 * ((K - 1.0) * B * B / A).sqrt() * (REJECTION - u)).tanh()
}

#[derive(Clone, Copy)]
pub(crate) struct Psi(&'static Polynomial<28>);

impl Psi {
    pub(crate) fn new() -> Self {
        static DESCENDING_WEIGHT: LazyLock<Polynomial<28>> =
            LazyLock::new(|| Polynomial::fit(|u| descent(u) / u, LINEAR_END..REJECTION));
        Self(&DESCENDING_WEIGHT)
    }

    /// Whether ψ(u) = u in all lanes.
    #[inline(always)]
    pub(crate) fn is_linear<V: Vector>(self, u: V) -> bool {
        V::bits(u.abs().le(V::splat(LINEAR_END))) == u8::MAX
    }

    /// ψ(u)/u; 0 for NaN.
    #[inline(always)]
    pub(crate) fn weight<V: Vector>(self, u: V) -> V {
        let size = u.abs();
        let descending =
            self.0.at(size.min(V::splat(REJECTION))).keep(size.lt(V::splat(REJECTION)));
        V::select(size.le(V::splat(LINEAR_END)), V::splat(1.0), descending)
    }

    /// ψ(u); NaN stays.
    #[inline(always)]
    pub(crate) fn at<V: Vector>(self, u: V) -> V {
        u.clip(REJECTION) * self.weight(u)
    }
}
