//! A centre and covariance in the form that rows are evaluated in: the precision matrix Θ = Σ⁻¹.

use faer::{MatMut, MatRef};

use crate::memory::Buffer;
use crate::simd::{Chunk, LANES};
use crate::{Estimate, Result, linalg};

/// ln 2π
pub(crate) const LN_2PI: f64 = 1.837_877_066_409_345_5;

/// What is known of eight columns. In the lanes past the last column, no cell is ever flagged.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Constants {
    /// Θμ
    pub(crate) pull: Chunk,
    /// Θⱼⱼ
    pub(crate) diagonal: Chunk,
    /// 1/Θⱼⱼ, the variance of a cell given all the others.
    pub(crate) least_variance: Chunk,
    /// qⱼ − ln 2π
    pub(crate) price: Chunk,
    /// qⱼ − ln 2π + ln Θⱼⱼ, the cutoff for a squared residual in a row without flags.
    pub(crate) cutoff: Chunk,
}

pub(crate) struct Model {
    pub(crate) columns: usize,
    /// The chunks in a row.
    pub(crate) width: usize,
    /// Θ, with each row padded by zeros to whole chunks.
    pub(crate) precision: Buffer,
    pub(crate) constants: Vec<Constants>,
    /// ln det Σ
    pub(crate) log_determinant: f64,
}

impl Model {
    pub(crate) fn new(estimate: &Estimate, penalties: &[f64]) -> Result<Self> {
        let d = estimate.mean.len();
        let stride = d.next_multiple_of(LANES);
        let mut precision = Buffer::new(d * stride)?;
        let view = MatMut::from_column_major_slice_mut(&mut precision, stride, d).subrows_mut(0, d);
        let log_determinant = linalg::invert(estimate.covariance.as_ref(), view)?;
        let padding = Constants {
            pull: [0.0; LANES],
            diagonal: [1.0; LANES],
            least_variance: [1.0; LANES],
            price: [f64::INFINITY; LANES],
            cutoff: [f64::INFINITY; LANES],
        };
        let mut constants = vec![padding; stride / LANES];
        for (j, row) in precision.chunks_exact(stride).enumerate() {
            let (entry, lane) = (&mut constants[j / LANES], j % LANES);
            entry.pull[lane] = row.iter().zip(&estimate.mean).map(|(a, b)| a * b).sum();
            entry.diagonal[lane] = row[j];
            entry.least_variance[lane] = 1.0 / row[j];
            entry.price[lane] = penalties[j] - LN_2PI;
            entry.cutoff[lane] = entry.price[lane] + row[j].ln();
        }
        Ok(Self { columns: d, width: stride / LANES, precision, constants, log_determinant })
    }

    /// Writes Θz for each column z of `rows`, in whole chunks.
    pub(crate) fn multiply(&self, rows: MatRef<f64>, out: &mut [f64]) {
        let stride = self.width * LANES;
        let out = &mut out[..stride * rows.ncols()];
        linalg::multiply(
            MatMut::from_column_major_slice_mut(out, stride, rows.ncols()),
            MatRef::from_column_major_slice(&self.precision, stride, self.columns),
            rows,
        );
    }

    /// The rows whose products fit in the first-level cache, in whole chunks.
    pub(crate) fn tile_rows(&self) -> usize {
        (192 / self.width).clamp(32, 96).next_multiple_of(LANES)
    }
}

/// Like `with_simd!`, and makes the width a constant `$width` where it is small, so that the loops
/// over the chunks of a row unroll.
macro_rules! with_width {
    ($isa:expr, $model:expr, $V:ident, $width:ident => $body:expr) => {
        $crate::simd::with_simd!($isa, $V => {
            let kernel = $crate::simd::inlined!(|$width: usize| $body);
            $crate::cstep::model::unrolled($model.width, kernel)
        })
    };
}
pub(crate) use with_width;

#[inline(always)]
pub(crate) fn unrolled<R>(width: usize, kernel: impl FnOnce(usize) -> R) -> R {
    match width {
        1 => kernel(1),
        2 => kernel(2),
        3 => kernel(3),
        4 => kernel(4),
        5 => kernel(5),
        _ => kernel(width),
    }
}
