//! Dense d × d algebra, by faer.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::{factor, inverse};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};

use crate::error::{Error, Result};

pub fn zeros(rows: usize, columns: usize) -> Result<Mat<f64>> {
    let mut matrix = Mat::new();
    matrix.try_reserve(rows, columns).map_err(|_| Error::OutOfMemory)?;
    matrix.resize_with(rows, columns, |_, _| 0.0);
    Ok(matrix)
}

/// A matrix of `entry(row, column)`, or an error if there is no memory for it.
#[inline]
pub fn matrix(
    rows: usize,
    columns: usize,
    mut entry: impl FnMut(usize, usize) -> f64,
) -> Result<Mat<f64>> {
    let mut matrix = zeros(rows, columns)?;
    for j in 0..columns {
        matrix.col_as_slice_mut(j).iter_mut().enumerate().for_each(|(i, out)| *out = entry(i, j));
    }
    Ok(matrix)
}

/// In four running sums, which need not wait for each other.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let len = left.len().min(right.len());
    let (left, right) = (left[..len].chunks_exact(4), right[..len].chunks_exact(4));
    let rest: f64 = left.remainder().iter().zip(right.remainder()).map(|(a, b)| a * b).sum();
    let sums = left
        .zip(right)
        .fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

pub(crate) fn copy(original: &Mat<f64>) -> Result<Mat<f64>> {
    matrix(original.nrows(), original.ncols(), |i, j| original[(i, j)])
}

fn workspace(size: StackReq) -> Result<MemBuffer> {
    MemBuffer::try_new(size).map_err(|_| Error::OutOfMemory)
}

pub(crate) fn multiply(out: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    faer::linalg::matmul::matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
}

/// Adds XᵀX to the lower triangle of `sum`.
pub fn add_cross_product(sum: MatMut<f64>, x: MatRef<f64>) {
    use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
    let (left, add) = (x.transpose(), Accum::Add);
    faer::linalg::matmul::triangular::matmul(
        sum,
        TriangularLower,
        add,
        left,
        Rectangular,
        x,
        Rectangular,
        1.0,
        Par::Seq,
    );
}

pub fn mirror_lower(mut matrix: MatMut<f64>) {
    for column in 0..matrix.ncols() {
        for row in 0..column {
            matrix[(row, column)] = matrix[(column, row)];
        }
    }
}

/// E · M · Eᵀ, for a symmetric M.
pub(crate) fn sandwich(outer: MatRef<f64>, middle: MatRef<f64>) -> Result<Mat<f64>> {
    let mut half = zeros(outer.nrows(), outer.ncols())?;
    let mut whole = zeros(outer.nrows(), outer.nrows())?;
    multiply(half.as_mut(), outer, middle);
    multiply(whole.as_mut(), half.as_ref(), outer.transpose());
    mirror_lower(whole.as_mut());
    Ok(whole)
}

/// The eigenvalues of a symmetric matrix, smallest first, and their eigenvectors as columns.
pub(crate) fn eigen(symmetric: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let d = symmetric.nrows();
    let (mut values, mut vectors) = (vec![0.0; d], zeros(d, d)?);
    let size =
        self_adjoint_evd_scratch::<f64>(d, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    self_adjoint_evd(
        symmetric,
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut workspace(size)?),
        Default::default(),
    )
    .map_err(|_| Error::IllConditioned)?;
    Ok((values, vectors))
}

/// The Cholesky factor of `symmetric` − `shift` · I in a lower triangle, if it has one.
fn cholesky(symmetric: MatRef<f64>, shift: f64) -> Result<Option<Mat<f64>>> {
    let d = symmetric.nrows();
    let mut lower = matrix(d, d, |i, j| symmetric[(i, j)] - if i == j { shift } else { 0.0 })?;
    let size = factor::cholesky_in_place_scratch::<f64>(d, Par::Seq, Default::default());
    let outcome = factor::cholesky_in_place(
        lower.as_mut(),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut workspace(size)?),
        Default::default(),
    );
    Ok(outcome.is_ok().then_some(lower))
}

/// The lower triangular L for which LLᵀ is this positive definite matrix.
pub(crate) fn root(symmetric: &Mat<f64>) -> Result<Mat<f64>> {
    let mut lower = cholesky(symmetric.as_ref(), 0.0)?.ok_or(Error::IllConditioned)?;
    (0..lower.ncols()).for_each(|j| lower.col_as_slice_mut(j)[..j].fill(0.0));
    Ok(lower)
}

/// Writes the inverse of a positive definite matrix to `out`, and returns ln det of the matrix.
pub(crate) fn invert(symmetric: MatRef<f64>, mut out: MatMut<f64>) -> Result<f64> {
    let d = symmetric.nrows();
    let lower = cholesky(symmetric, 0.0)?.ok_or(Error::IllConditioned)?;
    let mut space = workspace(inverse::inverse_scratch::<f64>(d, Par::Seq))?;
    inverse::inverse(out.as_mut(), lower.as_ref(), Par::Seq, MemStack::new(&mut space));
    mirror_lower(out);
    Ok(2.0 * (0..d).map(|j| lower[(j, j)].ln()).sum::<f64>())
}

/// Raises each eigenvalue below `floor` to it, and tells whether there was one.
pub(crate) fn floor_eigenvalues(symmetric: &mut Mat<f64>, floor: f64) -> Result<bool> {
    if cholesky(symmetric.as_ref(), floor)?.is_some() {
        return Ok(false);
    }
    let (values, vectors) = eigen(symmetric.as_ref())?;
    let low = values.partition_point(|&value| value < floor);
    let lift = matrix(low, low, |i, j| if i == j { floor - values[i] } else { 0.0 })?;
    *symmetric += sandwich(vectors.subcols(0, low), lift.as_ref())?;
    Ok(low > 0)
}

/// Rescales a covariance matrix to a correlation matrix. A variable without variance is taken to
/// be uncorrelated with the others.
pub fn to_correlation(covariance: &mut Mat<f64>) {
    let d = covariance.nrows();
    let factors: Vec<f64> = (0..d)
        .map(|j| covariance[(j, j)])
        .map(|variance| if variance > 0.0 { 1.0 / variance.sqrt() } else { 0.0 })
        .collect();
    scale(covariance, &factors);
    (0..d).for_each(|j| covariance[(j, j)] = 1.0);
}

/// M becomes diag(f) · M · diag(f).
pub(crate) fn scale(matrix: &mut Mat<f64>, factors: &[f64]) {
    for (j, column_factor) in factors.iter().enumerate() {
        for (entry, row_factor) in matrix.col_as_slice_mut(j).iter_mut().zip(factors) {
            *entry *= row_factor * column_factor;
        }
    }
}

/// Whether no entry of two symmetric matrices differs by more than `tolerance`.
pub(crate) fn are_within(left: &Mat<f64>, right: &Mat<f64>, tolerance: f64) -> bool {
    (0..left.ncols()).all(|j| {
        let mut pairs = left.col_as_slice(j)[j..].iter().zip(&right.col_as_slice(j)[j..]);
        pairs.all(|(a, b)| (a - b).abs() <= tolerance)
    })
}
