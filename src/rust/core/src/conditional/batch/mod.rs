//! Eight rows at a time, each with the flags that it came with.
//!
//! `ranking` forms the batches, `solve` and `factor` give their flagged cells, and `schur` their
//! unflagged ones. `close_cells` lists those that may deserve a flag.

pub(crate) mod close_cells;
mod factor;
mod flag_terms;
pub(crate) mod ranking;
pub(crate) mod rows;
mod schur;
pub(crate) mod solve;
pub(crate) mod swept;
pub(crate) mod triangle;
