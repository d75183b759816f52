//! What the rest of a row says about a cell: mixtures of t distributions, learned from a cellwise MCD.

pub(crate) mod allowances;
pub(crate) mod division;
pub(crate) mod em;
pub(crate) mod panel;

mod splits;
pub(crate) mod start;
