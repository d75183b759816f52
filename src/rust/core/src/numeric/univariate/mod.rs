//! Robust statistics of one variable. NaN marks a missing value, and is skipped.

pub(crate) mod cut;
pub mod huber;
pub(crate) mod marginal;
mod network;
mod partition;
pub(crate) mod psi;
mod scratch;
pub(crate) mod select;
pub(crate) mod sort;
mod windows;

pub use scratch::Scratch;
