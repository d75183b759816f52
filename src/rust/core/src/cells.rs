//! The result for every cell, in the units of the data.

use std::ops::Range;

use faer::MatMut;

use crate::columns::{column_mut, row_blocks};
use crate::cstep::flags::Flags;
use crate::cstep::model::{Model, with_width};
use crate::cstep::row::Row;
use crate::memory::Buffer;
use crate::runner::{Blocks, Runner, Stage, pieces};
use crate::simd::{LANES, Vector, inlined, with_simd};
use crate::standardize::{Standardized, load_or_missing};
use crate::tile::{Tile, begin_without};
use crate::{Marginal, Result};

/// Matrices of the size of the table, stored column by column, for the results to go to.
pub struct Cells<'a> {
    /// W, the predictions, their standard deviations, the imputed table, the standardised
    /// residuals, and, if there is a sixth, the table itself.
    pub matrices: Vec<&'a mut [f64]>,
    /// What to write for a missing cell and for its residual.
    pub missing: f64,
}

/// The swept gradient and diagonal of each row of a tile.
struct Swept {
    tile: Tile,
    gradients: Buffer,
    diagonals: Buffer,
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
        let stride = model.width * LANES;
        let size = model.tile_rows() * stride;
        let mut spaces = runner.per_thread(tasks.len(), || {
            Ok(Swept {
                tile: Tile::new(model)?,
                gradients: Buffer::new(size)?,
                diagonals: Buffer::new(size)?,
            })
        })?;
        runner.for_each_with(&mut spaces, tasks, |swept, (block, mut outputs)| {
            for rows in pieces(block.clone(), model.tile_rows()) {
                runner.checkpoint()?;
                with_width!(runner.isa, model, V, width => {
                    swept.fill::<V>(z, model, flags, (rows.clone(), width), runner)
                })?;
                let within = rows.start - block.start..rows.end - block.start;
                with_simd!(runner.isa, V => for j in 0..d {
                    let x = &z.table.column(j)[rows.clone()];
                    let column = Column { x, marginal: z.marginals[j], missing };
                    swept.write_column::<V>(j, stride, column, &mut outputs, within.clone());
                });
            }
            Ok(())
        })
    }
}

#[derive(Clone, Copy)]
struct Column<'a> {
    x: &'a [f64],
    marginal: Marginal,
    missing: f64,
}

impl Swept {
    #[inline(always)]
    fn fill<V: Vector>(
        &mut self,
        z: Standardized,
        model: &Model,
        flags: &Flags,
        (rows, width): (Range<usize>, usize),
        runner: Runner,
    ) -> Result<()> {
        self.tile.fill::<V>(z, rows.clone(), width);
        let mut row = Row::<V>::new(model, width, &mut self.tile.row);
        let values = self.tile.values.vectors_mut().chunks_exact_mut(width);
        let gradients = self.gradients.vectors_mut().chunks_exact_mut(width);
        let diagonals = self.diagonals.vectors_mut().chunks_exact_mut(width);
        for ((i, values), (gradient, diagonal)) in rows.zip(values).zip(gradients.zip(diagonals)) {
            runner.row_checkpoint(width)?;
            begin_without(&mut row, values, model.columns, flags.row(i));
            row.flag_all(flags.row(i), inlined!(|_| ()));
            gradient.copy_from_slice(row.gradient);
            diagonal.copy_from_slice(row.diagonal);
        }
        Ok(())
    }

    #[inline(always)]
    fn write_column<V: Vector>(
        &self,
        j: usize,
        stride: usize,
        column: Column,
        outputs: &mut [MatMut<f64>],
        within: Range<usize>,
    ) {
        let mut slices: [&mut [f64]; 6] = Default::default();
        for (slice, output) in slices.iter_mut().zip(outputs) {
            *slice = &mut column_mut(output, j)[within.clone()];
        }
        for at in (0..column.x.len()).step_by(LANES) {
            let gradient = strided::<V>(&self.gradients[at * stride + j..], stride);
            let diagonal = strided::<V>(&self.diagonals[at * stride + j..], stride);
            let results = column.results(load_or_missing(column.x, at), gradient, diagonal);
            for (slice, result) in slices.iter_mut().zip(results) {
                store(result, slice, at);
            }
        }
    }
}

impl Column<'_> {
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

#[inline(always)]
fn strided<V: Vector>(values: &[f64], stride: usize) -> V {
    let values = &values[..=(LANES - 1) * stride];
    let mut chunk = [0.0; LANES];
    for (lane, value) in chunk.iter_mut().enumerate() {
        *value = values[lane * stride];
    }
    V::load(&chunk)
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
