//! The location and scale of one column: a reweighted univariate MCD, then one step of wrapping.

use super::psi;
use super::scratch::Scratch;
use super::sort::Sorted;
use super::windows::tightest_half_mean;
use crate::data::marginal::Marginal;
use crate::data::standardized::FARTHEST;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, inlined, with_simd};
use crate::numeric::quantiles::{CHI2_1_975, chi2_1};

/// Makes the scale of the values within the 97.5% cutoff consistent at the normal law.
const TRUNCATION_FACTOR: f64 = 1.0835;
/// Small-sample factors of the raw scale, from 3 values on.
const RAW_FACTORS: [f64; 7] = [4.252, 1.970, 2.217, 1.648, 1.767, 1.482, 1.555];
/// Small-sample factors of the reweighted scale, from 3 values on.
const REWEIGHTED_FACTORS: [f64; 13] =
    [1.475, 1.223, 1.253, 1.180, 1.181, 1.140, 1.143, 1.105, 1.114, 1.098, 1.103, 1.094, 1.093];

impl Marginal {
    /// Of the finite values.
    pub fn of(values: &[f64], runner: Runner) -> Result<Self> {
        Ok(Scratch::new(values.len(), runner.isa)?.sort(values, runner)?.marginal())
    }
}

/// The median of sorted values, and the median absolute deviation from it.
pub(crate) fn median_and_deviation(sorted: &[f64]) -> (f64, f64) {
    let m = sorted.len();
    if m == 0 {
        return (0.0, 0.0);
    }
    let median = sorted[(m - 1) / 2] / 2.0 + sorted[m / 2] / 2.0;
    let reach = |count| reach_of_nearest(sorted, median, count);
    (median, reach(m.div_ceil(2)) / 2.0 + reach(m / 2 + 1) / 2.0)
}

impl Sorted<'_> {
    /// Whether there are more than `few` distinct values.
    pub(crate) fn has_more_distinct_than(&self, few: usize) -> bool {
        self.values().chunk_by(|a, b| a == b).nth(few).is_some()
    }

    pub(crate) fn marginal(self) -> Marginal {
        let (median, deviation) = median_and_deviation(self.values());
        if !deviation.is_normal() {
            return Marginal { location: median, scale: deviation };
        }
        // In units of the deviation, no sum of squares overflows or loses digits to the location.
        let Scratch { isa, values, spare } = self.scratch;
        let m = self.len;
        with_simd!(*isa, V => rescale::<V>(padded(values, m), median, deviation));
        let (chunks, sorted) = (&values.vectors()[..m.div_ceil(LANES)], &values[..m]);

        let half = m.div_ceil(2);
        let resolution = f64::EPSILON * (1.0 + median.abs() / deviation);
        let centre = with_simd!(*isa, V => tightest_half_mean::<V>(values, m, resolution, spare.vectors_mut()));
        let raw_factor = small_sample_factor(&RAW_FACTORS, m, if m % 2 == 0 { 3.0 } else { 3.4 });
        let cutoff = raw_factor * reach_of_nearest(sorted, centre, half) * cutoff_ratio(m);
        let kept = with_simd!(*isa, V => Moments::within::<V>(chunks, centre, cutoff, 1.0));
        let mean = centre + kept.sum / kept.count;
        let variance = (kept.squares - kept.sum * kept.sum / kept.count) / (kept.count - 1.0);
        let factor = small_sample_factor(&REWEIGHTED_FACTORS, m, 1.4) * TRUNCATION_FACTOR;
        let scale = factor * variance.sqrt();
        if scale.is_nan() || scale <= crate::numeric::NEGLIGIBLE {
            return Marginal { location: median + deviation * centre, scale: 0.0 };
        }
        let location = with_simd!(*isa, V => wrapped_mean::<V>(chunks, mean, scale));
        Marginal { location: median + deviation * location, scale: deviation * scale }
    }

    /// Location 0, and the scale about it.
    pub(crate) fn marginal_about_zero(self) -> Marginal {
        let m = self.len;
        if m < 2 {
            return Marginal { location: 0.0, scale: 0.0 };
        }
        let middle = reach_of_nearest(self.values(), 0.0, m.div_ceil(2) + 1);
        let Scratch { isa, values, .. } = self.scratch;
        with_simd!(*isa, V => about_zero::<V>(padded(values, m), m, middle))
    }
}

impl Scratch {
    /// [`Sorted::marginal_about_zero`] of a column with `count` values, without sorting it.
    pub(crate) fn marginal_about_zero(&mut self, column: &[Chunk], count: usize) -> Marginal {
        with_simd!(self.isa, V => {
            let sizes = inlined!(|i| V::load(&column[i]).abs());
            let middle = self.order_statistic(column.len(), sizes, count.div_ceil(2));
            about_zero::<V>(column, count, middle)
        })
    }
}

/// `middle` is the least absolute value that is beyond the smaller half.
#[inline(always)]
fn about_zero<V: Vector>(values: &[Chunk], count: usize, middle: f64) -> Marginal {
    let mut scale = 0.0;
    if middle.is_normal() {
        let kept = Moments::within::<V>(values, 0.0, middle * cutoff_ratio(count), middle);
        scale = TRUNCATION_FACTOR * middle * (kept.squares / (kept.count - 1.0)).sqrt();
    }
    Marginal { location: 0.0, scale }
}

/// The first `len` values, filled up with NaN to whole chunks.
fn padded(values: &mut Buffer, len: usize) -> &mut [Chunk] {
    values[len..len.next_multiple_of(LANES)].fill(f64::NAN);
    &mut values.vectors_mut()[..len.div_ceil(LANES)]
}

/// The 97.5% cutoff of a normal law, in units of the distance that holds half of `m` values.
fn cutoff_ratio(m: usize) -> f64 {
    (CHI2_1_975 / chi2_1(m.div_ceil(2) as f64 / m as f64)).sqrt()
}

fn small_sample_factor(table: &[f64], m: usize, offset: f64) -> f64 {
    table.get(m.saturating_sub(3)).copied().unwrap_or(m as f64 / (m as f64 - offset))
}

/// The `count`-th smallest distance from `centre` to the sorted values.
fn reach_of_nearest(sorted: &[f64], centre: f64, count: usize) -> f64 {
    // The nearest values are consecutive: bisect for the first of them.
    let (mut first, mut latest) = (0, sorted.len() - count);
    while first < latest {
        let middle = (first + latest) / 2;
        if centre - sorted[middle] > sorted[middle + count] - centre {
            first = middle + 1;
        } else {
            latest = middle;
        }
    }
    (centre - sorted[first]).max(sorted[first + count - 1] - centre)
}

#[inline(always)]
fn rescale<V: Vector>(values: &mut [Chunk], origin: f64, unit: f64) {
    for chunk in values {
        *chunk =
            ((V::load(chunk) - V::splat(origin)) * V::splat(1.0 / unit)).clip(FARTHEST).to_chunk();
    }
}

struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    /// Of (y − `centre`)/`unit`, over the values y within `cutoff` of the centre.
    #[inline(always)]
    fn within<V: Vector>(values: &[Chunk], centre: f64, cutoff: f64, unit: f64) -> Self {
        let (mut count, mut sum, mut squares) = (V::zero(), V::zero(), V::zero());
        for chunk in values {
            let offset = V::load(chunk) - V::splat(centre);
            let inside = offset.abs().le(V::splat(cutoff));
            let offset = offset.keep(inside) * V::splat(1.0 / unit);
            count = count + V::splat(1.0).keep(inside);
            sum = sum + offset;
            squares = squares.add_product(offset, offset);
        }
        Self { count: count.sum(), sum: sum.sum(), squares: squares.sum() }
    }
}

/// The mean with weights ψ(u)/u, for u = (y − `start`)/`scale`.
#[inline(always)]
fn wrapped_mean<V: Vector>(values: &[Chunk], start: f64, scale: f64) -> f64 {
    let (mut weights, mut sum) = (V::zero(), V::zero());
    for chunk in values {
        let u = (V::load(chunk) - V::splat(start)) * V::splat(1.0 / scale);
        // The values are sorted, so this branch is foreseen.
        let weight = if psi::is_linear(u) { V::splat(1.0) } else { psi::weight(u) };
        weights = weights + weight;
        sum = sum.add_product(weight, u.or_zero());
    }
    start + scale * sum.sum() / weights.sum()
}
