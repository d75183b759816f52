//! What the two ways of updating the flags share: the inputs, the memory, and the loop over rows.

use std::ops::Range;

use super::data::Data;
use super::flags::Flags;
use super::model::Model;
use super::row::{Row, RowSpace};
use super::sums::{Sums, Sweeps};
use crate::Result;
use crate::memory::Buffer;
use crate::runner::{Blocks, Runner, pieces};
use crate::simd::{LANES, Vector, inlined};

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
pub(crate) struct Workspace {
    pub(crate) row: RowSpace,
    products: Buffer,
}

impl Workspace {
    pub(crate) fn new(model: &Model) -> Result<Self> {
        let products = Buffer::new(model.tile_rows() * model.width * LANES)?;
        Ok(Self { row: RowSpace::new(model.columns)?, products })
    }
}

impl Pass<'_> {
    /// Calls `visit` with each of these rows, swept on its flags, and returns those sweeps.
    #[inline(always)]
    pub(crate) fn for_each_row<V: Vector>(
        self,
        rows: Range<usize>,
        width: usize,
        space: &mut Workspace,
        mut visit: impl FnMut(usize, &mut Row<V>),
    ) -> Result<Sweeps> {
        let mut row = Row::new(self.model, width, &mut space.row);
        let mut sweeps = Sweeps::NONE;
        for tile in pieces(rows, self.model.tile_rows()) {
            self.runner.checkpoint()?;
            self.model.multiply(self.data.tile(tile.clone()), &mut space.products);
            for (i, product) in tile.zip(space.products.vectors().chunks_exact(width)) {
                row.begin(product);
                row.flag_all(self.flags.row(i), inlined!(|pivot| sweeps.add(pivot)));
                visit(i, &mut row);
            }
        }
        Ok(sweeps)
    }

    /// Finds the sweeps of each block, which is all that the objective needs.
    pub(crate) fn measure(self, sums: &mut [Sums], spaces: &mut [Workspace]) -> Result<()> {
        self.runner.for_each_with(spaces, self.blocks.ranges().zip(sums), |space, (rows, sums)| {
            sums.sweeps = super::model::with_width!(self.runner.isa, self.model, V, width => {
                self.for_each_row::<V>(rows, width, space, inlined!(|_, _: &mut Row<V>| ()))
            })?;
            Ok(())
        })
    }
}
