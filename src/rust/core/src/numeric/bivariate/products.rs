//! The sums of products that correlations and slopes are made of.

use bytemuck::Zeroable;

use crate::machine::simd::{Chunk, Vector};

/// With this many rows or fewer, a correlation or slope is 0.
pub(super) const TOO_FEW: usize = 3;

/// Sums of products over some rows.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Products {
    pub(super) xx: f64,
    pub(super) xy: f64,
    pub(super) yy: f64,
    pub(super) rows: usize,
}

impl Products {
    #[inline(always)]
    pub(super) fn over<V: Vector>(
        x: &[Chunk],
        y: &[Chunk],
        is_chosen: impl Fn(V, V) -> V::Mask,
    ) -> Self {
        let (mut xx, mut xy, mut yy, mut rows) = (V::zero(), V::zero(), V::zero(), 0);
        for (x, y) in x.iter().zip(y) {
            let chosen = is_chosen(V::load(x), V::load(y));
            let (x, y) = (V::load(x).keep(chosen), V::load(y).keep(chosen));
            (xx, xy, yy) = (xx.add_product(x, x), xy.add_product(x, y), yy.add_product(y, y));
            rows += V::count(chosen);
        }
        Self { xx: xx.sum(), xy: xy.sum(), yy: yy.sum(), rows }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let Self { xx, xy, yy, rows } = other;
        Self { xx: self.xx + xx, xy: self.xy + xy, yy: self.yy + yy, rows: self.rows + rows }
    }

    /// Of y on x, by least squares.
    pub(super) fn slope(self) -> f64 {
        finite_or_zero(self.xy / self.xx)
    }

    pub(super) fn correlation(self) -> f64 {
        finite_or_zero(self.xy / (self.xx * self.yy).sqrt())
    }
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
