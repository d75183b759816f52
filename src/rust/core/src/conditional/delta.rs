//! Whether a cell is worth flagging: Δ = (z − ẑ)²/C + ln C + ln 2π against the penalty q.

use std::f64::consts::LN_2;

use super::flags::lanes;
use super::row::{Pivot, Row};
use crate::machine::simd::{LANES, Vector};
use crate::numeric::functions::ln;

/// What flipping the flags of these cells would add to the objective: q − Δ for an unflagged cell,
/// Δ − q for a flagged one. `net_penalty` is q − ln 2π.
#[inline(always)]
pub(crate) fn flip_costs<V: Vector>(gradient: V, diagonal: V, net_penalty: V) -> V {
    let net_penalty = V::select(diagonal.lt(V::zero()), V::zero() - net_penalty, net_penalty);
    ln(diagonal.abs()) + net_penalty - gradient * gradient / diagonal
}

/// A cost below this is too close to call.
pub(crate) const CLOSE: f64 = 1e-8;

/// Positive where flagging a cell may lower the objective, by a logarithm that errs towards that.
#[inline(always)]
pub(crate) fn rough_gain_of_flagging<V: Vector>(gradient: V, diagonal: V, net_penalty: V) -> V {
    let limit = (net_penalty - V::splat(CLOSE)).add_product(diagonal.rough_log2(), V::splat(LN_2));
    (gradient * gradient).sub_product(limit, diagonal)
}

/// The same for a flagged cell.
#[inline(always)]
pub(crate) fn rough_gain_of_unflagging<V: Vector>(error: V, variance: V, net_penalty: V) -> V {
    let limit = (net_penalty + V::splat(CLOSE)).sub_product(variance.rough_log2(), V::splat(LN_2));
    (limit * variance).sub_product(error, error)
}

impl<V: Vector> Row<'_, V> {
    /// [`flip_costs`] of the columns in a chunk.
    #[inline(always)]
    pub(crate) fn flip_costs(&self, c: usize) -> V {
        let net_penalty = V::load(&self.constants[c].net_penalty);
        flip_costs(V::load(&self.gradient[c]), V::load(&self.diagonal[c]), net_penalty)
    }

    /// [`flip_costs`] of one cell.
    #[inline(always)]
    pub(crate) fn flip_cost(&self, j: usize) -> f64 {
        let Pivot { gradient, diagonal } = self.pivot(j);
        let net_penalty = self.constants[j / LANES].net_penalty[j % LANES];
        diagonal.abs().ln() + diagonal.signum() * net_penalty - gradient * gradient / diagonal
    }

    /// Δ − q for the columns in a chunk.
    #[inline(always)]
    pub(crate) fn margins(&self, c: usize) -> V {
        let costs = self.flip_costs(c);
        V::select(V::mask(lanes(self.flags, c)), costs, V::zero() - costs)
    }

    /// The columns of a chunk whose flags may be wrong.
    #[inline(always)]
    pub(crate) fn candidates(&self, c: usize) -> u8 {
        let (g, a) = (V::load(&self.gradient[c]), V::load(&self.diagonal[c]));
        // Either gain, with the sign of the diagonal.
        let limit = V::splat(-CLOSE).add_product(a.abs().rough_log2(), V::splat(LN_2));
        let squares = V::select(a.lt(V::zero()), V::zero() - g * g, g * g);
        V::bits(
            (limit * a.abs()).add_product(V::load(&self.constants[c].net_penalty), a).lt(squares),
        )
    }

    /// Whether a candidate's flag is wrong. The bound ln x ≥ 1 − 1/x settles most without a logarithm.
    #[inline(always)]
    pub(crate) fn should_flip(&self, j: usize) -> bool {
        let Pivot { gradient: g, diagonal: a } = self.pivot(j);
        let (constants, lane) = (&self.constants[j / LANES], j % LANES);
        let (full, cutoff) = (constants.diagonal[lane], constants.cutoff[lane]);
        if a > 0.0 {
            g * g > (cutoff - 1.0 + a * constants.least_variance[lane]) * a
                || self.flip_cost(j) < 0.0
        } else {
            g * g < -(cutoff + 1.0 + a * full) * a || self.flip_cost(j) <= 0.0
        }
    }
}
