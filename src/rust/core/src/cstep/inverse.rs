//! The inverse of the covariance matrix, which every step needs, in rows of whole chunks.

use faer::{Mat, MatMut};

use crate::memory::Buffer;
use crate::simd::{Chunk, Isa, LANES, Vector, with_simd};
use crate::{Error, Result, linalg};

/// Up to this many chunks in a row, the fixed costs of faer's Cholesky routines outweigh the work.
const MOST_SWEPT: usize = 6;

/// Writes the inverse to `out`, which is zero, and returns ln det of the matrix.
pub(crate) fn invert(matrix: &Mat<f64>, out: &mut Buffer, isa: Isa) -> Result<f64> {
    let (d, width) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
    let mut view = MatMut::from_column_major_slice_mut(out, width * LANES, d).subrows_mut(0, d);
    if width > MOST_SWEPT {
        return linalg::invert(matrix.as_ref(), view);
    }
    view.copy_from(matrix);
    let log_determinant = with_simd!(isa, V => gauss_jordan::<V>(out.vectors_mut(), width));
    linalg::mirror_lower(
        MatMut::from_column_major_slice_mut(out, width * LANES, d).subrows_mut(0, d),
    );
    if log_determinant.is_finite() { Ok(log_determinant) } else { Err(Error::IllConditioned) }
}

/// A positive definite matrix needs no search for pivots. Any other gives no finite result.
#[inline(always)]
fn gauss_jordan<V: Vector>(rows: &mut [Chunk], width: usize) -> f64 {
    let mut log_determinant = 0.0;
    let mut factors = [V::zero(); MOST_SWEPT];
    for j in 0..rows.len() / width {
        let own = &rows[j * width..][..width];
        let pivot = own.as_flattened()[j];
        log_determinant += pivot.ln();
        let (inverse, at) = (V::splat(1.0 / pivot), V::mask(1 << (j % LANES)));
        for (c, (factor, chunk)) in factors.iter_mut().zip(own).enumerate() {
            let scaled = V::load(chunk) * inverse;
            *factor = if c == j / LANES { V::select(at, inverse, scaled) } else { scaled };
        }
        for row in rows.chunks_exact_mut(width) {
            let entry = V::splat(row.as_flattened()[j]);
            row[j / LANES] = V::select(at, V::zero(), V::load(&row[j / LANES])).to_chunk();
            for (chunk, &factor) in row.iter_mut().zip(&factors) {
                *chunk = V::load(chunk).sub_product(entry, factor).to_chunk();
            }
        }
        for (chunk, factor) in rows[j * width..][..width].iter_mut().zip(factors) {
            *chunk = factor.to_chunk();
        }
    }
    log_determinant
}
