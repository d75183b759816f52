//! The user's numbers. A cell that is not finite is missing.

use std::borrow::Cow;

use crate::error::Result;
use crate::machine::memory;
use crate::machine::runner::Runner;

#[derive(Clone)]
pub struct Table<'a> {
    rows: usize,
    columns: Vec<Cow<'a, [f64]>>,
}

impl<'a> Table<'a> {
    /// A view of a matrix that is stored column by column.
    pub fn new(values: &'a [f64], rows: usize, columns: usize) -> Self {
        Self { rows, columns: (0..columns).map(|j| values[j * rows..][..rows].into()).collect() }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn column(&self, j: usize) -> &[f64] {
        &self.columns[j]
    }

    pub(crate) fn missing_in(&self, j: usize) -> usize {
        self.column(j).iter().filter(|value| !value.is_finite()).count()
    }

    pub(crate) fn keep_columns(&mut self, kept: impl IntoIterator<Item = bool>) {
        let mut kept = kept.into_iter();
        self.columns.retain(|_| kept.next() == Some(true));
    }

    /// Copies the columns without these rows, which are in rising order.
    pub(crate) fn drop_rows(&mut self, dropped: &[usize], runner: Runner) -> Result<()> {
        let (before, after) = (self.rows, self.rows - dropped.len());
        runner.for_each(self.columns.iter_mut(), |column| {
            let mut shorter = memory::zeros(after)?;
            let mut from = 0;
            for (gone, &end) in dropped.iter().chain([&before]).enumerate() {
                shorter[from - gone..end - gone].copy_from_slice(&column[from..end]);
                from = end + 1;
            }
            *column = shorter.into();
            Ok(())
        })?;
        self.rows = after;
        Ok(())
    }
}
