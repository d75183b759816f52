//! How the rows of a table are cut into tasks.

use std::ops::Range;

use super::simd::LANES;

/// A division of the rows into blocks that depends on the size of the table alone.
///
/// Sums are formed within blocks and then across them in order, so they have the same bits for any
/// number of threads.
#[derive(Clone, Copy)]
pub struct Blocks {
    rows: usize,
    /// The rows in each block but the last: a whole number of chunks.
    pub size: usize,
}

impl Blocks {
    /// Enough rows to outweigh the d × d sums that each block keeps.
    const FEWEST_ROWS: usize = 192;
    /// Once there are several blocks, they grow to this size, in which rows find better batches.
    const AMPLE_ROWS: usize = 512;
    const SEVERAL: usize = 8;
    const MOST: usize = 256;

    pub fn new(rows: usize, columns: usize) -> Self {
        let wanted = (rows / Self::AMPLE_ROWS).clamp(Self::SEVERAL, Self::MOST);
        let room = (rows / Self::FEWEST_ROWS.max(columns)).clamp(1, wanted);
        let count = match 1 << room.ilog2() {
            // A helper's core may run at half speed. Then it should get a third of a few blocks.
            2 => 3,
            4 => 6,
            count => count,
        };
        Self { rows, size: rows.div_ceil(count).max(1).next_multiple_of(LANES) }
    }

    pub fn ranges(self) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
        pieces(0..self.rows, self.size)
    }
}

/// Cuts a range into pieces of `size`; the last may be shorter.
pub fn pieces(
    range: Range<usize>,
    size: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}
