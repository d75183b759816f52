//! The swept gradient and diagonal of every cell of a tile of rows, to be read column by column.
//!
//! The table in [`crate::conditional::row`] tells what they mean.

use super::solve::Batch;
use crate::conditional::model::{Model, with_width};
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, inlined, lanes_of};

pub(crate) struct Swept {
    width: usize,
    /// Row after row.
    gradients: Buffer,
    diagonals: Buffer,
    /// Eight columns of the gradients, and then of the diagonals.
    columns: Buffer,
}

impl Swept {
    /// The rows in a tile that stays in the second-level cache, for a table of so many.
    pub(crate) fn tile_rows(rows: usize, model: &Model) -> usize {
        let most = (1024 / model.width).clamp(64, 256);
        rows.div_ceil(rows.div_ceil(most)).next_multiple_of(LANES)
    }

    pub(crate) fn new(tile_rows: usize, model: &Model) -> Result<Self> {
        let len = tile_rows * model.width * LANES;
        Ok(Self {
            width: model.width,
            gradients: Buffer::new(len)?,
            diagonals: Buffer::new(len)?,
            columns: Buffer::new(2 * LANES * tile_rows)?,
        })
    }

    /// Takes the rows of a batch. The tile begins at the row `first`.
    pub(crate) fn store(&mut self, batch: &Batch, first: usize, model: &Model, isa: Isa) {
        let starts = batch.rows.map(|i| (i - first) * self.width);
        let (gradients, diagonals) = (self.gradients.vectors_mut(), self.diagonals.vectors_mut());
        with_width!(isa, model, V, width => {
            let store = inlined!(|(), lane: usize, c: usize, gradient: V, diagonal: V| {
                gradients[starts[lane] + c] = gradient.to_chunk();
                diagonals[starts[lane] + c] = diagonal.to_chunk();
            });
            batch.fold_rows((model, width), (), store, inlined!(|_, ()| ()));
            for (a, member) in batch.members().iter().enumerate() {
                let variance = batch.covariance.entry(a, a);
                for lane in lanes_of(member.lanes) {
                    let at = starts[lane] * LANES + member.column(lane);
                    gradients.as_flattened_mut()[at] = member.error[lane];
                    diagonals.as_flattened_mut()[at] = -variance[lane];
                }
            }
        }; 2 3);
    }

    /// Calls `visit` with the index, the gradients and the diagonals of each column, for a tile of
    /// so many rows. The lanes past the last row hold any values.
    #[inline(always)]
    pub(crate) fn for_each_column<V: Vector>(
        &mut self,
        (rows, columns): (usize, usize),
        mut visit: impl FnMut(usize, &[Chunk], &[Chunk]),
    ) {
        let (width, chunks) = (self.width, rows.div_ceil(LANES));
        let (gradients, diagonals) = self.columns.vectors_mut().split_at_mut(LANES * chunks);
        for c in 0..width {
            transpose::<V>(&self.gradients.vectors()[c..], width, gradients);
            transpose::<V>(&self.diagonals.vectors()[c..], width, &mut diagonals[..LANES * chunks]);
            for (lane, j) in (c * LANES..columns).take(LANES).enumerate() {
                let column = lane * chunks..(lane + 1) * chunks;
                visit(j, &gradients[column.clone()], &diagonals[column]);
            }
        }
    }
}

/// Fills the eight columns of `out` from every `stride`-th chunk of `rows`.
#[inline(always)]
fn transpose<V: Vector>(rows: &[Chunk], stride: usize, out: &mut [Chunk]) {
    let chunks = out.len() / LANES;
    for i in 0..chunks {
        let square = each_lane!(lane => V::load(&rows[(i * LANES + lane) * stride]));
        for (lane, column) in V::transpose(square).into_iter().enumerate() {
            out[lane * chunks + i] = column.to_chunk();
        }
    }
}
