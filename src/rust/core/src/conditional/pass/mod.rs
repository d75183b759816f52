//! One pass over all rows of a table: it finds each cell's Δ, and adds up the sums of the EM step.

pub(crate) mod by_columns;
pub(crate) mod by_rows;
pub(crate) mod inputs;
pub(crate) mod row_table;
pub(crate) mod sums;
