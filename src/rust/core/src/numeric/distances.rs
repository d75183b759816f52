//! The Mahalanobis distances of all rows, in one pass over the table.

use faer::Mat;

use super::inverse::Inverse;
use crate::data::columns::{Column, Columns};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, inlined, with_simd};

/// The chunks of rows that are worked on together: enough for their sums not to wait for each other.
const GROUP: usize = 4;

/// One column with uᵀΣ⁻¹u for each row u of a complete table, whose cells are clipped at ±`limit`.
pub(crate) fn clipped_squared_distances(
    z: Standardized,
    limit: f64,
    covariance: &Mat<f64>,
    runner: Runner,
) -> Result<Columns> {
    let (n, d) = (z.rows(), z.columns());
    let (precision, blocks) = (Inverse::of(covariance, runner.isa)?, Blocks::new(n, d));
    let mut distances = Columns::new(n, 1)?;
    let tasks = blocks.ranges().zip(distances.column_mut(0).chunks_mut(blocks.size / LANES));
    let mut tiles = runner.per_thread(tasks.len(), || Buffer::new(GROUP * LANES * d))?;
    runner.for_each_with(&mut tiles, tasks, |tile, (block, out)| {
        let tile: &mut [[Chunk; GROUP]] = bytemuck::cast_slice_mut(tile.vectors_mut());
        for (rows, out) in pieces(block, GROUP * LANES).zip(out.chunks_mut(GROUP)) {
            runner.row_checkpoint(d.div_ceil(LANES))?;
            with_simd!(runner.isa, V => {
                for (j, cells) in tile.iter_mut().enumerate() {
                    let store = inlined!(|i: usize, z: V| cells[i] = z.clip(limit).to_chunk());
                    z.for_part(j, rows.clone(), store);
                }
                quadratic_forms::<V>(tile, &precision, out);
            });
        }
        Ok(())
    })?;
    Ok(distances)
}

/// Σⱼ uⱼ (Θⱼⱼuⱼ + 2 Σₗ Θⱼₗuₗ), with l < j.
#[inline(always)]
fn quadratic_forms<V: Vector>(tile: &[[Chunk; GROUP]], precision: &Inverse, out: &mut Column) {
    let mut halves = [V::zero(); GROUP];
    for (j, own) in tile.iter().enumerate() {
        let (row, mut sums) = (precision.row(j), [V::zero(); GROUP]);
        for c in 0..GROUP {
            sums[c] = V::splat(row[j] / 2.0) * V::load(&own[c]);
        }
        for (other, &entry) in tile.iter().zip(&row[..j]) {
            for c in 0..GROUP {
                sums[c] = sums[c].add_product(V::splat(entry), V::load(&other[c]));
            }
        }
        for c in 0..GROUP {
            halves[c] = halves[c].add_product(sums[c], V::load(&own[c]));
        }
    }
    for (out, half) in out.iter_mut().zip(halves) {
        *out = (half + half).to_chunk();
    }
}
