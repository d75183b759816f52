//! What the two ways of updating the flags share: the inputs, the memory, and the loop over rows.

use std::ops::Range;

use super::batch::Batch;
use super::data::Data;
use super::flags::{Flags, words_for};
use super::model::Model;
use super::ranking::{Ranking, Wanted};
use super::row::RowSpace;
use super::sums::Sums;
use crate::Result;
use crate::memory::Buffer;
use crate::runner::{Blocks, Runner};
use crate::simd::LANES;

/// The inputs of a pass over all rows.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub(crate) data: &'a Data,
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
    /// A bit for each column.
    pub(crate) suspects: Buffer<u64>,
}

impl Workspace {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        Ok(Self {
            row: RowSpace::new(columns)?,
            ranking: Ranking::new(columns)?,
            suspects: Buffer::new(words_for(columns.div_ceil(LANES)))?,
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

    /// Finds the flag terms of each block, which is all that the objective needs.
    pub(crate) fn measure(self, sums: &mut [Sums], spaces: &mut [Workspace]) -> Result<()> {
        self.runner.for_each_with(spaces, self.blocks.ranges().zip(sums), |space, (rows, sums)| {
            sums.flag_terms =
                self.for_each_batch((rows, Wanted::Flagged), &mut space.ranking, |_| Ok(()))?;
            Ok(())
        })
    }
}
