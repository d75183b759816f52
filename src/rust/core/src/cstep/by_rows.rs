//! The flag update without the coverage constraint: each row goes through all columns on its own.

use std::ops::Range;

use super::batch::Batch;
use super::flags::{Flags, for_each_flag, lanes, set_from_lanes, toggle, words_for};
use super::margin::{flip_costs, may_flag, may_unflag};
use super::model::with_width;
use super::pass::{Pass, Products, Workspace};
use super::row::Row;
use super::sums::Sums;
use crate::Result;
use crate::simd::functions::Logarithm;
use crate::simd::{Vector, first_lanes, inlined, lanes_of};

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
    let blocks = pass.blocks.ranges().zip(sums).zip(updated.blocks_mut(pass.blocks.size));
    pass.runner.for_each_with(spaces, blocks, |space, ((rows, sums), updated)| {
        with_width!(pass.runner.isa, pass.model, V, width => {
            update_block::<V>(pass, (rows, width), &turns, updated, sums, space)
        })
    })
}

/// `turns` has the place of each column in the order, from 1, or else only zeros.
#[inline(always)]
fn update_block<V: Vector>(
    pass: Pass,
    (rows, width): (Range<usize>, usize),
    turns: &[usize],
    updated: &mut [u64],
    sums: &mut Sums,
    space: &mut Workspace,
) -> Result<()> {
    let (data, first, words) = (pass.data, rows.start, words_for(width));
    let (mut suspects, is_idle, ln) = (vec![0; words], turns[0] == 0, Logarithm::new());
    sums.clear();
    updated.copy_from_slice(&pass.flags.words[first * words..rows.end * words]);
    let visit = inlined!(|batch: &mut Batch, products: Products, row: &mut Row<V>| {
        batch.impute::<V>();
        let doubtful = if is_idle { 0 } else { doubtful_rows::<V>(batch, products, pass, ln) };
        sums.add_batch::<V>(batch, first_lanes(batch.rows.len()) & !doubtful, data, width);
        for lane in lanes_of(doubtful) {
            pass.runner.row_checkpoint(width)?;
            let i = batch.rows[lane].0;
            row.begin(products.of(i));
            row.flag_all(pass.flags.row(i), inlined!(|_| ()));
            visit_columns(row, turns, &data.unusable.row(i)[..words], &mut suspects[..words]);
            updated[(i - first) * words..][..words].copy_from_slice(row.flags);
            sums.add(row, data.row(i), 1.0);
        }
        Ok(())
    });
    sums.flag_terms = pass.for_each_batch(rows, width, space, visit)?;
    Ok(())
}

/// The lanes of the rows in which some flag is wrong, or too close to call.
#[inline(always)]
fn doubtful_rows<V: Vector>(batch: &Batch, products: Products, pass: Pass, ln: Logarithm) -> u8 {
    const CLOSE: f64 = 1e-9;
    let (is_cheap, words) =
        (inlined!(|costs: V| V::bits(costs.lt(V::splat(CLOSE)))), products.words());
    let mut doubtful = 0;
    for (a, member) in batch.members.iter().enumerate() {
        let (error, variance) = (V::load(&member.error), V::load(&batch.covariances(a)[a]));
        let least_variance = V::splat(1.0) / V::load(&member.diagonal);
        if may_unflag(error, variance, V::load(&member.cutoff), least_variance) != 0 {
            doubtful |= is_cheap(batch.margins(a, ln));
        }
    }
    for (lane, &(i, _)) in batch.rows.iter().enumerate() {
        let flags = &pass.flags.words[i * words..][..words];
        let visit = inlined!(|c: usize, gradient: V, diagonal: V| {
            let constants = &pass.model.constants[c];
            let suspects = may_flag(gradient, diagonal, constants) & !lanes(flags, c);
            if suspects != 0 {
                let costs = flip_costs(gradient, diagonal, V::load(&constants.price), ln);
                doubtful |= u8::from(suspects & is_cheap(costs) != 0) << lane;
            }
        });
        batch.for_each_chunk(lane, products.of(i), pass.model, visit);
    }
    doubtful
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
