//! The flag update without the coverage constraint: each row goes through all columns on its own.

use super::flips::{Rough, visit_columns};
use super::inputs::{Pass, Workspace, turns};
use super::sums::Sums;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::bounds::close_cells::{Bounds, CloseCells, Sought};
use crate::conditional::delta::{
    CLOSE, flip_costs, rough_gain_of_flagging, rough_gain_of_unflagging,
};
use crate::conditional::flags::{Flags, words_for};
use crate::conditional::model::with_width;
use crate::conditional::row::{Row, RowSpace};
use crate::error::Result;
use crate::machine::simd::{Vector, each_lane, inlined, lanes_of, with_simd};

/// Visits the columns in `order`, which may be empty, and forms the sums of the `updated` flags.
///
/// In a block without `bounds`, every cell gets its exact distribution.
pub(crate) fn update<'a>(
    pass: Pass,
    (order, bounds): (&[usize], impl Iterator<Item = Option<Bounds<'a>>>),
    updated: &mut Flags,
    sums: &mut [Sums],
    spaces: &mut [Workspace],
) -> Result<()> {
    let turns = turns(order, pass.data.columns);
    let blocks = pass.blocks.ranges().zip(sums).zip(updated.blocks_mut(pass.blocks.size));
    pass.runner.for_each_with(spaces, blocks.zip(bounds), |space, (block, mut bounds)| {
        let (((rows, sums), updated), words) = (block, pass.flags.stride);
        updated.copy_from_slice(&pass.flags.words[rows.start * words..rows.end * words]);
        sums.clear();
        let Workspace { row, ranking, close_cells, candidates } = space;
        let mut block = Block { turns: &turns, first: rows.start, updated, sums, row, candidates };
        block.sums.flag_terms = match &mut bounds {
            _ if order.is_empty() => {
                pass.for_each_batch((rows, Wanted::Flagged), ranking, |batch| {
                    block.sums.add_batch(batch, batch.used, pass)
                })
            }
            None => pass.for_each_batch((rows, Wanted::All), ranking, |batch| {
                block.update_exactly(batch, pass)
            }),
            Some(bounds) => {
                pass.for_each_batch((rows, Wanted::FlaggedOfEveryRow), ranking, |batch| {
                    block.update_by_bounds(batch, pass, (bounds, close_cells))
                })
            }
        }?;
        block.sums.fold(pass.data, pass.runner.isa)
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
    fn update_exactly(&mut self, batch: &Batch, pass: Pass) -> Result<()> {
        let unsettled = unsettled_rows(batch, pass);
        self.sums.add_batch(batch, batch.used & !unsettled, pass)?;
        if unsettled == 0 {
            return Ok(());
        }
        with_width!(pass.runner.isa, pass.model, V, width => {
            let (mut row, words) = (Row::<V>::new(pass.model, width, self.row), words_for(width));
            for lane in lanes_of(unsettled) {
                let i = batch.rows[lane];
                row.begin(batch.gradient(lane, width));
                row.flag_all(pass.flags.row(i), inlined!(|_| ()));
                let unusable = &pass.data.unusable.row(i)[..words];
                visit_columns((&mut row, None), self.turns, unusable, &mut self.candidates[..words]);
                self.updated[(i - self.first) * words..][..words].copy_from_slice(row.flags);
                self.sums.add((&row, i), 1.0, pass)?;
            }
            Ok(())
        })
    }

    /// The same for a batch without its gradients. The bounds are left with the new flags.
    fn update_by_bounds(
        &mut self,
        batch: &Batch,
        pass: Pass,
        (bounds, close_cells): (&mut Bounds, &mut CloseCells),
    ) -> Result<()> {
        let Pass { data, model, runner, .. } = pass;
        let unflagging = with_simd!(runner.isa, V => may_unflag::<V>(batch, pass));
        let rows = data.with(pass.flags, Wanted::FlaggedOfEveryRow);
        let sought = Sought::SomeIn(batch.used & !unflagging);
        let close = close_cells.find((batch, rows, sought), model, bounds, runner.isa);
        let unsettled = close.iter().fold(unflagging, |lanes, cell| lanes | 1 << cell.lane);
        self.sums.add_batch(batch, batch.used & !unsettled, pass)?;
        if unsettled == 0 {
            return Ok(());
        }
        with_simd!(runner.isa, V => {
            let (mut row, words) = (Row::<V>::new(model, model.width, self.row), pass.flags.stride);
            for lane in lanes_of(unsettled) {
                runner.row_checkpoint(model.width)?;
                let (i, gradients) = (batch.rows[lane], &close_cells.gradients);
                for (c, out) in row.gradient.iter_mut().enumerate() {
                    *out = gradients.at::<V>((lane, c), (model.width, bounds.precision)).to_chunk();
                }
                let unit = gradients.of_row(lane, model.width).1;
                batch.hand_over((lane, pass.flags.row(i)), model, &mut row);
                let rough = Rough { errors: bounds.precision.errors(), unit, model, values: data.row(i) };
                let (unusable, candidates) = (data.unusable.row(i), &mut self.candidates[..words]);
                visit_columns((&mut row, Some(rough)), self.turns, unusable, candidates);
                self.updated[(i - self.first) * words..][..words].copy_from_slice(row.flags);
                self.sums.add((&row, i), 1.0, pass)?;
                bounds.variances.renew_row(i, &row);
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
