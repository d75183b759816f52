//! Takes one row through the columns in turn, and gives each cell its best flag.

use super::inputs::next_in_turn;
use crate::conditional::flags::{is_flagged, lanes, set_from_lanes, toggle};
use crate::conditional::model::Model;
use crate::conditional::row::Row;
use crate::machine::simd::{Chunk, Vector, inlined};

/// What a row needs if its unflagged cells have only rough gradients.
#[derive(Clone, Copy)]
pub(super) struct Rough<'a> {
    /// Times `unit`, the largest error of each gradient.
    pub(super) errors: &'a [Chunk],
    pub(super) unit: f64,
    pub(super) model: &'a Model,
    pub(super) values: &'a [f64],
}

/// Only the `candidates` need a look. `turns` has the place of each column in the order, from 1.
///
/// A cell gets its exact gradient before it is judged. So every sweep is exact, and adds nothing to
/// the errors of the other cells.
#[inline(always)]
pub(super) fn visit_columns<V: Vector>(
    (row, rough): (&mut Row<V>, Option<Rough>),
    turns: &[usize],
    unusable: &[u64],
    candidates: &mut [u64],
) {
    let mut past = 0;
    loop {
        let of_chunk = inlined!(|c: usize| {
            #[expect(clippy::manual_map, reason = "a closure would lose the instruction set")]
            let error = match rough {
                Some(rough) => Some(V::load(&rough.errors[c]) * V::splat(rough.unit)),
                None => None,
            };
            row.candidates(c, error) & !lanes(unusable, c)
        });
        set_from_lanes(candidates, row.width, of_chunk);
        loop {
            let Some((turn, j)) = next_in_turn(candidates, turns, past) else { return };
            past = turn;
            if let Some(rough) = rough.filter(|_| !is_flagged(row.flags, j)) {
                row.set_gradient(j, rough.model.gradient::<V>(rough.values, j));
            }
            if row.should_flip(j) {
                row.flip(j);
                break;
            }
            toggle(candidates, j);
        }
    }
}
