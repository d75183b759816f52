//! Work on each row of five matrices that are stored column by column.

use cellmcd_core::data::columns::{column_mut, row_blocks};
use cellmcd_core::machine::blocks::pieces;
use cellmcd_core::{Result, Runner};
use faer::MatMut;

/// A task has about so many cells, within these numbers of rows.
const TASK_CELLS: usize = 8192;
const TASK_ROWS: [usize; 2] = [8, 256];

/// What the five matrices hold for one cell.
pub(crate) type Entry = [f64; 5];

pub(crate) struct Sheets<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) matrices: [&'a mut [f64]; 5],
}

impl Sheets<'_> {
    pub(crate) fn column(&self, matrix: usize, j: usize) -> &[f64] {
        &self.matrices[matrix][j * self.rows..][..self.rows]
    }

    /// Lets `task` rewrite each row's entries, which it gets to see only if it `reads`. Returns what
    /// it adds to its last argument, in the order of the rows.
    pub(crate) fn for_rows<S: Send, T: Send>(
        &mut self,
        reads: bool,
        runner: Runner,
        scratch: impl Fn() -> S,
        task: impl Fn(&mut S, usize, &mut [Entry], &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>> {
        let (n, d) = (self.rows, self.columns);
        let size = (TASK_CELLS / d).clamp(TASK_ROWS[0], TASK_ROWS[1]);
        let mut blocks = self
            .matrices
            .each_mut()
            .map(|values| row_blocks(MatMut::from_column_major_slice_mut(values, n, d), size));
        let tasks = pieces(0..n, size)
            .map(|rows| (rows, blocks.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>()));
        let mut spaces =
            runner.per_thread(tasks.len(), || Ok((scratch(), vec![Entry::default(); size * d])))?;
        let found =
            runner.map_with(&mut spaces, tasks, |(scratch, entries), (rows, mut blocks)| {
                let mut each_cell = |entries: &mut [Entry], is_read: bool| {
                    for (field, block) in blocks.iter_mut().enumerate() {
                        for j in 0..d {
                            let cells =
                                column_mut(block, j).iter_mut().zip(entries.chunks_exact_mut(d));
                            match is_read {
                                true => cells.for_each(|(cell, row)| row[j][field] = *cell),
                                false => cells.for_each(|(cell, row)| *cell = row[j][field]),
                            }
                        }
                    }
                };
                if reads {
                    each_cell(entries, true);
                }
                let mut found = Vec::new();
                rows.zip(entries.chunks_exact_mut(d))
                    .for_each(|(i, row)| task(scratch, i, row, &mut found));
                each_cell(entries, false);
                Ok(found)
            })?;
        let mut all = Vec::new();
        all.try_reserve_exact(found.iter().map(Vec::len).sum())
            .map_err(|_| cellmcd_core::Error::OutOfMemory)?;
        all.extend(found.into_iter().flatten());
        Ok(all)
    }
}
