//! Exact order statistics, of values that are computed as they are read.
//!
//! A sample or a count brackets the wanted rank; one pass counts what lies below the bracket and
//! keeps what lies in it; quickselect finishes on the few that are kept.

use super::Scratch;
use super::network::sort_padded;
use super::partition::{MOST_ROUNDS, partition, pivot_near};
use crate::simd::{LANES, Vector, inlined, with_simd};

/// With fewer chunks than this, a sample saves nothing.
const FEWEST_SAMPLED: usize = 192;
/// The bracket reaches this many standard errors to each side.
const BRACKET_ERRORS: f64 = 3.0;
/// Quickselect ends with a sorting network of this many vectors.
const NETWORK: usize = 4;

const EVERYTHING: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[derive(Clone, Copy)]
pub(crate) struct Median {
    /// NaN if there are no values.
    pub(crate) value: f64,
    /// The number of values that are present.
    pub(crate) count: usize,
}

/// What a pass found.
struct Tally {
    present: usize,
    below: usize,
    kept: usize,
}

impl Scratch {
    /// The median of `source(0)`, …, `source(chunks - 1)`.
    #[inline(always)]
    pub(crate) fn median<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> Median {
        let bracket = self.sampled_bracket(chunks, source);
        self.median_within(chunks, source, bracket)
    }

    /// The median of the absolute values. It is quickest if they are roughly Gaussian about zero.
    #[inline(always)]
    pub(crate) fn median_size<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> Median {
        let sizes = inlined!(|i| source(i).abs());
        self.median_within(chunks, sizes, aimed_bracket(chunks, sizes))
    }

    /// A bracket that misses the median costs another pass.
    #[inline(always)]
    fn median_within<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
        mut bracket: (f64, f64),
    ) -> Median {
        loop {
            let Tally { present, below, kept } = self.gather(0..chunks, source, bracket);
            if present == 0 {
                return Median { value: f64::NAN, count: 0 };
            }
            let (lower, upper) = ((present - 1) / 2, present / 2);
            if below <= lower && upper < below + kept {
                let (value, next) = self.select(kept, lower - below);
                let value = if upper == lower { value } else { (value + next) / 2.0 };
                return Median { value, count: present };
            }
            bracket = EVERYTHING;
        }
    }

    /// The value of the given rank, from 0, among those that are present; +∞ if there are too few.
    #[inline(always)]
    pub(crate) fn order_statistic<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
        rank: usize,
    ) -> f64 {
        let kept = self.gather(0..chunks, source, EVERYTHING).kept;
        if rank < kept { self.select(kept, rank).0 } else { f64::INFINITY }
    }

    /// Two values that very likely have the median between them.
    #[inline(always)]
    fn sampled_bracket<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> (f64, f64) {
        if chunks < FEWEST_SAMPLED {
            return EVERYTHING;
        }
        // A sample of about n^(2/3) balances its own cost against that of what the pass keeps.
        let step = (1 << (chunks.ilog2() / 3 + 1)) + 1;
        let size = self.gather((step / 2..chunks).step_by(step), source, EVERYTHING).kept;
        let reach = (BRACKET_ERRORS / 2.0 * (size as f64).sqrt()) as usize + 1;
        if size / 2 <= reach {
            return EVERYTHING;
        }
        let low = self.select(size, size / 2 - reach).0;
        self.gather((step / 2..chunks).step_by(step), source, EVERYTHING);
        (low, self.select(size, size / 2 + reach).0)
    }

    /// Keeps the values within the bracket, ends included.
    #[inline(always)]
    fn gather<V: Vector>(
        &mut self,
        chunks: impl Iterator<Item = usize>,
        source: impl Fn(usize) -> V + Copy,
        (low, high): (f64, f64),
    ) -> Tally {
        let out = &mut self.values[..];
        let (low, high, one) = (V::splat(low), V::splat(high), V::splat(1.0));
        let (mut present, mut below, mut kept) = (V::zero(), 0, 0);
        for i in chunks {
            let vector = source(i);
            let is_below = V::bits(vector.lt(low));
            present = V::select(vector.present(), present + one, present);
            below += is_below.count_ones() as usize;
            kept = vector.append(V::bits(vector.le(high)) & !is_below, out, kept);
        }
        Tally { present: present.sum() as usize, below, kept }
    }

    /// The values of rank `rank` and `rank + 1` among the first `len`, which it disturbs.
    fn select(&mut self, len: usize, rank: usize) -> (f64, f64) {
        with_simd!(self.isa, V => quickselect::<V>(&mut self.values, &mut self.spare, len, rank))
    }
}

/// Two values that likely have the median of some absolute values between them.
///
/// The median of a half-normal law follows from its mean. Counting the values below that guess, and
/// one step of Newton's method, leave an error of about the root of the step.
#[inline(always)]
fn aimed_bracket<V: Vector>(chunks: usize, sizes: impl Fn(usize) -> V) -> (f64, f64) {
    /// Between the half-normal law, 0.85, and one cut off at its 90% quantile, 0.91.
    const MEDIAN_PER_MEAN: f64 = 0.86;
    /// x·f(x) at the median, for the density f of such laws.
    const SHARE_PER_LOG: f64 = 0.43;
    const MOST_COUNTS: usize = 3;
    if chunks <= NETWORK {
        return EVERYTHING;
    }
    let step = 1 + chunks / FEWEST_SAMPLED;
    let (mut sum, mut sampled) = (V::zero(), 0);
    for i in (0..chunks).step_by(step) {
        let size = sizes(i);
        sum = sum + size.max(V::zero());
        sampled += V::bits(size.present()).count_ones() as usize;
    }
    let mut guess = MEDIAN_PER_MEAN * sum.sum() / sampled as f64;
    for _ in 0..MOST_COUNTS {
        let (mut below, mut above) = (0, 0);
        for i in 0..chunks {
            let size = sizes(i);
            below += V::bits(size.lt(V::splat(guess))).count_ones() as usize;
            above += V::bits(V::splat(guess).le(size)).count_ones() as usize;
        }
        let (count, excess) = ((below + above) as f64, (above as f64 - below as f64) / 2.0);
        let per_rank = 1.0 / (SHARE_PER_LOG * count);
        guess *= (1.0 + excess * per_rank).max(0.2);
        if excess.abs() < 0.08 * count + 4.0 {
            let reach = (2.4 * (excess.abs() + 3.0).sqrt() + 0.12 * excess.abs() + 2.0) * per_rank;
            return (guess * (1.0 - reach), guess * (1.0 + reach));
        }
    }
    EVERYTHING
}

#[inline(always)]
fn quickselect<'a, V: Vector>(
    mut values: &'a mut [f64],
    mut spare: &'a mut [f64],
    mut len: usize,
    mut rank: usize,
) -> (f64, f64) {
    // The least of the larger values that were left behind.
    let mut beyond = f64::INFINITY;
    let mut rounds = 0;
    while len > NETWORK * LANES && rounds < MOST_ROUNDS {
        rounds += 1;
        let pivot = pivot_near::<V>(&values[..len], rank);
        let (less, greater) = partition::<V>(values, len, pivot, spare);
        let not_greater = len - greater;
        if rank < less {
            (len, beyond) = (less, pivot);
        } else if rank >= not_greater {
            (len, rank) = (greater, rank - not_greater);
            std::mem::swap(&mut values, &mut spare);
        } else if rank + 1 < not_greater {
            return (pivot, pivot);
        } else {
            return (pivot, spare[..greater].iter().copied().fold(beyond, f64::min));
        }
    }
    if len > NETWORK * LANES {
        values[..len].sort_unstable_by(f64::total_cmp);
    } else {
        sort_padded::<V, NETWORK>(values, len);
    }
    (values[rank], if rank + 1 < len { values[rank + 1] } else { beyond })
}
