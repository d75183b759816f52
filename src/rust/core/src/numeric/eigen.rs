//! The eigenvalues and eigenvectors of a covariance matrix.
//!
//! No second thread can help with them, and faer's fixed costs for each rotation show in a small
//! fit. So a matrix of modest size and entries is reduced by Householder reflections and implicit
//! QR steps, in rows of whole chunks.

use faer::Mat;

use super::linalg;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, with_simd};

const MOST_COLUMNS: usize = 128;
/// Up to here no square overflows, and an entry below [`TINY`] is rounding noise.
const LARGEST_ENTRY: f64 = 1e6;
const TINY: f64 = 1e-40;
const MOST_STEPS_PER_VALUE: usize = 30;

/// Like [`linalg::eigen`].
pub(crate) fn decompose(symmetric: &Mat<f64>, isa: Isa) -> Result<(Vec<f64>, Mat<f64>)> {
    let (d, width) = (symmetric.nrows(), symmetric.nrows().div_ceil(LANES));
    if d > MOST_COLUMNS || !(0..d).all(|j| symmetric[(j, j)] <= LARGEST_ENTRY) {
        return linalg::eigen(symmetric.as_ref());
    }
    let stride = width * LANES;
    let (mut rows, mut axes) = (Buffer::new(d * stride)?, Buffer::new(d * stride)?);
    for j in 0..d {
        rows[j * stride..][..d].copy_from_slice(symmetric.col_as_slice(j));
        axes[j * stride + j] = 1.0;
    }
    let mut band = Band { diagonal: vec![0.0; d], beside: vec![0.0; d] };
    let mut sums = Buffer::new(stride)?;
    let has_converged = with_simd!(isa, V => {
        band.reduce::<V>(rows.vectors_mut(), axes.vectors_mut(), sums.vectors_mut());
        band.diagonalize::<V>(axes.vectors_mut(), width)
    });
    if !has_converged {
        return linalg::eigen(symmetric.as_ref());
    }
    let mut order: Vec<usize> = (0..d).collect();
    order.sort_by(|&a, &b| band.diagonal[a].total_cmp(&band.diagonal[b]));
    let vectors = linalg::matrix(d, d, |i, j| axes[order[j] * stride + i])?;
    Ok((order.into_iter().map(|j| band.diagonal[j]).collect(), vectors))
}

/// A symmetric tridiagonal matrix T. The matrix at hand is `axes`ᵀ · T · `axes`.
struct Band {
    diagonal: Vec<f64>,
    /// Entry k joins k and k + 1.
    beside: Vec<f64>,
}

impl Band {
    /// Becomes the tridiagonal form of `rows`, which it uses up. `sums` has the width of a row.
    #[inline(always)]
    fn reduce<V: Vector>(&mut self, rows: &mut [Chunk], axes: &mut [Chunk], sums: &mut [Chunk]) {
        let (d, width) = (self.diagonal.len(), sums.len());
        for k in 0..d {
            let (own, later) = rows[k * width..].split_at_mut(width);
            let normal = own.as_flattened_mut();
            self.diagonal[k] = normal[k];
            normal[..=k].fill(0.0);
            let length = linalg::dot(normal, normal).sqrt();
            if length < TINY || k + 1 == d {
                continue;
            }
            // The reflection I − vvᵀ takes the row to its entry k + 1.
            self.beside[k] = -length.copysign(normal[k + 1]);
            let scale = 1.0 / (length * (length + normal[k + 1].abs())).sqrt();
            normal[k + 1] -= self.beside[k];
            normal.iter_mut().for_each(|entry| *entry *= scale);
            let (v, first) = (&own.as_flattened()[k + 1..d], (k + 1) / LANES);

            // With w = Av − (vᵀAv/2)v, reflecting A on both sides gives A − vwᵀ − wvᵀ.
            combine::<V>(later, v, first, sums);
            let half = linalg::dot(v, &sums.as_flattened()[k + 1..]) / 2.0;
            subtract::<V>(&mut sums[first..], half, &own[first..]);
            let factors = v.iter().zip(&sums.as_flattened()[k + 1..]);
            for (row, (&v, &w)) in later.chunks_exact_mut(width).zip(factors) {
                for (c, chunk) in row.iter_mut().enumerate().skip(first) {
                    *chunk = V::load(chunk)
                        .sub_product(V::splat(v), V::load(&sums[c]))
                        .sub_product(V::splat(w), V::load(&own[c]))
                        .to_chunk();
                }
            }

            let axes = &mut axes[(k + 1) * width..];
            combine::<V>(axes, v, 0, sums);
            for (axis, &v) in axes.chunks_exact_mut(width).zip(v) {
                subtract::<V>(axis, v, sums);
            }
        }
    }

    /// Rotates until the diagonal holds the eigenvalues, and tells whether it came to that.
    #[inline(always)]
    fn diagonalize<V: Vector>(&mut self, axes: &mut [Chunk], width: usize) -> bool {
        let mut last = self.diagonal.len() - 1;
        for _ in 0..MOST_STEPS_PER_VALUE * self.diagonal.len() {
            while last > 0 && self.splits_after(last - 1) {
                last -= 1;
            }
            if last == 0 {
                return self.diagonal.iter().all(|value| value.is_finite());
            }
            let first = (1..last).rev().find(|&k| self.splits_after(k - 1)).unwrap_or(0);
            self.step::<V>(first, last, axes, width);
        }
        false
    }

    #[inline(always)]
    fn splits_after(&self, k: usize) -> bool {
        let size = self.diagonal[k].abs() + self.diagonal[k + 1].abs();
        self.beside[k].abs() <= f64::EPSILON / 2.0 * size + TINY
    }

    /// One QR step with Wilkinson's shift, which chases a bulge from `first` to `last`.
    #[inline(always)]
    fn step<V: Vector>(&mut self, first: usize, last: usize, axes: &mut [Chunk], width: usize) {
        let (diagonal, beside) = (&mut self.diagonal[..=last], &mut self.beside[..=last]);
        let (gap, square) = ((diagonal[last - 1] - diagonal[last]) / 2.0, beside[last - 1].powi(2));
        let shift = diagonal[last] - square / (gap + (gap * gap + square).sqrt().copysign(gap));
        let (mut kept, mut bulge) = (diagonal[first] - shift, beside[first]);
        let (mut upper, mut joint) = (diagonal[first], beside[first]);
        for k in first..last {
            // An underflow here gives no finite result, and so leaves the matrix to faer.
            let square = kept * kept + bulge * bulge;
            let (length, inverse) = (square.sqrt(), 1.0 / square);
            let (cos, sin) = (kept * inverse * length, bulge * inverse * length);
            if k > first {
                beside[k - 1] = length;
            }
            let turn = sin * (diagonal[k + 1] - upper) + 2.0 * cos * joint;
            (diagonal[k], upper) = (upper + sin * turn, diagonal[k + 1] - sin * turn);
            (kept, bulge, joint) = (cos * turn - joint, sin * beside[k + 1], cos * beside[k + 1]);

            let (above, below) = axes[k * width..(k + 2) * width].split_at_mut(width);
            let (cos, sin) = (V::splat(cos), V::splat(sin));
            for (above, below) in above.iter_mut().zip(below) {
                let (a, b) = (V::load(above), V::load(below));
                *above = (cos * a).add_product(sin, b).to_chunk();
                *below = (cos * b).sub_product(sin, a).to_chunk();
            }
        }
        (diagonal[last], beside[last - 1]) = (upper, kept);
    }
}

/// `out` becomes the weighted sum of `rows`, from the chunk `first` on.
#[inline(always)]
pub(super) fn combine<V: Vector>(rows: &[Chunk], weights: &[f64], first: usize, out: &mut [Chunk]) {
    let width = out.len();
    out[first..].fill([0.0; LANES]);
    for (row, &weight) in rows.chunks_exact(width).zip(weights) {
        subtract::<V>(&mut out[first..], -weight, &row[first..]);
    }
}

#[inline(always)]
pub(super) fn subtract<V: Vector>(out: &mut [Chunk], weight: f64, row: &[Chunk]) {
    for (out, chunk) in out.iter_mut().zip(row) {
        *out = V::load(out).sub_product(V::splat(weight), V::load(chunk)).to_chunk();
    }
}
