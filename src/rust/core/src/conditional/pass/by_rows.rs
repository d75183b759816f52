//! The flag update without the coverage constraint: each row goes through all columns on its own.

use super::flips::visit_columns;
use super::inputs::{Pass, Workspace, turns};
use super::sums::Sums;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::delta::{
    CLOSE, flip_costs, rough_gain_of_flagging, rough_gain_of_unflagging,
};
use crate::conditional::flags::{Flags, words_for};
use crate::conditional::model::with_width;
use crate::conditional::row::{Row, RowSpace};
use crate::error::Result;
use crate::machine::simd::{Vector, each_lane, inlined, lanes_of};

/// Visits the columns in `order`, and forms the sums of the `updated` flags.
pub(crate) fn update(
    pass: Pass,
    order: &[usize],
    updated: &mut Flags,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    let turns = turns(order, pass.data.columns);
    let blocks = pass.blocks.ranges().zip(sums).zip(updated.blocks_mut(pass.blocks.size));
    pass.runner.for_each_with(spaces, blocks, |space, ((rows, sums), updated)| {
        let words = pass.flags.stride;
        updated.copy_from_slice(&pass.flags.words[rows.start * words..rows.end * words]);
        sums.clear();
        let Workspace { row, ranking, candidates, .. } = space;
        let mut block = Block { turns: &turns, first: rows.start, updated, sums, row, candidates };
        block.sums.flag_terms =
            pass.for_each_batch((rows, Wanted::All), ranking, |batch| block.update(batch, pass))?;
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
    row: &'a mut RowSpace,
    candidates: &'a mut [u64],
}

impl Block<'_> {
    /// Gives the rows of a batch their new flags, and adds them to the sums.
    fn update(&mut self, batch: &Batch, pass: Pass) -> Result<()> {
        let unsettled = unsettled_rows(batch, pass);
        self.sums.add_batch(batch, batch.used & !unsettled, pass);
        if unsettled == 0 {
            return Ok(());
        }
        with_width!(pass.runner.isa, pass.model, V, width => {
            let (mut row, words) = (Row::<V>::new(pass.model, width, self.row), words_for(width));
            for lane in lanes_of(unsettled) {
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
    with_width!(runner.isa, model, V, width => {
        may_unflag::<V>(batch, pass) | may_flag::<V>(batch, pass, width)
    }; 1 2 3)
}

/// The lanes of the rows in which a flagged cell has Δ ≤ q, or nearly.
#[inline(always)]
fn may_unflag<V: Vector>(batch: &Batch, pass: Pass) -> u8 {
    let (net_penalties, mut unsettled) = (&pass.model.net_penalties[..], 0);
    for (a, member) in batch.members().iter().enumerate() {
        let (error, variance) = (V::load(&member.error), V::load(batch.covariance.entry(a, a)));
        let net_penalty = V::load(&each_lane!(i => net_penalties[member.column(i)]));
        let mut candidates = member.lanes
            & V::bits(V::zero().lt(rough_gain_of_unflagging(error, variance, net_penalty)));
        if candidates != 0 {
            candidates &= !batch.lanes_among(member, &pass.data.unusable);
        }
        if candidates != 0 {
            let costs = flip_costs(error, V::zero() - variance, net_penalty);
            unsettled |= candidates & V::bits(costs.le(V::splat(CLOSE)));
        }
    }
    unsettled
}

/// The lanes of the rows in which an unflagged cell has Δ > q, or nearly.
#[inline(always)]
fn may_flag<V: Vector>(batch: &Batch, pass: Pass, width: usize) -> u8 {
    let (constants, mut unsettled) = (&pass.model.constants[..width], 0);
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
