//! The normal distribution of the cells of a row, given the row's other unflagged cells.
//!
//! A `model` holds the precision matrix, and `flags` the matrix W. `row` follows one row as its
//! flags change, `batch` solves eight rows whose flags are given, and `pass` goes over a whole table.
//! Kernels that need this distribution belong here; the rules that use them belong in `method`.

pub(crate) mod batch;
pub(crate) mod cells;
pub(crate) mod delta;
pub(crate) mod flags;
pub(crate) mod gibbs;
pub(crate) mod model;
pub(crate) mod pass;
pub(crate) mod residuals;
pub(crate) mod row;
pub(crate) mod search;
pub(crate) mod tile;
