//! Bitonic sorting networks: short runs are sorted in registers, without a branch.

use crate::simd::{LANES, Vector, chunk_at, first_lanes};

/// The most values that a network sorts.
pub(super) const LARGEST: usize = 8 * LANES;

/// Sorts the first `len` values, at most [`LARGEST`], and leaves the others as they are.
#[inline(always)]
pub(super) fn sort_short<V: Vector>(values: &mut [f64], len: usize) {
    match len.div_ceil(LANES) {
        0..=2 => sort_padded::<V, 2>(values, len),
        3..=4 => sort_padded::<V, 4>(values, len),
        _ => sort_padded::<V, 8>(values, len),
    }
}

#[inline(always)]
pub(super) fn sort_padded<V: Vector, const N: usize>(values: &mut [f64], len: usize) {
    let values = &mut values[..N * LANES];
    let mut vectors = [V::zero(); N];
    for (i, vector) in vectors.iter_mut().enumerate() {
        let inside = V::mask(first_lanes(len.saturating_sub(i * LANES)));
        *vector = V::select(inside, V::load_at(values, i * LANES), V::splat(f64::INFINITY));
    }
    sort_vectors(&mut vectors);
    for (i, &vector) in vectors.iter().enumerate() {
        let inside = V::mask(first_lanes(len.saturating_sub(i * LANES)));
        let out = chunk_at(values, i * LANES);
        *out = V::select(inside, vector, V::load(out)).to_chunk();
    }
}

/// Sorts the lanes of 1, 2, 4 or 8 vectors, read one after the other.
#[inline(always)]
pub(super) fn sort_vectors<V: Vector, const N: usize>(vectors: &mut [V; N]) {
    merge::<V, N, 2>(vectors);
    merge::<V, N, 4>(vectors);
    merge::<V, N, 8>(vectors);
    merge::<V, N, 16>(vectors);
    merge::<V, N, 32>(vectors);
    merge::<V, N, 64>(vectors);
}

/// Sorts each run of `RUN` values, rising and falling in turn, given that its halves are so sorted.
#[inline(always)]
fn merge<V: Vector, const N: usize, const RUN: usize>(vectors: &mut [V; N]) {
    if RUN <= N * LANES {
        exchange::<V, N, RUN, 32>(vectors);
        exchange::<V, N, RUN, 16>(vectors);
        exchange::<V, N, RUN, 8>(vectors);
        exchange::<V, N, RUN, 4>(vectors);
        exchange::<V, N, RUN, 2>(vectors);
        exchange::<V, N, RUN, 1>(vectors);
    }
}

/// Puts each pair of values that are `DISTANCE` apart in the order of their run.
#[inline(always)]
fn exchange<V: Vector, const N: usize, const RUN: usize, const DISTANCE: usize>(
    vectors: &mut [V; N],
) {
    if DISTANCE >= RUN {
        return;
    }
    let before = *vectors;
    for (i, vector) in vectors.iter_mut().enumerate() {
        let partner = match DISTANCE / LANES {
            0 => vector.swap_lanes(DISTANCE),
            step => before[i ^ step],
        };
        let takes_larger = const { takes_larger(RUN, DISTANCE) } >> (i * LANES);
        *vector = V::select(V::mask(takes_larger as u8), vector.max(partner), vector.min(partner));
    }
}

/// The places that get the larger value of their pair: the later in a rising run, else the earlier.
const fn takes_larger(run: usize, distance: usize) -> u64 {
    let (mut places, mut place) = (0, 0);
    while place < LARGEST {
        places |= (((place & distance != 0) != (place & run != 0)) as u64) << place;
        place += 1;
    }
    places
}
