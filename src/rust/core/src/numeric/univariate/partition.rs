//! The step that quickselect and quicksort share.

use super::network::sorted_lanes;
use crate::machine::simd::{LANES, Vector, each_lane, inlined};

/// More rounds than this mean unlucky pivots; the standard library's methods then take over.
pub(super) const MOST_ROUNDS: usize = 64;

/// How values were parted.
pub(super) struct Parts {
    /// So many came first. None of them is larger than any of the others.
    pub(super) first: usize,
    /// Whether these are all equal.
    pub(super) are_tied: bool,
}

/// Copies `values`, of which there are at least eight, to `out` in two parts. The first is not
/// empty, and ends near the given rank.
#[inline(always)]
pub(super) fn partition<V: Vector>(values: &[f64], rank: usize, out: &mut [f64]) -> Parts {
    let step = values.len() / LANES;
    let sample = sorted_lanes(V::load(&each_lane!(i => values[i * step + step / 2])));
    let pivot = sample[(rank * LANES / values.len()).clamp(1, LANES - 2)];
    match part_by(values, out, inlined!(|values: V| values.lt(V::splat(pivot)))) {
        0 => {
            let first = part_by(values, out, inlined!(|values: V| values.le(V::splat(pivot))));
            Parts { first, are_tied: true }
        }
        first => Parts { first, are_tied: false },
    }
}

/// Writes the values that come first from the front of `out`, and the others from its back.
#[inline(always)]
fn part_by<V: Vector>(values: &[f64], out: &mut [f64], is_first: impl Fn(V) -> V::Mask) -> usize {
    let (odd, whole) = values.split_at(values.len() % LANES);
    let (mut gap, bits) = (&mut out[..values.len()], V::bits(is_first(V::load_at(values, 0))));
    let start = gap.as_ptr().addr();
    for (lane, &value) in odd.iter().enumerate() {
        let (first, last) = (usize::from((bits >> lane) & 1), gap.len() - 1);
        (gap[0], gap[last]) = (value, value);
        gap = &mut gap[first..last + first];
    }
    for chunk in bytemuck::cast_slice(whole) {
        gap = V::load(chunk).part(is_first(V::load(chunk)), gap);
    }
    (gap.as_ptr().addr() - start) / size_of::<f64>()
}
