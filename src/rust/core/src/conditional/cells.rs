//! The result for every cell, in the units of the data.

use std::ops::Range;

use faer::MatMut;

use super::batch::ranking::Ranking;
use super::batch::rows::{Rows, Wanted};
use super::batch::swept::Swept;
use super::flags::Flags;
use super::model::Model;
use super::tile::clear_flagged;
use crate::data::columns::{column_mut, row_blocks};
use crate::data::marginal::Marginal;
use crate::data::standardized::{Standardized, load_or_missing};
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::Buffer;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, inlined, with_simd};

/// Matrices of the size of the table, stored column by column, for the results to go to.
pub struct Cells<'a> {
    /// W, the predictions, their standard deviations, the imputed table, the standardised
    /// residuals, and, if there is a sixth, the table itself.
    pub matrices: Vec<&'a mut [f64]>,
    /// What to write for a missing cell and for its residual.
    pub missing: f64,
}

/// The memory of one thread.
struct Tile {
    values: Buffer,
    ranking: Ranking,
    swept: Swept,
}

impl Cells<'_> {
    pub(crate) fn write(
        self,
        z: Standardized,
        model: &Model,
        flags: &Flags,
        runner: Runner,
    ) -> Result<()> {
        runner.enter(Stage::Cells)?;
        let (n, d, missing) = (z.rows(), z.columns(), self.missing);
        let blocks = Blocks::new(n, d);
        let as_blocks =
            |values| row_blocks(MatMut::from_column_major_slice_mut(values, n, d), blocks.size);
        let mut outputs: Vec<_> = self.matrices.into_iter().map(as_blocks).collect();
        let tasks = blocks
            .ranges()
            .map(|rows| (rows, outputs.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>()));
        let size = Swept::tile_rows(blocks.size, model);
        let mut tiles = runner.per_thread(tasks.len(), || {
            Ok(Tile {
                values: Buffer::new(size * model.width * LANES)?,
                ranking: Ranking::new(n, d)?,
                swept: Swept::new(size, model)?,
            })
        })?;
        runner.for_each_with(&mut tiles, tasks, |tile, (block, mut outputs)| {
            for rows in pieces(block.clone(), size) {
                tile.fill(z, model, flags, rows.clone(), runner)?;
                let within = rows.start - block.start..rows.end - block.start;
                with_simd!(runner.isa, V => {
                    let write = inlined!(|j: usize, gradients: &[Chunk], diagonals: &[Chunk]| {
                        let x = &z.table.column(j)[rows.clone()];
                        let mut slices: [&mut [f64]; 6] = Default::default();
                        for (slice, output) in slices.iter_mut().zip(&mut outputs) {
                            *slice = &mut column_mut(output, j)[within.clone()];
                        }
                        let column = Column { x, marginal: z.marginals[j], missing };
                        column.write::<V>(gradients, diagonals, slices);
                    });
                    tile.swept.for_each_column::<V>((rows.len(), d), write);
                });
            }
            Ok(())
        })
    }
}

impl Tile {
    fn fill(
        &mut self,
        z: Standardized,
        model: &Model,
        flags: &Flags,
        rows: Range<usize>,
        runner: Runner,
    ) -> Result<()> {
        let (first, stride) = (rows.start, model.width * LANES);
        with_simd!(runner.isa, V => {
            z.fill_rows::<V>(rows.clone(), &mut self.values, stride);
            for (i, row) in rows.clone().zip(self.values.vectors_mut().chunks_mut(model.width)) {
                clear_flagged::<V>(row, flags.row(i));
            }
        });
        let rows = (Rows { values: &self.values, first, stride, flags, wanted: Wanted::All }, rows);
        self.ranking.for_each_batch(rows, model, runner, |batch| {
            self.swept.store(batch, first, model, runner.isa);
            Ok(())
        })?;
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Column<'a> {
    x: &'a [f64],
    marginal: Marginal,
    missing: f64,
}

impl Column<'_> {
    #[inline(always)]
    fn write<V: Vector>(self, gradients: &[Chunk], diagonals: &[Chunk], mut out: [&mut [f64]; 6]) {
        for (i, (gradient, diagonal)) in gradients.iter().zip(diagonals).enumerate() {
            let x = load_or_missing(self.x, i * LANES);
            let results = self.results::<V>(x, V::load(gradient), V::load(diagonal));
            for (slice, result) in out.iter_mut().zip(results) {
                store(result, slice, i * LANES);
            }
        }
    }

    /// In the order of [`Cells::matrices`].
    #[inline(always)]
    fn results<V: Vector>(self, x: V, gradient: V, diagonal: V) -> [V; 6] {
        let (location, scale) = (V::splat(self.marginal.location), V::splat(self.marginal.scale));
        let (kept, one, missing) = (V::zero().lt(diagonal), V::splat(1.0), V::splat(self.missing));
        let variance = V::select(kept, one / diagonal, diagonal.abs());
        // A flagged cell went into its row as z = 0.
        let offset = x - location;
        let predicted = offset.keep(kept) - scale * gradient * V::select(kept, variance, one);
        let deviation = scale * variance.sqrt();
        let residual = ((offset - predicted) / deviation).clip(f64::MAX);
        [
            one.keep(kept),
            location + predicted,
            deviation,
            V::select(kept, x, location + predicted),
            V::select(x.finite(), residual, missing),
            V::select(x.finite(), x, missing),
        ]
    }
}

/// Writes as many of the lanes as there is room for.
#[inline(always)]
fn store<V: Vector>(vector: V, out: &mut [f64], at: usize) {
    if let Some(whole) = out.get_mut(at..at + LANES) {
        whole.copy_from_slice(&vector.to_chunk());
    } else if let Some(rest) = out.get_mut(at..) {
        rest.copy_from_slice(&vector.to_chunk()[..rest.len()]);
    }
}
