//! A few rows of the standardised table at a time, each in whole chunks.

use std::ops::Range;

use super::flags::{Flags, lanes};
use super::model::Model;
use super::row::{Row, RowSpace};
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector};

const TILE_ROWS: usize = 64;
/// The rows in a task, in tiles.
const TASK_TILES: usize = 8;

/// The memory of one thread.
pub(crate) struct Tile {
    pub(crate) values: Buffer,
    pub(crate) row: RowSpace,
}

impl Tile {
    pub(crate) fn new(model: &Model) -> Result<Self> {
        let values = Buffer::new(TILE_ROWS * model.width * LANES)?;
        Ok(Self { values, row: RowSpace::new(model.columns)? })
    }

    /// Reads these rows. The lanes past the last column hold 0.
    #[inline(always)]
    pub(crate) fn fill<V: Vector>(&mut self, z: Standardized, rows: Range<usize>, width: usize) {
        z.fill_rows::<V>(rows, &mut self.values, width * LANES);
    }
}

/// The flags that `choose` writes for each tile of rows.
pub(crate) fn choose_flags(
    z: Standardized,
    model: &Model,
    runner: Runner,
    choose: impl Fn(&mut Tile, Range<usize>, &mut [u64]) -> Result<()> + Sync,
) -> Result<Flags> {
    let mut flags = Flags::none(z.rows(), z.columns())?;
    let (size, stride) = (TILE_ROWS, flags.stride);
    let tasks = pieces(0..z.rows(), TASK_TILES * size).zip(flags.blocks_mut(TASK_TILES * size));
    let mut tiles = runner.per_thread(tasks.len(), || Tile::new(model))?;
    runner.for_each_with(&mut tiles, tasks, |tile, (rows, flags)| {
        for (rows, flags) in pieces(rows, size).zip(flags.chunks_mut(size * stride)) {
            runner.checkpoint()?;
            choose(tile, rows, flags)?;
        }
        Ok(())
    })?;
    Ok(flags)
}

/// Sets the flagged cells of `z` to 0, where they can do no harm, and begins `row` with it.
#[inline(always)]
pub(crate) fn begin_without<V: Vector>(
    row: &mut Row<V>,
    z: &mut [Chunk],
    columns: usize,
    flags: &[u64],
) {
    clear_flagged::<V>(&mut z[..row.width], flags);
    row.begin_from_values(&z.as_flattened()[..columns]);
}

#[inline(always)]
pub(crate) fn clear_flagged<V: Vector>(z: &mut [Chunk], flags: &[u64]) {
    for (c, chunk) in z.iter_mut().enumerate() {
        *chunk = V::load(chunk).keep(V::mask(!lanes(flags, c))).to_chunk();
    }
}
