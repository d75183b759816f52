//! The step that quickselect and quicksort share.

use std::array::from_fn;

use super::network::sort_vectors;
use crate::simd::{LANES, Vector, first_lanes};

/// More rounds than this mean unlucky pivots; the standard library's methods then take over.
pub(super) const MOST_ROUNDS: usize = 64;

/// A value that lies near the given rank, judged from eight of the values.
#[inline(always)]
pub(super) fn pivot_near<V: Vector>(values: &[f64], rank: usize) -> f64 {
    let step = values.len() / LANES;
    let mut sample = [V::load(&from_fn(|i| values[i * step + step / 2]))];
    sort_vectors(&mut sample);
    sample[0].to_chunk()[(rank * LANES / values.len()).clamp(1, LANES - 2)]
}

/// Moves the values below `pivot` to the front and those above it to `above`, and counts both.
///
/// Up to seven values past `len` are overwritten.
#[inline(always)]
pub(super) fn partition<V: Vector>(
    values: &mut [f64],
    len: usize,
    pivot: f64,
    above: &mut [f64],
) -> (usize, usize) {
    let pivot = V::splat(pivot);
    let (mut less, mut greater) = (0, 0);
    let whole = len - len % LANES;
    for at in (0..whole).step_by(LANES) {
        let vector = V::load_at(values, at);
        less = vector.append(V::bits(vector.lt(pivot)), values, less);
        greater = vector.append(V::bits(pivot.lt(vector)), above, greater);
    }
    let (vector, inside) = (V::load_at(values, whole), first_lanes(len - whole));
    (
        vector.append(V::bits(vector.lt(pivot)) & inside, values, less),
        vector.append(V::bits(pivot.lt(vector)) & inside, above, greater),
    )
}
