//! Draws the flags of rows at random, from their law under a mixture of clean and outlying cells.
//!
//! `laws` holds the mixture in the form that rows are evaluated in, `odds` gives the odds of eight
//! cells, and `sampler` follows one row. `sweep` visits every row once and adds up what an EM step
//! needs. `posterior` stays with each row until its probabilities are known.

pub(crate) mod laws;
mod odds;
pub(crate) mod posterior;
mod sampler;
pub(crate) mod sweep;
pub(crate) mod tally;
