//! The estimator, in the order and the words of the paper: `screening`, `coverage`, `start`,
//! `penalty`, `cstep` and `reweighting`. What this package adds to it stands beside these.
//!
//! Rules and constants belong here. Arithmetic on vectors does not: it is one named call away, on
//! a lower layer.

pub(crate) mod coverage;
pub(crate) mod cstep;
pub(crate) mod diagnosis;
pub(crate) mod options;
pub(crate) mod penalty;
pub(crate) mod refinement;
pub(crate) mod reweighting;
pub(crate) mod scoring;
pub(crate) mod screening;
pub mod shape;
pub(crate) mod start;
