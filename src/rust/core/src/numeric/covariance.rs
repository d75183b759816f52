//! Products and covariances of whole working matrices.
//!
//! Each goes through the rows once, in tiles that stay in the cache.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::univariate::psi::psi;
use super::{NEGLIGIBLE, linalg};
use crate::data::columns::{Columns, row_blocks};
use crate::data::marginal::Marginal;
use crate::data::row_set::RowSet;
use crate::error::Result;
use crate::machine::blocks::{Blocks, pieces};
use crate::machine::memory::Buffer;
use crate::machine::runner::Runner;
use crate::machine::simd::{Chunk, LANES, Vector, inlined, with_simd};

const TILE_ROWS: usize = 256;

impl Columns {
    /// Becomes the product of `left` and `right`, with missing values outside the `chosen` rows.
    pub(crate) fn set_product(
        &mut self,
        (left, chosen): (&Columns, &RowSet),
        right: MatRef<f64>,
        runner: Runner,
    ) -> Result<()> {
        self.reshape(left.rows(), right.ncols());
        let size = Blocks::new(left.rows(), left.count()).size.min(2 * TILE_ROWS);
        let tiles = row_blocks(self.view_mut(), size).zip(pieces(0..left.rows(), size));
        runner.for_each(tiles, |(mut out, rows)| {
            linalg::multiply(out.as_mut(), left.view().subrows(rows.start, rows.len()), right);
            for i in chosen.others(rows.clone()) {
                out.as_mut().row_mut(i - rows.start).fill(f64::NAN);
            }
            Ok(())
        })?;
        self.pad();
        Ok(())
    }

    /// The sample covariance of the `chosen` rows, which are complete and not far from centred.
    pub(crate) fn covariance(&self, chosen: &RowSet, runner: Runner) -> Result<Mat<f64>> {
        self.covariance_of(chosen, None, runner)
    }

    /// The same for ψ((y − location)/scale), with the marginal of each column.
    pub(crate) fn wrapped_covariance(
        &self,
        chosen: &RowSet,
        marginals: &[Marginal],
        runner: Runner,
    ) -> Result<Mat<f64>> {
        self.covariance_of(chosen, Some(marginals), runner)
    }

    fn covariance_of(
        &self,
        chosen: &RowSet,
        wrapping: Option<&[Marginal]>,
        runner: Runner,
    ) -> Result<Mat<f64>> {
        let fill = |j: usize, chunks: Range<usize>, out: &mut [Chunk]| {
            let (column, bits) = (&self.column(j)[chunks.clone()], chosen.bits(chunks));
            with_simd!(runner.isa, V => match wrapping.map(|marginals| marginals[j]) {
                None => copy_chosen((column, bits), out, inlined!(|y: V| y)),
                Some(Marginal { location, scale }) => {
                    let (location, factor) = (V::splat(location), V::splat(1.0 / scale));
                    copy_chosen((column, bits), out, inlined!(|y: V| psi((y - location) * factor)))
                }
            })
        };
        let (d, blocks) = (self.count(), Blocks::new(self.rows(), self.count()));
        let size = blocks.size.div_ceil(blocks.size.div_ceil(TILE_ROWS)).div_ceil(LANES);
        let mut tiles =
            runner.per_thread(blocks.ranges().len(), || Buffer::new(size * LANES * d))?;
        let parts = runner.map_with(&mut tiles, blocks.ranges(), |tile, rows| {
            let mut part = Moments::zero(d)?;
            for chunks in pieces(rows.start / LANES..rows.end.div_ceil(LANES), size) {
                runner.checkpoint()?;
                let columns = tile.vectors_mut().chunks_exact_mut(chunks.len());
                for (j, (sum, out)) in part.sum.iter_mut().zip(columns).enumerate() {
                    *sum += fill(j, chunks.clone(), out);
                }
                let len = chunks.len() * LANES;
                let tile = MatRef::from_column_major_slice(&tile[..len * d], len, d);
                linalg::add_cross_product(part.scatter.as_mut(), tile);
            }
            Ok(part)
        })?;
        Ok(Moments::total(parts).into_covariance(chosen.count() as f64))
    }
}

/// Writes `score` of the values whose bits are set and 0 for the others, and returns their sum.
#[inline(always)]
fn copy_chosen<V: Vector>(
    (column, bits): (&[Chunk], &[u8]),
    out: &mut [Chunk],
    score: impl Fn(V) -> V,
) -> f64 {
    let mut sum = V::zero();
    for ((out, chunk), &bits) in out.iter_mut().zip(column).zip(bits) {
        let values = score(V::load(chunk)).keep(V::mask(bits));
        (sum, *out) = (sum + values, values.to_chunk());
    }
    sum.sum()
}

/// Σ y and Σ yyᵀ over some rows.
pub(crate) struct Moments {
    pub(crate) sum: Vec<f64>,
    /// A part has only its lower triangle.
    pub(crate) scatter: Mat<f64>,
}

impl Moments {
    pub(crate) fn zero(columns: usize) -> Result<Self> {
        Ok(Self { sum: vec![0.0; columns], scatter: linalg::zeros(columns, columns)? })
    }

    /// Adds up one or more parts, in order.
    pub(crate) fn total(parts: Vec<Self>) -> Self {
        let add = |mut total: Self, part: Self| {
            total.sum.iter_mut().zip(part.sum).for_each(|(total, term)| *total += term);
            total.scatter += part.scatter;
            total
        };
        let mut total = parts.into_iter().reduce(add).expect("there is a part");
        linalg::mirror_lower(total.scatter.as_mut());
        total
    }

    /// For `m` rows. A variance that is rounding noise becomes 0.
    fn into_covariance(self, m: f64) -> Mat<f64> {
        let Self { sum: sums, scatter: mut covariance } = self;
        for (j, own) in sums.iter().enumerate() {
            let squares = covariance[(j, j)];
            for (entry, other) in covariance.col_as_slice_mut(j).iter_mut().zip(&sums) {
                *entry = (*entry - other * own / m) / (m - 1.0).max(1.0);
            }
            if covariance[(j, j)] * m <= NEGLIGIBLE * squares {
                covariance[(j, j)] = 0.0;
            }
        }
        covariance
    }
}
