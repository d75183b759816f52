//! Passes over all rows of a table: each gives the cells new flags, and adds up the sums of the EM
//! step.
//!
//! `passes` is the way in. It goes `by_rows`, or `by_columns` where h ties the rows together.

mod by_columns;
mod by_rows;
mod flips;
mod inputs;
pub(crate) mod passes;
pub(crate) mod row_table;
mod sums;
