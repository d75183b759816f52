//! Takes one row through the columns in turn, and gives each cell its best flag.

use super::inputs::next_in_turn;
use crate::conditional::flags::{lanes, set_from_lanes, toggle};
use crate::conditional::row::Row;
use crate::machine::simd::{Vector, inlined};

/// Only the `candidates` need a look. `turns` has the place of each column in the order, from 1.
#[inline(always)]
pub(super) fn visit_columns<V: Vector>(
    row: &mut Row<V>,
    turns: &[usize],
    unusable: &[u64],
    candidates: &mut [u64],
) {
    let mut past = 0;
    loop {
        let of_chunk = inlined!(|c: usize| row.candidates(c) & !lanes(unusable, c));
        set_from_lanes(candidates, row.width, of_chunk);
        loop {
            let Some((turn, j)) = next_in_turn(candidates, turns, past) else { return };
            past = turn;
            if row.should_flip(j) {
                row.flip(j);
                break;
            }
            toggle(candidates, j);
        }
    }
}
