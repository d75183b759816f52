//! Products and covariances of whole working matrices.

use faer::{Mat, MatRef};

use super::{NEGLIGIBLE, linalg};
use crate::data::columns::{Columns, row_blocks};
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, Vector, with_simd};

/// Products go through this many rows at a time, to stay in cache and to be interruptible.
const PRODUCT_ROWS: usize = 512;

impl Columns {
    /// Becomes the product of `left` and `right`.
    pub(crate) fn set_product(
        &mut self,
        left: &Columns,
        right: MatRef<f64>,
        runner: Runner,
    ) -> Result<()> {
        self.reshape(left.rows(), right.ncols());
        let size = Blocks::new(left.rows(), left.count()).size.min(PRODUCT_ROWS);
        let tiles = row_blocks(self.view_mut(), size).zip(pieces(0..left.rows(), size));
        runner.for_each(tiles, |(out, rows)| {
            linalg::multiply(out, left.view().subrows(rows.start, rows.len()), right);
            Ok(())
        })?;
        self.pad();
        Ok(())
    }

    /// The sample covariance of columns that are complete, and not far from centred.
    pub(crate) fn covariance(&self, runner: Runner) -> Result<Mat<f64>> {
        let (d, m) = (self.count(), self.rows() as f64);
        let sums =
            runner.map(0..d, |j| Ok(with_simd!(runner.isa, V => total::<V>(self.column(j)))))?;
        let mut covariance = cross_product(self.view(), runner)?;
        for j in 0..d {
            let squares = covariance[(j, j)];
            for (entry, sum) in covariance.col_as_slice_mut(j).iter_mut().zip(&sums) {
                *entry = (*entry - sum * sums[j] / m) / (m - 1.0).max(1.0);
            }
            if covariance[(j, j)] * m <= NEGLIGIBLE * squares {
                covariance[(j, j)] = 0.0;
            }
        }
        Ok(covariance)
    }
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
