//! Undoes the spreading of the eigenvalues of a sample covariance matrix.

use faer::Mat;

use super::linalg;
use crate::error::Result;

/// The linear inverse shrinkage of Ledoit and Wolf, which aims at the least Kullback-Leibler
/// discrepancy, applied to the correlations. `ratio` is c, the columns over the rows, below 1.
///
/// With x the inverse eigenvalues, xᵢ becomes (1 − c)xᵢ + 2c xᵢ meanⱼ(xⱼ(xⱼ − xᵢ)/((xⱼ − xᵢ)² +
/// h²xⱼ²)), and no less than the least of the x. The bandwidth is h = (c²/d)^0.35.
pub(crate) fn shrink(covariance: &mut Mat<f64>, ratio: f64) -> Result<()> {
    let d = covariance.nrows();
    let deviations: Vec<f64> = (0..d).map(|j| covariance[(j, j)].sqrt()).collect();
    linalg::to_correlation(covariance);
    let (values, vectors) = linalg::eigen(covariance.as_ref())?;
    let inverses: Vec<f64> = values.iter().map(|value| 1.0 / value).collect();
    let bandwidth = (ratio * ratio / d as f64).powf(0.35);
    let shrunken = |own: f64| {
        let term = |&x: &f64| x * (x - own) / ((x - own).powi(2) + (bandwidth * x).powi(2));
        let attraction = inverses.iter().map(term).sum::<f64>() / d as f64;
        (own * (1.0 - ratio + 2.0 * ratio * attraction)).max(inverses[d - 1])
    };
    let roots: Vec<f64> = inverses.iter().map(|&own| shrunken(own).sqrt()).collect();
    let factor = linalg::matrix(d, d, |k, j| vectors[(j, k)] * deviations[j] / roots[k])?;
    covariance.fill(0.0);
    linalg::add_cross_product(covariance.as_mut(), factor.as_ref());
    linalg::mirror_lower(covariance.as_mut());
    Ok(())
}
