//! Draws the flags of rows at random, from their law under a mixture of clean and outlying cells.
//!
//! `laws` holds the mixture in the form that rows are evaluated in, and `odds` gives the odds of
//! eight cells. `sampler` draws for one row, which is `followed` under each normal law. `sweep`
//! visits every row once, and keeps the `tally` that an EM step needs. `posterior` stays with each
//! row until its probabilities are known.

mod followed;
pub(crate) mod laws;
mod odds;
pub(crate) mod posterior;
mod sampler;
pub(crate) mod sweep;
pub(crate) mod tally;
