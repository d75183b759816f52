//! The flag update without the coverage constraint: each row goes through all columns on its own.

use super::inputs::{Pass, Workspace, next_in_turn, turns};
use super::sums::Sums;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::delta::{rough_gain_of_flagging, rough_gain_of_unflagging};
use crate::conditional::flags::{Flags, is_flagged, lanes, set_from_lanes, toggle, words_for};
use crate::conditional::model::with_width;
use crate::conditional::row::{Row, RowSpace};
use crate::error::Result;
use crate::machine::simd::{Vector, each_lane, inlined, lanes_of};

/// Visits the columns in `order`, which may be empty, and forms the sums of the `updated` flags.
pub(crate) fn update(
    pass: Pass,
    order: &[usize],
    updated: &mut Flags,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    let turns = turns(order, pass.data.columns);
    let wanted = if order.is_empty() { Wanted::Flagged } else { Wanted::All };
    let blocks = pass.blocks.ranges().zip(sums).zip(updated.blocks_mut(pass.blocks.size));
    pass.runner.for_each_with(spaces, blocks, |space, ((rows, sums), updated)| {
        let words = pass.flags.stride;
        updated.copy_from_slice(&pass.flags.words[rows.start * words..rows.end * words]);
        sums.clear();
        let candidates = &mut space.candidates;
        let mut block = Block { turns: &turns, first: rows.start, updated, sums, candidates };
        block.sums.flag_terms =
            pass.for_each_batch((rows, wanted), &mut space.ranking, |batch| {
                let unsettled = match wanted {
                    Wanted::Flagged => 0,
                    Wanted::All => unsettled_rows(batch, pass),
                };
                block.sums.add_batch(batch, batch.used & !unsettled, pass);
                if unsettled == 0 {
                    Ok(())
                } else {
                    block.settle(batch, unsettled, pass, &mut space.row)
                }
            })?;
        block.sums.fold();
        Ok(())
    })
}

/// A block of rows as it is updated.
struct Block<'a> {
    /// The place of each column in the order, from 1.
    turns: &'a [usize],
    first: usize,
    updated: &'a mut [u64],
    sums: &'a mut Sums,
    candidates: &'a mut [u64],
}

impl Block<'_> {
    /// Gives the rows in these lanes their new flags, and adds them to the sums.
    fn settle(&mut self, batch: &Batch, lanes: u8, pass: Pass, space: &mut RowSpace) -> Result<()> {
        with_width!(pass.runner.isa, pass.model, V, width => {
            let (mut row, words) = (Row::<V>::new(pass.model, width, space), words_for(width));
            for lane in lanes_of(lanes) {
                pass.runner.row_checkpoint(width)?;
                let i = batch.rows[lane];
                row.begin(batch.gradient(lane, width));
                row.flag_all(pass.flags.row(i), inlined!(|_| ()));
                let unusable = &pass.data.unusable.row(i)[..words];
                visit_columns(&mut row, self.turns, unusable, &mut self.candidates[..words]);
                self.updated[(i - self.first) * words..][..words].copy_from_slice(row.flags);
                self.sums.add(&row, pass.data.row(i), 1.0);
            }
            Ok(())
        })
    }
}

/// The lanes of the rows in which some flag is wrong, or too close to call.
fn unsettled_rows(batch: &Batch, pass: Pass) -> u8 {
    let Pass { runner, model, .. } = pass;
    with_width!(runner.isa, model, V, width => unsettled_in::<V>(batch, pass, width); 1 2 3)
}

#[inline(always)]
fn unsettled_in<V: Vector>(batch: &Batch, pass: Pass, width: usize) -> u8 {
    let (constants, mut unsettled) = (&pass.model.constants[..width], 0);
    let net_penalties = &pass.model.net_penalties[..];
    for (a, member) in batch.members().iter().enumerate() {
        let (error, variance) = (V::load(&member.error), V::load(&batch.covariances(a)[a]));
        let net_penalty = V::load(&each_lane!(i => net_penalties[member.column(i)]));
        let candidates = member.lanes
            & V::bits(V::zero().lt(rough_gain_of_unflagging(error, variance, net_penalty)));
        for lane in lanes_of(candidates) {
            let is_unusable =
                is_flagged(pass.data.unusable.row(batch.rows[lane]), member.column(lane));
            unsettled |= u8::from(!is_unusable) << lane;
        }
    }
    let strongest = inlined!(|strongest: V, _, c: usize, gradient: V, diagonal: V| {
        let gain = rough_gain_of_flagging(gradient, diagonal, V::load(&constants[c].net_penalty));
        gain.keep(V::load(&constants[c].least_diagonal).lt(diagonal)).max(strongest)
    });
    let note = inlined!(|lane: usize, strongest: V| {
        unsettled |= u8::from(V::count(V::zero().lt(strongest)) != 0) << lane;
    });
    batch.fold_rows((pass.model, width), V::zero(), strongest, note);
    unsettled
}

/// Gives each cell its best flag, in turn. Only the candidates need a look.
#[inline(always)]
fn visit_columns<V: Vector>(
    row: &mut Row<V>,
    turns: &[usize],
    unusable: &[u64],
    candidates: &mut [u64],
) {
    let mut past = 0;
    loop {
        set_from_lanes(
            candidates,
            row.width,
            inlined!(|c| row.candidates(c) & !lanes(unusable, c)),
        );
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
