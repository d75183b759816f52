//! Statistics and algebra that know nothing of flags: order statistics, robust location, scale and
//! correlation, transformations, quantiles and dense matrices.

pub(crate) mod bivariate;
pub(crate) mod covariance;
pub(crate) mod distances;
pub(crate) mod functions;
pub(crate) mod inverse;
pub mod linalg;
pub(crate) mod prediction;
pub(crate) mod product;
pub mod quantiles;
pub mod random;
pub(crate) mod shrinkage;
pub(crate) mod transform;
pub mod univariate;

/// A scale below this, in standardised units, is rounding noise.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;
