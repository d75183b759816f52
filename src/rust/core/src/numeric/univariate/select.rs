//! Exact order statistics, of values that are computed as they are read.
//!
//! Their copies in single precision give a narrow [`Bracket`] around the wanted rank. The few
//! values within it are computed again, and quickselect finishes on them. In a long column the
//! bracket comes from a sample, and is checked as the values are read.

use super::bracket::{Bracket, Keys};
use super::network::sort_padded;
use super::partition::{MOST_ROUNDS, Parts, partition};
use super::scratch::Scratch;
use crate::data::columns::Column;
use crate::machine::simd::{LANES, Vector, each_lane, for_each_bit, inlined, with_simd};

/// Quickselect ends with a sorting network of up to this many vectors.
const NETWORK: usize = 4;

/// A column of this many chunks is read only once, since it does not stay in the cache.
const LONG: usize = 1 << 14;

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
        // Keys are written for the whole of a short column, and for a sample of a long one.
        let mut step = if chunks < LONG { 1 } else { chunks.isqrt() / 6 };
        loop {
            let count = self.write_keys(chunks / step, inlined!(|i: usize| source(i * step)));
            if step == 1 {
                let rank = rank.among(count, 1);
                let found = if rank < count {
                    self.neighbours(chunks, source, rank, count)
                } else {
                    (f64::INFINITY, f64::INFINITY)
                };
                return (count, found);
            }
            let range = self.likely_range(chunks / step, rank.among(count, step), count);
            let (count, below, len) = self.collect(chunks, source, range);
            if (below..(below + len).saturating_sub(1)).contains(&rank.among(count, 1)) {
                return (count, self.select(len, rank.among(count, 1) - below));
            }
            step = 1;
        }
    }

    /// From the keys of a sample, a range that most likely holds what has this rank in the sample.
    fn likely_range(&mut self, chunks: usize, rank: usize, count: usize) -> (f64, f64) {
        let keys = &bytemuck::cast_slice(&self.spare)[..chunks];
        // Three standard errors of the rank of the median.
        let reach = 3 * count.isqrt() / 2;
        let low = rank.checked_sub(reach).filter(|&rank| rank < count);
        let high = Some(rank + reach).filter(|&rank| rank < count);
        let bracket = |rank: usize| Bracket::of(rank, count, keys, self.isa).range();
        (
            low.map_or(f64::NAN, |rank| bracket(rank).0),
            high.map_or(f64::INFINITY, |rank| bracket(rank).1),
        )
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

    /// Writes the keys to the front of the spare space, and counts the values that are present.
    #[inline(always)]
    fn write_keys<V: Vector>(&mut self, chunks: usize, source: impl Fn(usize) -> V) -> usize {
        let keys: &mut [Keys] = bytemuck::cast_slice_mut(&mut self.spare);
        let mut count = 0;
        for (i, keys) in (0..chunks).zip(&mut keys[..chunks]) {
            let values = source(i);
            count += V::count(values.present());
            let values = values.to_chunk();
            *keys = each_lane!(lane => values[lane] as f32);
        }
        count
    }

    /// The values of rank `rank` and `rank + 1`, of `count` whose keys were just written.
    #[inline(always)]
    fn neighbours<V: Vector>(
        &mut self,
        chunks: usize,
        source: impl Fn(usize) -> V,
        rank: usize,
        count: usize,
    ) -> (f64, f64) {
        let (keys, list) = self.spare.split_at_mut(chunks * LANES / 2);
        let (keys, list) = (bytemuck::cast_slice(keys), bytemuck::cast_slice_mut(list));
        let (bracket, listed) = Bracket::around(rank, count, keys, list, self.isa);
        let (out, mut len) = (&mut self.values[..], 0);
        for_each_bit(
            listed,
            inlined!(|i| {
                len = source(i).append(bracket.holds::<V>(&keys[i]), out, len);
            }),
        );
        self.select(len, rank - bracket.below())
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
