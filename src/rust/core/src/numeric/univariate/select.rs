//! Exact order statistics, of values that are computed as they are read.
//!
//! Quickselect finds them. In a long column it gets only the values in a range around the wanted
//! rank, which comes from a sample and is checked as the values are read (Floyd and Rivest, 1975).

use super::network::sort_padded;
use super::partition::{MOST_ROUNDS, Parts, partition};
use super::scratch::Scratch;
use crate::data::columns::Column;
use crate::machine::simd::{LANES, Vector, inlined, with_simd};

/// Quickselect ends with a sorting network of up to this many vectors.
const NETWORK: usize = 4;

/// From this many chunks on, a sample saves more than it costs.
const LONG: usize = 32;
/// A range of values that shuts out none.
const EVERYTHING: (f64, f64) = (f64::NAN, f64::INFINITY);

/// Every so many chunks of a long column are in its sample.
pub(crate) fn sample_step(chunks: usize) -> usize {
    chunks.isqrt() * 5 / 4
}

#[derive(Clone, Copy)]
enum Rank {
    /// The lower one, for an even number of values.
    Middle,
    At(usize),
}

impl Rank {
    /// Among `count` values from every `step`-th chunk.
    fn among(self, count: usize, step: usize) -> usize {
        match self {
            Self::Middle => count.saturating_sub(1) / 2,
            Self::At(rank) => rank / step,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Median {
    /// NaN if there are no values.
    pub(crate) value: f64,
    /// The number of values that are present.
    pub(crate) count: usize,
}

impl Scratch {
    /// The median of `source(0)`, …, `source(chunks - 1)`.
    #[inline(always)]
    pub(crate) fn median<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> Median {
        let (count, (lower, upper)) = self.at_rank(chunks, source, Rank::Middle);
        if count == 0 {
            return Median { value: f64::NAN, count };
        }
        Median { value: if count % 2 == 1 { lower } else { (lower + upper) / 2.0 }, count }
    }

    /// The median of a column.
    pub(crate) fn median_of(&mut self, column: &Column) -> f64 {
        with_simd!(self.isa, V => self.median(column.len(), inlined!(|i| V::load(&column[i]))).value)
    }

    /// The median distance of the values of a column from `centre`.
    pub(crate) fn median_distance(&mut self, column: &Column, centre: f64) -> f64 {
        with_simd!(self.isa, V => {
            self.median_size(column.len(), inlined!(|i| V::load(&column[i]) - V::splat(centre))).value
        })
    }

    /// The median of the absolute values.
    #[inline(always)]
    pub(crate) fn median_size<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
    ) -> Median {
        self.median(chunks, inlined!(|i| source(i).abs()))
    }

    /// The value of the given rank, from 0, among those that are present; +∞ if there are too few.
    #[inline(always)]
    pub(crate) fn order_statistic<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
        rank: usize,
    ) -> f64 {
        self.at_rank(chunks, source, Rank::At(rank)).1.0
    }

    /// The number of values that are present, and those of this rank and the next; +∞ for a rank
    /// that no value has.
    #[inline(always)]
    fn at_rank<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V + Copy,
        rank: Rank,
    ) -> (usize, (f64, f64)) {
        let (mut step, mut range) =
            (if chunks < LONG { 1 } else { sample_step(chunks) }, EVERYTHING);
        loop {
            let (count, below, len) =
                self.collect(chunks / step, inlined!(|i: usize| source(i * step)), range);
            let wanted = rank.among(count, step);
            if step > 1 {
                (step, range) = (1, self.likely_range(len, wanted));
            } else if wanted >= count {
                return (count, (f64::INFINITY, f64::INFINITY));
            } else if below <= wanted && (wanted + 2).min(count) <= below + len {
                return (count, self.select(len, wanted - below));
            } else {
                range = EVERYTHING;
            }
        }
    }

    /// A range that most likely holds what has this rank in a sample, which is the first `len` values.
    fn likely_range(&mut self, len: usize, rank: usize) -> (f64, f64) {
        // Two and a half standard errors of the rank of the median.
        let reach = len.isqrt() * 5 / 4;
        self.sort_front(len, None).expect("nothing stops this sort");
        let sample = &self.values[..len];
        // The values that are tied with the lower end belong to the range.
        let low = rank.checked_sub(reach).and_then(|rank| sample.get(rank));
        let just_below = |&low: &f64| low - low.abs() * f64::EPSILON - f64::MIN_POSITIVE;
        (low.map_or(EVERYTHING.0, just_below), *sample.get(rank + reach).unwrap_or(&EVERYTHING.1))
    }

    /// Copies the values above `low` and up to `high`. Returns the numbers of the values that are
    /// present, that are below these, and that were copied.
    #[inline(always)]
    fn collect<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V,
        (low, high): (f64, f64),
    ) -> (usize, usize, usize) {
        let (out, mut count, mut below, mut len) = (&mut self.values[..], 0, 0, 0);
        for i in 0..chunks {
            let values = source(i);
            let lower = V::bits(values.le(V::splat(low)));
            count += V::count(values.present());
            below += lower.count_ones() as usize;
            len = values.append(V::bits(values.le(V::splat(high))) & !lower, out, len);
        }
        (count, below, len)
    }

    /// The values of rank `rank` and `rank + 1` among the first `len`, which it disturbs.
    fn select(&mut self, len: usize, rank: usize) -> (f64, f64) {
        with_simd!(self.isa, V => quickselect::<V>(&mut self.values, &mut self.spare, len, rank))
    }
}

#[inline(always)]
fn quickselect<'a, V: Vector>(
    mut values: &'a mut [f64],
    mut spare: &'a mut [f64],
    mut len: usize,
    mut rank: usize,
) -> (f64, f64) {
    // The least of the larger values that were left behind, where that is the next in rank.
    let mut beyond = f64::INFINITY;
    let mut rounds = 0;
    while len > NETWORK * LANES && rounds < MOST_ROUNDS {
        rounds += 1;
        let Parts { first, are_tied } = partition::<V>(&values[..len], rank, spare);
        std::mem::swap(&mut values, &mut spare);
        if rank >= first {
            (values, len, rank) = (&mut values[first..], len - first, rank - first);
            spare = &mut spare[first..];
            continue;
        }
        if rank + 1 == first {
            beyond = values[first..len].iter().copied().fold(beyond, f64::min);
        }
        if are_tied {
            return (values[0], if rank + 1 < first { values[0] } else { beyond });
        }
        len = first;
    }
    if len > NETWORK * LANES {
        values[..len].sort_unstable_by(f64::total_cmp);
    } else {
        sort_padded::<V, NETWORK>(values, len);
    }
    (values[rank], if rank + 1 < len { values[rank + 1] } else { beyond })
}
