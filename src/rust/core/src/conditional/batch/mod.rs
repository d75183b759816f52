//! Eight rows at a time, each with the flags that it came with.
//!
//! `ranking` forms the batches, `solve` and `factor` give their flagged cells, and `schur` their
//! unflagged ones. `handover` passes on a row whose flags must change.

mod factor;
mod flag_terms;
mod handover;
pub(crate) mod ranking;
pub(crate) mod rows;
mod schur;
pub(crate) mod solve;
pub(crate) mod swept;
pub(crate) mod triangle;
