//! A surprise is not an error. Each surprising cell is weighed between the long tail of its column
//! and the stories of how a value goes wrong.

pub(crate) mod blocks;
pub(crate) mod conversion;
pub(crate) mod shares;
pub(crate) mod stories;
pub(crate) mod weighing;
