//! Bitonic sorting networks: short runs are sorted in registers, without a branch.
//!
//! Most exchanges are between near places, so those lie in the same lane of different vectors:
//! of `N` vectors, place p is in vector p mod N, in the lane that [`LANE_OF`] gives for p / N.

use crate::machine::simd::{Chunk, LANES, Vector, chunk_at, each_lane, first_lanes};

/// The most values that a network sorts.
pub(super) const LARGEST: usize = 8 * LANES;

/// The bits in reverse, since the halves of a vector are the cheapest to exchange.
const LANE_OF: [usize; LANES] = [0, 4, 2, 6, 1, 5, 3, 7];

/// Sorts the first `len` values, at most [`LARGEST`], and leaves the others as they are.
#[inline(always)]
pub(super) fn sort_short<V: Vector>(values: &mut [f64], len: usize) {
    if len <= LARGEST / 2 {
        sort_padded::<V, 4>(values, len)
    } else {
        sort_padded::<V, 8>(values, len)
    }
}

/// The lanes in rising order.
#[inline(always)]
pub(super) fn sorted_lanes<V: Vector>(vector: V) -> Chunk {
    let lanes = sort_places([vector])[0].to_chunk();
    each_lane!(place => lanes[LANE_OF[place]])
}

/// For 4 or 8 vectors.
#[inline(always)]
pub(super) fn sort_padded<V: Vector, const N: usize>(values: &mut [f64], len: usize) {
    let values = &mut values[..N * LANES];
    let mut vectors = [V::zero(); N];
    for (i, vector) in vectors.iter_mut().enumerate() {
        let inside = V::mask(first_lanes(len.saturating_sub(i * LANES)));
        *vector = V::select(inside, V::load_at(values, i * LANES), V::splat(f64::INFINITY));
    }
    let places = sort_places(vectors);
    let runs = V::transpose(each_lane!(i => places[i % N]));
    each_lane!(i => if i < N {
        let sorted = match N {
            LANES => runs[LANE_OF[i]],
            // A run of four fills both halves of its vector.
            _ => {
                let [first, second] = each_lane!(half => LANE_OF[(2 * i + half) % LANES]; 0 1);
                V::select(V::mask(0xf0), runs[second], runs[first])
            }
        };
        sorted.store_lanes(first_lanes(len.saturating_sub(i * LANES)), chunk_at(values, i * LANES));
    });
}

#[inline(always)]
fn sort_places<V: Vector, const N: usize>(mut vectors: [V; N]) -> [V; N] {
    merge::<V, N, 2>(&mut vectors);
    merge::<V, N, 4>(&mut vectors);
    merge::<V, N, 8>(&mut vectors);
    merge::<V, N, 16>(&mut vectors);
    merge::<V, N, 32>(&mut vectors);
    merge::<V, N, 64>(&mut vectors);
    vectors
}

/// Sorts each run of `RUN` places, given that its halves are sorted.
#[inline(always)]
fn merge<V: Vector, const N: usize, const RUN: usize>(vectors: &mut [V; N]) {
    if RUN <= N * LANES {
        exchange(vectors, RUN - 1);
        each_lane!(step => if RUN >> (step + 2) > 0 {
            exchange(vectors, RUN >> (step + 2))
        }; 0 1 2 3 4);
    }
}

/// Puts the values of the places p and p ^ `flipped` in order, for each p.
#[inline(always)]
fn exchange<V: Vector, const N: usize>(vectors: &mut [V; N], flipped: usize) {
    const LANES_WITH_BIT: [u8; 3] = [0b1111_0000, 0b1100_1100, 0b1010_1010];
    let (before, highest, lanes) = (*vectors, 1 << flipped.ilog2(), LANE_OF[flipped / N]);
    each_lane!(i => if i < N {
        let (own, mut partner) = (before[i % N], before[(i ^ flipped) % N]);
        each_lane!(bit => if (lanes >> bit) & 1 == 1 {
            partner = partner.swap_lanes(1 << bit)
        }; 0 1 2);
        let is_later = match highest / N {
            0 => u8::MAX * u8::from(i & highest != 0),
            bit => LANES_WITH_BIT[bit.ilog2() as usize],
        };
        let (smaller, larger) = own.in_order(partner);
        vectors[i % N] = V::select(V::mask(is_later), larger, smaller);
    });
}
