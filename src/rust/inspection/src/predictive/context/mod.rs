//! What a cell's categories, its subject and its neighbours in time say about it.
//!
//! Each column is predicted from them twice: once its transformed values, and once its residuals
//! from the mixtures. No cell takes part in its own prediction, and no doubtful cell in any.

pub(crate) mod channel;
pub(crate) mod effects;
pub(crate) mod fitting;
pub(crate) mod hints;
pub(crate) mod layout;
pub(crate) mod series;
pub(crate) mod smoother;
mod steps;
