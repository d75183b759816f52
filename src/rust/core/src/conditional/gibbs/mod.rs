//! The Gibbs sampler of the flags, under a mixture of clean and outlying cells.
//!
//! `distributions` holds the mixture in the form that rows are evaluated in, and `odds` gives the
//! odds of eight cells. `sampler` draws for one row, which is `followed` under each normal
//! distribution. `scan` visits every row once, and keeps the `tally` that an EM step needs.
//! `posterior` stays with each row until its probabilities are known.

pub(crate) mod distributions;
mod followed;
mod odds;
pub(crate) mod posterior;
mod sampler;
pub(crate) mod scan;
pub(crate) mod tally;
