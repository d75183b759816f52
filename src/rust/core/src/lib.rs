//! The cellwise minimum covariance determinant estimator of Raymaekers and Rousseeuw.
//!
//! Data flows one way: a [`Table`] goes through [`screen`] and [`fit`], and [`Fit::write_cells`]
//! gives the result for every cell. [`predict`] scores new rows.

mod cells;
mod columns;
mod coverage;
mod cstep;
mod eigen;
mod error;
mod estimate;
mod fit;
#[cfg(feature = "kernels")]
pub mod kernels;
mod linalg;
mod memory;
mod options;
mod predict;
mod product;
mod quantiles;
mod reweight;
mod runner;
mod screen;
mod shares;
mod simd;
mod standardize;
mod start;
#[cfg(any(test, feature = "kernels"))]
pub mod synthetic;
mod table;
mod team;
#[cfg(test)]
mod tests;
mod tile;
mod univariate;

pub use cells::Cells;
pub use coverage::Crowding;
pub use cstep::{Binding, Convergence, Path};
pub use error::{Error, Result};
pub use estimate::Estimate;
pub use fit::{Fit, StartReport, fit};
pub use options::{ColumnOrder, Given, GivenStart, Options, Penalty, Screening, Starts};
pub use predict::{Predictor, predict};
pub use runner::{Monitor, Runner, Stage};
pub use screen::{Reason, Screened, screen};
pub use simd::Isa;
pub use table::Table;
pub use univariate::marginal::Marginal;

/// A scale below this, in standardised units, is rounding noise.
const NEGLIGIBLE: f64 = 1e-12;
/// Standardised values are clipped here, so that their squares stay finite.
const FARTHEST: f64 = 1e100;
