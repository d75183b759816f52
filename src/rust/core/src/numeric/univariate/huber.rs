//! One-step Huber estimators: the scale about zero of DDC, and a location and scale.

use super::marginal::median_and_deviation;
use super::scratch::Scratch;
use super::select::Median;
use crate::machine::simd::Vector;
use crate::numeric::NEGLIGIBLE;

/// 1/Φ⁻¹(0.75), which makes a median absolute deviation consistent at the normal law.
pub const MAD_FACTOR: f64 = 1.482_602_218_505_602;
/// Squares are capped here, at (2.5 · Φ⁻¹(0.75))².
const SQUARE_CAP: f64 = 2.843_352_644_497_329;
/// Twice the mean of the capped squares at the normal law.
const CONSISTENCY: f64 = 1.688_942_410_165_249;

/// No values with this mean square have a larger H².
pub(crate) fn largest_squared_scale(mean_square: f64) -> f64 {
    2.0 * mean_square / CONSISTENCY
}

impl Scratch {
    /// The scale H of `source(0)`, …, `source(chunks - 1)`.
    #[inline(always)]
    pub(crate) fn huber_scale<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> f64 {
        let Median { value, count } = self.median_size(chunks, source);
        let start = MAD_FACTOR * value;
        if count == 0 || start < NEGLIGIBLE {
            return 0.0;
        }
        let cap = V::splat(SQUARE_CAP * start * start);
        let mut sum = V::zero();
        for i in 0..chunks {
            let value = source(i);
            sum = sum + cap.min(value * value).max(V::zero());
        }
        (2.0 * sum.sum() / count as f64 / CONSISTENCY).sqrt()
    }
}

/// The median of sorted values and their MAD, or their mean distance from it if the MAD is 0.
pub fn median_and_spread(sorted: &[f64]) -> (f64, f64) {
    let (median, deviation) = median_and_deviation(sorted);
    let mean = || sorted.iter().map(|x| (x - median).abs()).sum::<f64>() / sorted.len() as f64;
    (median, if deviation > 0.0 { MAD_FACTOR * deviation } else { mean() })
}

/// One step of Huber's location and scale, from the median and the MAD of sorted values.
pub fn huber(sorted: &[f64]) -> (f64, f64) {
    const BOUND: f64 = 1.5;
    /// The mean of min(z², 1.5²) for a Gaussian z.
    const CAPPED_MEAN: f64 = 0.778_465;
    let (median, spread) = median_and_spread(sorted);
    let weight = |y: f64| (BOUND * spread / (y - median).abs()).min(1.0);
    let total: f64 = sorted.iter().map(|&y| weight(y)).sum();
    let location = median + sorted.iter().map(|&y| weight(y) * (y - median)).sum::<f64>() / total;
    let squares: f64 =
        sorted.iter().map(|y| ((y - location) / spread).abs().min(BOUND).powi(2)).sum();
    (location, spread * (squares / sorted.len() as f64 / CAPPED_MEAN).sqrt())
}
