//! Quantiles of the chi-squared law, and the cutoffs that the method takes from it.

use statrs::distribution::{ChiSquared, ContinuousCDF};
use statrs::function::erf::erf_inv;

/// √χ²(1, 0.9)
pub(crate) const ROOT_CHI2_1_90: f64 = 1.644_853_626_951_472_6;
/// √χ²(1, 0.99)
pub(crate) const ROOT_CHI2_1_99: f64 = 2.575_829_303_548_901;
/// χ²(1, 0.975)
pub(crate) const CHI2_1_975: f64 = 5.023_886_187_314_888;
/// χ²(2, 0.99)
pub(crate) const CHI2_2_99: f64 = 9.210_340_371_976_182;

/// χ²(1, p)
pub(crate) fn chi2_1(probability: f64) -> f64 {
    2.0 * erf_inv(probability).powi(2)
}

/// χ²(k, p), for at least one degree of freedom.
pub(crate) fn chi2(freedom: usize, probability: f64) -> f64 {
    match ChiSquared::new(freedom as f64) {
        Ok(law) if freedom > 1 => law.inverse_cdf(probability),
        _ => chi2_1(probability),
    }
}
