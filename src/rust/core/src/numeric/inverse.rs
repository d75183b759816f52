//! The inverse of the covariance matrix, which every step needs, in rows of whole chunks.

use faer::{Mat, MatMut};

use super::functions::ln;
use super::linalg;
use crate::error::{Error, Result};
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, in_strips, with_simd};

/// Up to this many chunks in a row, the fixed costs of faer's Cholesky routines outweigh the work.
const MOST_SWEPT: usize = 5;

/// The inverse of a positive definite matrix.
pub(crate) struct Inverse {
    rows: Buffer,
    side: usize,
}

impl Inverse {
    pub(crate) fn of(matrix: &Mat<f64>, isa: Isa) -> Result<Self> {
        let side = matrix.nrows();
        let mut rows = Buffer::new(side * side.next_multiple_of(LANES))?;
        invert(matrix, &mut rows, isa)?;
        Ok(Self { rows, side })
    }

    #[inline(always)]
    pub(crate) fn row(&self, j: usize) -> &[f64] {
        &self.rows[j * self.side.next_multiple_of(LANES)..][..self.side]
    }
}

/// Writes the inverse to `out`, which is zero, and returns ln det of the matrix. The inverse is
/// symmetric up to rounding.
pub(crate) fn invert(matrix: &Mat<f64>, out: &mut Buffer, isa: Isa) -> Result<f64> {
    let (d, width) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
    if width > MOST_SWEPT {
        let view = MatMut::from_column_major_slice_mut(out, width * LANES, d).subrows_mut(0, d);
        return linalg::invert(matrix.as_ref(), view);
    }
    for (j, row) in out.chunks_exact_mut(width * LANES).enumerate() {
        row[..d].copy_from_slice(matrix.col_as_slice(j));
    }
    // So narrow a row is one strip.
    let mut log_determinant = f64::NAN;
    with_simd!(isa, V => in_strips!(width, _first, WIDTH => {
        log_determinant = gauss_jordan::<V, WIDTH>(out.vectors_mut());
    }));
    if log_determinant.is_finite() { Ok(log_determinant) } else { Err(Error::IllConditioned) }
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
