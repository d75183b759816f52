//! A working matrix, stored column by column in whole chunks.

use faer::{Mat, MatMut, MatRef};

use crate::memory::Buffer;
use crate::runner::{Blocks, Runner, pieces};
use crate::simd::{Chunk, LANES, Vector, lanes_of, with_simd};
use crate::{Result, linalg};

/// Products go through this many rows at a time, to stay in cache and to be interruptible.
const PRODUCT_ROWS: usize = 512;

/// The rows that pad each column to whole chunks hold NaN, unless a function says otherwise.
pub(crate) struct Columns {
    values: Buffer,
    rows: usize,
    count: usize,
}

impl Columns {
    /// The caller fills the columns, padding included.
    pub(crate) fn new(rows: usize, count: usize, runner: Runner) -> Result<Self> {
        Ok(Self {
            values: Buffer::shared(rows.next_multiple_of(LANES) * count, runner)?,
            rows,
            count,
        })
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
    pub(crate) fn column(&self, j: usize) -> &[Chunk] {
        &self.values.vectors()[j * self.chunks()..][..self.chunks()]
    }

    pub(crate) fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [Chunk]> + Send {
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

    /// Becomes the rows of `source` whose bits are set in `kept`.
    pub(crate) fn set_rows(&mut self, source: &Columns, kept: &[u8], runner: Runner) -> Result<()> {
        self.reshape(kept.iter().map(|bits| bits.count_ones() as usize).sum(), source.count);
        runner.for_each(self.iter_mut().enumerate(), |(j, out)| {
            let out = out.as_flattened_mut();
            with_simd!(runner.isa, V => compact::<V>(source.column(j), kept, out));
            Ok(())
        })
    }

    /// Becomes the product of `left` and `right`.
    pub(crate) fn set_product(
        &mut self,
        left: &Columns,
        right: MatRef<f64>,
        runner: Runner,
    ) -> Result<()> {
        self.reshape(left.rows, right.ncols());
        let size = Blocks::new(left.rows, left.count).size.min(PRODUCT_ROWS);
        let tiles = row_blocks(self.view_mut(), size).zip(pieces(0..left.rows, size));
        runner.for_each(tiles, |(out, rows)| {
            linalg::multiply(out, left.view().subrows(rows.start, rows.len()), right);
            Ok(())
        })?;
        self.pad();
        Ok(())
    }

    /// The sample covariance of columns that are complete, and not far from centred.
    pub(crate) fn covariance(&self, runner: Runner) -> Result<Mat<f64>> {
        let (d, m) = (self.count, self.rows as f64);
        let sums =
            runner.map(0..d, |j| Ok(with_simd!(runner.isa, V => total::<V>(self.column(j)))))?;
        let mut covariance = cross_product(self.view(), runner)?;
        for j in 0..d {
            let squares = covariance[(j, j)];
            for (entry, sum) in covariance.col_as_slice_mut(j).iter_mut().zip(&sums) {
                *entry = (*entry - sum * sums[j] / m) / (m - 1.0).max(1.0);
            }
            if covariance[(j, j)] * m <= crate::NEGLIGIBLE * squares {
                covariance[(j, j)] = 0.0;
            }
        }
        Ok(covariance)
    }
}

#[inline(always)]
fn compact<V: Vector>(column: &[Chunk], kept: &[u8], out: &mut [f64]) {
    let mut len = 0;
    for (chunk, &bits) in column.iter().zip(kept) {
        if len + LANES <= out.len() {
            len = V::load(chunk).append(bits, out, len);
        } else {
            for lane in lanes_of(bits) {
                out[len] = chunk[lane];
                len += 1;
            }
        }
    }
    out[len..].fill(f64::NAN);
}

/// The sum of the values that are present.
#[inline(always)]
fn total<V: Vector>(values: &[Chunk]) -> f64 {
    let mut sum = V::zero();
    for chunk in values {
        sum = sum + V::load(chunk).or_zero();
    }
    sum.sum()
}

/// XᵀX
pub(crate) fn cross_product(data: MatRef<f64>, runner: Runner) -> Result<Mat<f64>> {
    let d = data.ncols();
    let parts = runner.map(Blocks::new(data.nrows(), d).ranges(), |block| {
        let mut sum = linalg::zeros(d, d)?;
        for rows in pieces(block, PRODUCT_ROWS) {
            runner.checkpoint()?;
            let tile = data.subrows(rows.start, rows.len());
            linalg::add_cross_product(sum.as_mut(), tile);
        }
        Ok(sum)
    })?;
    let mut sum = linalg::zeros(d, d)?;
    for part in parts {
        sum += part;
    }
    linalg::mirror_lower(sum.as_mut());
    Ok(sum)
}

/// Cuts a matrix into blocks of `size` rows; the last may be shorter.
pub(crate) fn row_blocks(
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
pub(crate) fn column_mut<'a>(block: &'a mut MatMut<'_, f64>, j: usize) -> &'a mut [f64] {
    linalg::as_slice_mut(block.as_mut().col_mut(j))
}
