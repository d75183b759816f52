//! The predictive distribution of each cell, given the trusted cells of its row and its context.

mod calibration;
pub(crate) mod context;
pub(crate) mod kernels;
pub(crate) mod learning;
pub(crate) mod mixtures;
pub(crate) mod model;
pub(crate) mod scoring;
