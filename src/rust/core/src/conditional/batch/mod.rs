//! Eight rows at a time, each with the flags that it came with.
//!
//! `ranking` forms the batches, `solve` gives their flagged cells and `schur` their unflagged ones.

mod flag_terms;
pub(crate) mod ranking;
pub(crate) mod rows;
mod schur;
pub(crate) mod solve;
pub(crate) mod swept;
