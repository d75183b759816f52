//! Robust statistics of two standardised columns, taken about zero, over the rows that have both.

pub(crate) mod correlation;
mod pair_sums;
mod products;
pub(crate) mod slope;
