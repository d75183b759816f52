//! Quantiles of the chi-squared law, and the cutoffs that the method takes from it.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erf_inv;
use statrs::function::gamma::{gamma_ur, ln_gamma};

/// √χ²(1, 0.9)
pub(crate) const ROOT_CHI2_1_90: f64 = 1.644_853_626_951_472_6;
/// √χ²(1, 0.99)
pub const ROOT_CHI2_1_99: f64 = 2.575_829_303_548_901;
/// χ²(1, 0.975)
pub(crate) const CHI2_1_975: f64 = 5.023_886_187_314_888;
/// χ²(2, 0.99)
pub(crate) const CHI2_2_99: f64 = 9.210_340_371_976_182;

/// χ²(1, p)
pub(crate) fn chi2_1(probability: f64) -> f64 {
    2.0 * erf_inv(probability).powi(2)
}

/// χ²(k, p), for at least one degree of freedom and ½ ≤ p < 1.
///
/// It is twice the quantile of the gamma distribution of shape k/2, found by Newton's method from
/// the approximation of Wilson and Hilferty. The density overflows unless it is formed in logarithms.
pub(crate) fn chi2(freedom: usize, probability: f64) -> f64 {
    /// Each doubles the number of right digits, and the start has at least one.
    const STEPS: usize = 5;
    if freedom <= 1 {
        return chi2_1(probability);
    }
    let shape = freedom as f64 / 2.0;
    let (variance, normal) = (1.0 / (9.0 * shape), SQRT_2 * erf_inv(2.0 * probability - 1.0));
    let mut x = shape * (1.0 - variance + normal * variance.sqrt()).powi(3);
    for _ in 0..STEPS {
        let (tail, density) =
            (gamma_ur(shape, x), ((shape - 1.0) * x.ln() - x - ln_gamma(shape)).exp());
        x += (tail / (1.0 - probability)).ln() * tail / density;
    }
    2.0 * x
}
