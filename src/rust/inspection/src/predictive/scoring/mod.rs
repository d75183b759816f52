//! The distribution of each cell given its row and its context, and what follows from it.

pub(crate) mod blend;
pub(crate) mod cell;
pub(crate) mod predictor;
pub(crate) mod rows;
pub(crate) mod search;
pub(crate) mod sheets;
pub(crate) mod sources;
pub(crate) mod summary;
