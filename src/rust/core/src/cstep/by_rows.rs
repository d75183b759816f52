//! The flag update without the coverage constraint: each row goes through all columns on its own.

use super::flags::{Flags, for_each_flag, lanes, set_from_lanes, toggle};
use super::model::with_width;
use super::pass::{Pass, Workspace};
use super::row::Row;
use super::sums::Sums;
use crate::Result;
use crate::simd::{Vector, inlined};

/// Visits the columns in `order`, which may be empty, and forms the sums of the `updated` flags.
pub(crate) fn update(
    pass: Pass,
    order: &[usize],
    updated: &mut Flags,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    let mut turns = vec![0; pass.data.columns];
    for (turn, &j) in (1..).zip(order) {
        turns[j] = turn;
    }
    let stride = updated.stride;
    let blocks = pass.blocks.ranges().zip(sums).zip(updated.blocks_mut(pass.blocks.size));
    pass.runner.for_each_with(spaces, blocks, |space, ((rows, sums), updated)| {
        let (first, mut suspects) = (rows.start, vec![0; stride]);
        sums.clear();
        sums.sweeps = with_width!(pass.runner.isa, pass.model, V, width => {
            pass.for_each_row(rows, width, space, inlined!(|i: usize, row: &mut Row<V>| {
                let words = row.flags.len();
                visit_columns(row, &turns, &pass.data.unusable.row(i)[..words], &mut suspects[..words]);
                updated[(i - first) * words..][..words].copy_from_slice(row.flags);
                sums.add(row, pass.data.row(i), 1.0);
            }))
        })?;
        Ok(())
    })
}

/// Gives each cell its best flag, in turn. Only the suspects need a look.
#[inline(always)]
fn visit_columns<V: Vector>(
    row: &mut Row<V>,
    turns: &[usize],
    unusable: &[u64],
    suspects: &mut [u64],
) {
    let mut past = 0;
    loop {
        set_from_lanes(suspects, row.width, inlined!(|c| row.suspects(c) & !lanes(unusable, c)));
        loop {
            let mut next = (usize::MAX, 0);
            for_each_flag(
                suspects,
                inlined!(|j: usize| {
                    if (past + 1..next.0).contains(&turns[j]) {
                        next = (turns[j], j);
                    }
                }),
            );
            let (turn, j) = next;
            if turn == usize::MAX {
                return;
            }
            past = turn;
            if row.should_flip(j) {
                row.flip(j);
                break;
            }
            toggle(suspects, j);
        }
    }
}
