//! The rows that batches are drawn from.

use crate::conditional::flags::Flags;

/// The cells whose conditional laws are asked for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    All,
    /// Rows without flags are passed over. Enough values must follow a row to fill whole chunks.
    Flagged,
}

/// Some rows of a table, with the flags of all.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// From the row `first` on, each `stride` values after the one before.
    pub(crate) values: &'a [f64],
    pub(crate) first: usize,
    pub(crate) stride: usize,
    pub(crate) flags: &'a Flags,
    pub(crate) wanted: Wanted,
}

impl<'a> Rows<'a> {
    /// Row i, and what follows it.
    #[inline(always)]
    pub(crate) fn values(self, i: usize) -> &'a [f64] {
        &self.values[(i - self.first) * self.stride..]
    }

    #[inline(always)]
    pub(crate) fn flags(self, i: usize) -> &'a [u64] {
        self.flags.row(i)
    }
}
