//! The inverse of the covariance matrix, which every step needs, in rows of whole chunks.

use faer::{Mat, MatMut};

use super::functions::ln;
use super::linalg;
use crate::error::{Error, Result};
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, in_strips, with_simd};

/// Up to this many chunks in a row, faer's fixed costs outweigh the work.
const MOST_SWEPT: usize = 5;

/// The inverse of a positive definite matrix. It is symmetric up to rounding.
pub(crate) struct Inverse {
    /// Each is padded by zeros to whole chunks.
    pub(crate) rows: Buffer,
    pub(crate) side: usize,
    /// Of the matrix itself.
    pub(crate) log_determinant: f64,
}

impl Inverse {
    pub(crate) fn of(matrix: &Mat<f64>, isa: Isa) -> Result<Self> {
        let (side, width) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
        let stride = width * LANES;
        let mut rows = Buffer::new(side * stride)?;
        if width > MOST_SWEPT {
            let padded = MatMut::from_column_major_slice_mut(&mut rows, stride, side);
            let log_determinant = linalg::invert(matrix.as_ref(), padded.subrows_mut(0, side))?;
            return Ok(Self { rows, side, log_determinant });
        }
        for (j, row) in rows.chunks_exact_mut(stride).enumerate() {
            row[..side].copy_from_slice(matrix.col_as_slice(j));
        }
        // So narrow a row is one strip.
        let mut log_determinant = f64::NAN;
        with_simd!(isa, V => in_strips!(width, _first, WIDTH => {
            log_determinant = gauss_jordan::<V, WIDTH>(rows.vectors_mut());
        }));
        let inverse = Self { rows, side, log_determinant };
        if log_determinant.is_finite() { Ok(inverse) } else { Err(Error::IllConditioned) }
    }

    /// Raises each eigenvalue of `matrix` below `floor` to it. Returns the inverse of the result,
    /// and whether there was such an eigenvalue.
    pub(crate) fn of_floored(matrix: &mut Mat<f64>, floor: f64, isa: Isa) -> Result<(Self, bool)> {
        let unfloored = Self::of(matrix, isa).ok();
        // No eigenvalue is below 1/trace Θ.
        let is_above = unfloored.as_ref().is_some_and(|inverse| inverse.trace() * floor < 1.0);
        let is_raised = !is_above && linalg::floor_eigenvalues(matrix, floor)?;
        match unfloored {
            Some(inverse) if !is_raised => Ok((inverse, false)),
            _ => Ok((Self::of(matrix, isa)?, is_raised)),
        }
    }

    fn trace(&self) -> f64 {
        (0..self.side).map(|j| self.row(j)[j]).sum()
    }

    #[inline(always)]
    pub(crate) fn row(&self, j: usize) -> &[f64] {
        &self.rows[j * self.side.next_multiple_of(LANES)..][..self.side]
    }
}

/// A positive definite matrix needs no search for pivots. Any other gives no finite result.
#[inline(always)]
fn gauss_jordan<V: Vector, const WIDTH: usize>(rows: &mut [Chunk]) -> f64 {
    let mut pivots = [[1.0; LANES]; WIDTH];
    for j in 0..rows.len() / WIDTH {
        let own = &rows[j * WIDTH..][..WIDTH];
        let pivot = own.as_flattened()[j];
        pivots.as_flattened_mut()[j] = pivot;
        let (inverse, mut factors) = (V::splat(1.0 / pivot), [V::zero(); WIDTH]);
        let mut others = [V::mask(0); WIDTH];
        for c in 0..WIDTH {
            others[c] = V::mask(!(u8::from(c == j / LANES) << (j % LANES)));
            factors[c] = V::select(others[c], V::load(&own[c]) * inverse, inverse);
        }
        for row in rows.chunks_exact_mut(WIDTH) {
            let entry = V::splat(row.as_flattened()[j]);
            for c in 0..WIDTH {
                row[c] = V::load(&row[c]).keep(others[c]).sub_product(entry, factors[c]).to_chunk();
            }
        }
        for (chunk, factor) in rows[j * WIDTH..][..WIDTH].iter_mut().zip(factors) {
            *chunk = factor.to_chunk();
        }
    }
    let mut logarithms = V::zero();
    for pivots in &pivots {
        let pivots = V::load(pivots);
        let is_normal = V::bits(V::splat(f64::MIN_POSITIVE).le(pivots)) & V::bits(pivots.finite());
        logarithms = logarithms + ln(pivots).or_missing(V::mask(is_normal));
    }
    logarithms.sum()
}
