//! The raw univariate MCD: of all windows of half of the sorted values, the tightest.

use crate::machine::simd::{Chunk, LANES, Vector, each_lane, first_lanes, lanes_of};

/// Windows whose sums of squares agree to this share count as tied.
const WINDOW_TIE: f64 = 1e-10;

/// The mean of the window that has the least sum of squares about its mean.
///
/// The first `len` values are sorted, and two chunks of any values follow them. `resolution` is the
/// rounding error that they came with.
#[inline(always)]
pub(super) fn tightest_half_mean<V: Vector>(
    values: &[f64],
    len: usize,
    resolution: f64,
    spare: &mut [Chunk],
) -> f64 {
    let half = len.div_ceil(2);
    let count = len - half + 1;
    let chunks = count.div_ceil(LANES);
    let (sums, spreads) = spare[..2 * chunks].split_at_mut(chunks);

    // Sums run outwards from the middle, so a huge value enters only the windows that hold it.
    let (mut sum, mut squares) = (V::zero(), V::zero());
    for c in (0..chunks).rev() {
        let lower = V::load_at(values, c * LANES).keep(V::mask(first_lanes(half - c * LANES)));
        sums[c] = running_sums(&mut sum, lower, Direction::Down).to_chunk();
        spreads[c] = running_sums(&mut squares, lower * lower, Direction::Down).to_chunk();
    }
    let (mut sum, mut squares, mut least) = (V::zero(), V::zero(), V::splat(f64::INFINITY));
    for c in 0..chunks {
        let windows = first_lanes(count - c * LANES);
        // Each window but the first ends with a value of the upper half.
        let upper =
            V::load_at(values, c * LANES + half - 1).keep(V::mask(windows & !u8::from(c == 0)));
        let total = V::load(&sums[c]) + running_sums(&mut sum, upper, Direction::Up);
        let spread =
            V::load(&spreads[c]) + running_sums(&mut squares, upper * upper, Direction::Up);
        let spread = spread
            .sub_product(total * V::splat(1.0 / half as f64), total)
            .or_missing(V::mask(windows));
        (sums[c], spreads[c], least) = (total.to_chunk(), spread.to_chunk(), spread.min(least));
    }
    let least = least.to_chunk().into_iter().fold(f64::INFINITY, f64::min);
    let mut best = 0;
    for (c, spreads) in spreads.iter().enumerate() {
        if let Some(lane) = lanes_of(V::bits(V::load(spreads).le(V::splat(least)))).next() {
            best = c * LANES + lane;
            break;
        }
    }

    // Each value by which two windows differ can bring its rounding error into their comparison.
    let tied_within =
        |apart: usize| least + (WINDOW_TIE * least).max(4.0 * resolution * apart as f64);
    let (widest, mut tied_sum, mut tied) = (V::splat(tied_within(count)), 0.0, 0.0);
    for (c, (sums, spreads)) in sums.iter().zip(&*spreads).enumerate() {
        for lane in lanes_of(V::bits(V::load(spreads).le(widest))) {
            if spreads[lane] <= tied_within(best.abs_diff(c * LANES + lane)) {
                tied_sum += sums[lane];
                tied += 1.0;
            }
        }
    }
    tied_sum / half as f64 / tied
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Up,
    Down,
}

/// Each lane gets `total` plus the terms up to its own. All the terms are then added to `total`.
#[inline(always)]
fn running_sums<V: Vector>(total: &mut V, terms: V, direction: Direction) -> V {
    let (mut running, mut group) = (terms, terms);
    each_lane!(level => {
        let upper: u8 = [0b1010_1010, 0b1100_1100, 0b1111_0000][level];
        let (partner, later) = (group.swap_lanes(1 << level), if direction == Direction::Up { upper } else { !upper });
        (running, group) = (running + partner.keep(V::mask(later)), group + partner);
    }; 0 1 2);
    running = running + *total;
    *total = *total + group;
    running
}
