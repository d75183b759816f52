//! Passes over all rows of a table: each gives the cells new flags, and adds up the sums of the EM
//! step.
//!
//! `passes` is the way in. It chooses among three ways to do this, which give the same flags:
//! `by_rows`, `by_patterns` for a narrow and tall table, and `by_columns` where h ties the rows
//! together.

mod by_columns;
mod by_patterns;
mod by_rows;
mod flips;
mod inputs;
pub(crate) mod passes;
mod pattern_law;
mod pattern_moments;
pub(crate) mod row_table;
mod sums;
