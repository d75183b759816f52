//! What the ways of updating the flags share: the inputs, the memory, and the loop over rows.

use std::ops::Range;

use super::row_table::RowTable;
use crate::conditional::batch::close_cells::CloseCells;
use crate::conditional::batch::ranking::Ranking;
use crate::conditional::batch::rows::Wanted;
use crate::conditional::batch::solve::Batch;
use crate::conditional::flags::{Flags, words_for};
use crate::conditional::model::Model;
use crate::conditional::row::RowSpace;
use crate::error::Result;
use crate::machine::blocks::Blocks;
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{LANES, for_each_bit, inlined};

/// The inputs of a pass over all rows.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub(crate) data: &'a RowTable,
    pub(crate) model: &'a Model,
    /// The flags that the rows come with.
    pub(crate) flags: &'a Flags,
    pub(crate) blocks: Blocks,
    pub(crate) runner: Runner<'a>,
}

/// The memory of one thread.
#[repr(align(128))]
pub(crate) struct Workspace {
    pub(crate) row: RowSpace,
    pub(crate) ranking: Ranking,
    pub(crate) close_cells: CloseCells,
    /// A bit for each column.
    pub(crate) candidates: Buffer<u64>,
}

impl Workspace {
    pub(crate) fn new(rows: usize, columns: usize) -> Result<Self> {
        Ok(Self {
            row: RowSpace::new(columns)?,
            ranking: Ranking::new(rows, columns)?,
            close_cells: CloseCells::new(columns)?,
            candidates: Buffer::new(words_for(columns.div_ceil(LANES)))?,
        })
    }
}

impl Pass<'_> {
    /// Calls `visit` with each solved batch of these rows, and returns their flag terms.
    pub(crate) fn for_each_batch(
        self,
        (rows, wanted): (Range<usize>, Wanted),
        ranking: &mut Ranking,
        visit: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<f64> {
        ranking.for_each_batch(
            (self.data.with(self.flags, wanted), rows),
            self.model,
            self.runner,
            visit,
        )
    }
}

/// The place of each of so many columns in `order`, from 1; 0 for a column that it lacks.
pub(crate) fn turns(order: &[usize], columns: usize) -> Vec<usize> {
    let mut turns = vec![0; columns];
    for (turn, &j) in (1..).zip(order) {
        turns[j] = turn;
    }
    turns
}

/// The turn and the index of the first of the `chosen` columns whose turn comes after `past`.
#[inline(always)]
pub(crate) fn next_in_turn(chosen: &[u64], turns: &[usize], past: usize) -> Option<(usize, usize)> {
    let mut next = (usize::MAX, 0);
    let consider = inlined!(|j: usize| {
        if (past + 1..next.0).contains(&turns[j]) {
            next = (turns[j], j);
        }
    });
    for_each_bit(chosen, consider);
    (next.0 != usize::MAX).then_some(next)
}
