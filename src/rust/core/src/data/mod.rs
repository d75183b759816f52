//! Containers and their units: the user's table, its standardised view, working matrices, and an
//! estimate with its way back to the units of the data. Nothing is estimated here.

pub mod columns;
pub(crate) mod estimate;
pub(crate) mod marginal;
pub(crate) mod row_set;
pub(crate) mod standardized;
pub(crate) mod table;
