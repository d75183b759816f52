//! A sum over the rows for each of many pairs of columns.
//!
//! All pairs are served from one tile of rows before the next, so a tall table is read only once.

use bytemuck::Zeroable;

use crate::data::columns::{Column, Columns};
use crate::error::Result;
use crate::machine::blocks::pieces;
use crate::machine::memory;
use crate::machine::runner::Runner;

const TILE_CHUNKS: usize = 128;
/// Each band of tiles has sums of its own. With this many chunks for each column, they stay small.
const BAND_CHUNKS_PER_COLUMN: usize = 16;
/// A task takes pairs until it has about this many chunks to read from each tile.
const TASK_CHUNKS: usize = 8192;

/// For each pair, what `add` makes of `term` over the tiles. That gets the index of the pair, and
/// the rows of the tile in its two columns.
pub(super) fn sum_over_rows<T: Copy + Send + Zeroable>(
    columns: &Columns,
    pairs: &[[usize; 2]],
    add: impl Fn(T, T) -> T + Sync,
    runner: Runner,
    term: impl Fn(usize, &Column, &Column) -> T + Sync,
) -> Result<Vec<T>> {
    let (chunks, count) = (columns.chunks(), pairs.len());
    let band = (BAND_CHUNKS_PER_COLUMN * columns.count()).next_multiple_of(TILE_CHUNKS);
    let (bands, run) = (pieces(0..chunks, band), TASK_CHUNKS / chunks.min(TILE_CHUNKS));
    let mut sums = memory::zeros::<T>(bands.len() * count)?;
    let tasks = bands.zip(sums.chunks_mut(count.max(1))).flat_map(|(band, sums)| {
        sums.chunks_mut(run).enumerate().map(move |(i, sums)| (band.clone(), i * run, sums))
    });
    runner.for_each(tasks, |(band, first, sums)| {
        for tile in pieces(band, TILE_CHUNKS) {
            for (pair, sum) in (first..).zip(&mut *sums) {
                let [x, y] = pairs[pair].map(|j| &columns.column(j)[tile.clone()]);
                *sum = add(*sum, term(pair, x, y));
            }
        }
        Ok(())
    })?;
    for at in count..sums.len() {
        sums[at % count] = add(sums[at % count], sums[at]);
    }
    sums.truncate(count);
    Ok(sums)
}
