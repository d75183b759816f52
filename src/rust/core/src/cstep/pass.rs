//! What the two ways of updating the flags share: the inputs, the memory, and the loop over rows.

use std::ops::Range;

use super::batch::{Batch, FlagTerms};
use super::data::Data;
use super::flags::{Flags, count_flags, words_for};
use super::model::Model;
use super::row::{Row, RowSpace};
use super::sums::Sums;
use crate::Result;
use crate::memory::Buffer;
use crate::runner::{Blocks, Runner, pieces};
use crate::simd::{Chunk, LANES, Vector, inlined, with_simd};

/// Enough rows to find eight with about as many flags, and few enough to stay in cache.
const TILE_ROWS: usize = 128;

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
    batch: Batch,
    products: Buffer,
    /// The rows of a tile, those with the fewest flags first.
    ranked: [usize; TILE_ROWS],
    /// For each number of flags, where its rows go in `ranked`.
    places: Vec<usize>,
}

/// Θz for each row of a tile.
#[derive(Clone, Copy)]
pub(crate) struct Products<'a> {
    chunks: &'a [Chunk],
    first_row: usize,
    width: usize,
}

impl<'a> Products<'a> {
    /// The words in a row of flags.
    #[inline(always)]
    pub(crate) fn words(self) -> usize {
        words_for(self.width)
    }

    #[inline(always)]
    pub(crate) fn of(self, i: usize) -> &'a [Chunk] {
        &self.chunks[(i - self.first_row) * self.width..][..self.width]
    }
}

impl Workspace {
    pub(crate) fn new(model: &Model) -> Result<Self> {
        Ok(Self {
            row: RowSpace::new(model.columns)?,
            batch: Batch::new()?,
            products: Buffer::new(TILE_ROWS * model.width * LANES)?,
            ranked: [0; TILE_ROWS],
            places: vec![0; model.columns + 2],
        })
    }
}

impl Pass<'_> {
    /// Calls `visit` with each factored batch of these rows, and returns their [`FlagTerms`].
    #[inline(always)]
    pub(crate) fn for_each_batch<V: Vector>(
        self,
        rows: Range<usize>,
        width: usize,
        space: &mut Workspace,
        mut visit: impl FnMut(&mut Batch, Products, &mut Row<V>) -> Result<()>,
    ) -> Result<f64> {
        let Workspace { row, batch, products, ranked, places } = space;
        let (mut row, mut terms) = (Row::new(self.model, width, row), FlagTerms::<V>::new());
        let words = words_for(width);
        let (flags, unusable) = (&self.flags.words[..], &self.data.unusable.words[..]);
        let count = inlined!(|i: usize| count_flags(&flags[i * words..][..words]));
        let tiles = rows.len().div_ceil(TILE_ROWS);
        for tile in pieces(rows.clone(), rows.len().div_ceil(tiles).next_multiple_of(LANES)) {
            self.runner.checkpoint()?;
            self.model.multiply(self.data.tile(tile.clone()), products);
            let products = Products { chunks: products.vectors(), first_row: tile.start, width };
            let ranked = &mut ranked[..tile.len()];
            rank_by(tile, count, places, ranked);
            batch.reserve(count(ranked[ranked.len() - 1]))?;
            for rows in ranked.chunks(LANES) {
                self.runner.row_checkpoint(width)?;
                batch.clear(count(rows[rows.len() - 1]));
                if batch.members.is_empty() {
                    batch.rows.extend(rows.iter().map(|&i| (i, 0)));
                } else {
                    for &i in rows {
                        let flags = [&flags[i * words..][..words], &unusable[i * words..][..words]];
                        batch.push(i, flags, products.of(i).as_flattened(), self.model);
                    }
                }
                batch.factor(&mut terms);
                visit(batch, products, &mut row)?;
            }
        }
        Ok(terms.total())
    }

    /// Finds the flag terms of each block, which is all that the objective needs.
    pub(crate) fn measure(self, sums: &mut [Sums], spaces: &mut [Workspace]) -> Result<()> {
        self.runner.for_each_with(spaces, self.blocks.ranges().zip(sums), |space, (rows, sums)| {
            sums.flag_terms = with_simd!(self.runner.isa, V => {
                let skip = inlined!(|_: &mut Batch, _: Products, _: &mut Row<V>| Ok(()));
                self.for_each_batch::<V>(rows, self.model.width, space, skip)
            })?;
            Ok(())
        })
    }
}

/// A counting sort of the rows by their keys, which are below `places.len() - 1`.
#[inline(always)]
fn rank_by(
    rows: Range<usize>,
    key: impl Fn(usize) -> usize,
    places: &mut [usize],
    out: &mut [usize],
) {
    places.fill(0);
    for i in rows.clone() {
        places[key(i) + 1] += 1;
    }
    for k in 1..places.len() {
        places[k] += places[k - 1];
    }
    for i in rows {
        let place = &mut places[key(i)];
        out[*place] = i;
        *place += 1;
    }
}
