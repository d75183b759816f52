//! A working matrix, stored column by column in whole chunks.

use faer::{ColMut, MatMut, MatRef};

use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, LANES};

/// The values of one column. NaN marks a missing value, and pads the last chunk.
pub(crate) type Column = [Chunk];

/// The rows that pad each column to whole chunks hold NaN, unless a function says otherwise.
pub(crate) struct Columns {
    values: Buffer,
    rows: usize,
    count: usize,
}

impl Columns {
    /// All zero, the padding too.
    pub(crate) fn new(rows: usize, count: usize) -> Result<Self> {
        Ok(Self { values: Buffer::new(rows.next_multiple_of(LANES) * count + LANES)?, rows, count })
    }

    /// Takes another shape, no larger than the first. The contents are then arbitrary.
    pub(crate) fn reshape(&mut self, rows: usize, count: usize) {
        (self.rows, self.count) = (rows, count);
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The chunks in each column.
    pub(crate) fn chunks(&self) -> usize {
        self.rows.div_ceil(LANES)
    }

    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> &Column {
        &self.values.vectors()[j * self.chunks()..][..self.chunks()]
    }

    pub fn column_mut(&mut self, j: usize) -> &mut Column {
        let chunks = self.chunks();
        &mut self.values.vectors_mut()[j * chunks..][..chunks]
    }

    pub(crate) fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut Column> + Send {
        let chunks = self.chunks();
        self.values.vectors_mut().chunks_exact_mut(chunks).take(self.count)
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        let padded = self.chunks() * LANES;
        MatRef::from_column_major_slice(&self.values[..padded * self.count], padded, self.count)
            .subrows(0, self.rows)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        let padded = self.chunks() * LANES;
        let values = &mut self.values[..padded * self.count];
        MatMut::from_column_major_slice_mut(values, padded, self.count).subrows_mut(0, self.rows)
    }

    pub(crate) fn pad(&mut self) {
        let rows = self.rows;
        self.iter_mut().for_each(|column| column.as_flattened_mut()[rows..].fill(f64::NAN));
    }

    /// Becomes one column: the sum of all, times `factor`.
    pub(crate) fn merge_columns(&mut self, factor: f64) {
        let len = self.chunks() * LANES;
        let (sums, others) = self.values[..len * self.count].split_at_mut(len);
        for column in others.chunks_exact(len) {
            sums.iter_mut().zip(column).for_each(|(sum, term)| *sum += term);
        }
        sums.iter_mut().for_each(|sum| *sum *= factor);
        self.count = 1;
    }

    /// Gives up the memory, for a use that needs at most one chunk more than the matrix has.
    pub(crate) fn into_memory(self) -> Buffer {
        self.values
    }
}

/// Cuts a matrix into blocks of `size` rows; the last may be shorter.
pub fn row_blocks(
    matrix: MatMut<'_, f64>,
    size: usize,
) -> impl Iterator<Item = MatMut<'_, f64>> + Send {
    let mut rest = Some(matrix);
    std::iter::from_fn(move || {
        let matrix = rest.take().filter(|matrix| matrix.nrows() > 0)?;
        let rows = size.min(matrix.nrows());
        let (block, tail) = matrix.split_at_row_mut(rows);
        rest = Some(tail);
        Some(block)
    })
}

/// A column of a block from [`row_blocks`].
#[inline(always)]
pub fn column_mut<'a>(block: &'a mut MatMut<'_, f64>, j: usize) -> &'a mut [f64] {
    as_slice_mut(block.as_mut().col_mut(j))
}

/// A column of a matrix that is stored by columns.
#[inline(always)]
pub(crate) fn as_slice_mut(column: ColMut<'_, f64>) -> &mut [f64] {
    column.try_as_col_major_mut().expect("the matrix is stored by columns").as_slice_mut()
}
