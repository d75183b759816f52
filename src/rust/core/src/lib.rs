//! The cellwise minimum covariance determinant estimator of Raymaekers and Rousseeuw.
//!
//! Data flows one way: a [`Table`] goes through [`screen`] and [`fit`], and [`Fit::write_cells`]
//! gives the result for every cell. [`predict`] scores new rows.
//!
//! The code has five layers, each of which uses only those below it: `method`,
//! `conditional`, `numeric`, `data` and `machine`. All of them return the errors of `error`.
//! What the layers make public beside the names below is for the inspection's crate.

mod conditional;
pub mod data;
mod error;
mod fit;
#[cfg(feature = "kernels")]
pub mod kernels;
pub mod machine;
pub mod method;
pub mod numeric;
#[cfg(any(test, feature = "synthetic"))]
pub mod synthetic;
#[cfg(test)]
mod tests;

pub use conditional::cells::Cells;
pub use conditional::gibbs::posterior::Probabilities;
pub use data::estimate::Estimate;
pub use data::marginal::Marginal;
pub use data::table::Table;
pub use error::{Crowding, Error, Result};
pub use fit::{Fit, StartReport, fit};
pub use machine::monitor::{Monitor, Stage};
pub use machine::runner::Runner;
pub use machine::side_by_side::{Dispatcher, side_by_side};
pub use machine::simd::Isa;
pub use method::cstep::state::Binding;
pub use method::cstep::{Convergence, Path};
pub use method::diagnosis::{Finding, Kind, diagnose, diagnose_cells};

pub use method::options::{ColumnOrder, Given, GivenStart, Options, Penalty, Screening, Starts};
pub use method::refinement::Refinement;
pub use method::refinement::draws::{Drawn, Fitted, draw_tables};
pub use method::refinement::mixture::{Cluster, Mixture};
pub use method::scoring::{Predictor, predict};
pub use method::screening::{Reason, Screened, screen};
