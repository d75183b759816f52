//! The rows of a table: sampled by their content, grouped by a column, and ordered in time.

pub(crate) mod groups;
pub(crate) mod order;
pub(crate) mod sample;

use groups::Key;

/// What the cells of one event have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Company {
    /// They follow each other in time.
    Run,
    /// They crowd into some categories of this column, or into some moments.
    Category(Key),
    /// They recur at equal distances in time.
    Cycle,
    /// They fill a row.
    Row,
    /// They share a value.
    Value,
    /// They crowd into one column.
    Column,
    /// They repeat the value before them.
    Stuck,
    /// They are the sums of other rows.
    Totals,
    /// They are missing together.
    Gaps,
    /// They lie beyond what could be measured.
    Beyond,
}
