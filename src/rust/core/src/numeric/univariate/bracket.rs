//! A range of keys that holds a wanted rank, and few other values.
//!
//! A key is a value in single precision. Rounding keeps the order, and counting the keys up to a
//! bound is several times cheaper than moving values. Two bounds from a small sample are counted,
//! and the secant through the last two counts aims the next two.

use super::network::sorted_lanes;
use crate::machine::simd::{Isa, LANES, Vector, each_lane, with_simd};

pub(super) type Keys = [f32; LANES];

/// A bracket of this many keys, and this share of all, is narrow enough.
const FEW: usize = 24;
const SHARE: usize = 128;
/// Ties, or an odd shape, may keep a bracket wide. Quickselect then has more to do.
const MOST_COUNTS: usize = 6;

/// A key, and the number of keys that are at most this.
#[derive(Clone, Copy)]
struct Bound {
    key: f32,
    count: usize,
}

/// The keys above `low`, up to `high`. A `low` of NaN shuts out nothing.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    low: Bound,
    high: Bound,
}

impl Bracket {
    /// A bracket of the ranks `rank` and `rank + 1`, among `count` keys that are present, and a
    /// bit for each chunk that has a key within it.
    pub(super) fn around<'a>(
        rank: usize,
        count: usize,
        keys: &[Keys],
        list: &'a mut [u64],
        isa: Isa,
    ) -> (Self, &'a [u64]) {
        let list = &mut list[..keys.len().div_ceil(u64::BITS as usize)];
        with_simd!(isa, V => {
            let bracket = Self::narrow::<V>(rank, count, keys);
            bracket.mark_chunks(keys, list);
            (bracket, &*list)
        })
    }

    /// The bracket alone.
    pub(super) fn of(rank: usize, count: usize, keys: &[Keys], isa: Isa) -> Self {
        with_simd!(isa, V => Self::narrow::<V>(rank, count, keys))
    }

    pub(super) fn range(self) -> (f64, f64) {
        (self.low.key.into(), self.high.key.into())
    }

    pub(super) fn below(self) -> usize {
        self.low.count
    }

    #[inline(always)]
    pub(super) fn holds<V: Vector>(self, keys: &Keys) -> u8 {
        let keys = V::load(&each_lane!(lane => keys[lane].into()));
        let (low, high) = (V::splat(self.low.key.into()), V::splat(self.high.key.into()));
        V::bits(keys.le(high)) & !V::bits(keys.le(low))
    }

    #[inline(always)]
    fn narrow<V: Vector>(rank: usize, count: usize, keys: &[Keys]) -> Self {
        let mut bracket = Self {
            low: Bound { key: f32::NAN, count: 0 },
            high: Bound { key: f32::INFINITY, count },
        };
        let mut aims = None;
        for _ in 0..MOST_COUNTS {
            if bracket.high.count - bracket.low.count <= FEW + count / SHARE {
                break;
            }
            let bounds = match aims {
                Some(aims) => counted(keys, aims),
                None => counted(keys, sampled::<V>(keys, rank as f32 / count as f32)),
            };
            for bound in bounds {
                if (bracket.low.count + 1..=rank).contains(&bound.count) {
                    bracket.low = bound;
                } else if (rank + 2..bracket.high.count).contains(&bound.count) {
                    bracket.high = bound;
                }
            }
            aims = Some(next_aims(bounds, rank + 1));
        }
        bracket
    }

    #[inline(always)]
    fn mark_chunks(self, keys: &[Keys], words: &mut [u64]) {
        let (low, high) = (self.low.key, self.high.key);
        for (word, keys) in words.iter_mut().zip(keys.chunks(u64::BITS as usize)) {
            let mut bits = 0;
            for keys in keys.iter().rev() {
                let inside =
                    keys.iter().fold(false, |any, &key| any | ((key <= high) != (key <= low)));
                bits = 2 * bits + u64::from(inside);
            }
            *word = bits;
        }
    }
}

/// Two of eight scattered keys that likely have this share of all between them.
#[inline(always)]
fn sampled<V: Vector>(keys: &[Keys], share: f32) -> [f32; 2] {
    let sample = V::load(&each_lane!(i => keys[(2 * i + 1) * keys.len() / (2 * LANES)][i].into()));
    let size = V::count(sample.present());
    let (sample, middle) =
        (sorted_lanes(sample.min(V::splat(f64::INFINITY))), (share * size as f32) as usize);
    let (first, last) = (middle.saturating_sub(1), (middle + 1).min(size.max(1) - 1));
    if size < 2 { [0.0, 1.0] } else { [sample[first] as f32, sample[last] as f32] }
}

#[inline(always)]
fn counted(keys: &[Keys], [low, high]: [f32; 2]) -> [Bound; 2] {
    let (mut lows, mut highs) = (0_u32, 0_u32);
    for &key in keys.as_flattened() {
        lows += u32::from(key <= low);
        highs += u32::from(key <= high);
    }
    [Bound { key: low, count: lows as usize }, Bound { key: high, count: highs as usize }]
}

/// Two keys that likely have the `wanted` count between them.
#[inline(always)]
fn next_aims([low, high]: [Bound; 2], wanted: usize) -> [f32; 2] {
    let per_rank = (high.key - low.key) / (high.count as f32 - low.count as f32).max(1.0);
    let nearer = if wanted.abs_diff(low.count) < wanted.abs_diff(high.count) { low } else { high };
    let ranks = wanted as f32 - nearer.count as f32;
    // Chance errs by the root of the way, and the curve of the distribution by a share of it.
    let reach = 1.5 * ranks.abs().sqrt() + 0.15 * ranks.abs() + 3.0;
    [nearer.key + (ranks - reach) * per_rank, nearer.key + (ranks + reach) * per_rank]
}
