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

    pub fn column(&self, j: usize) -> &[f64] {
        &self.columns[j]
    }

    /// A table of its own, with `value(i, j)` in row i of column j.
    pub fn build(
        rows: usize,
        columns: usize,
        value: impl Fn(usize, usize) -> f64,
    ) -> Result<Table<'static>> {
        let column = |j: usize| {
            let mut values = memory::zeros(rows)?;
            values.iter_mut().enumerate().for_each(|(i, cell)| *cell = value(i, j));
            Ok(values.into())
        };
        Ok(Table { rows, columns: (0..columns).map(column).collect::<Result<_>>()? })
    }

    /// A copy of these rows.
    pub fn with_rows(&self, rows: &[usize]) -> Result<Table<'static>> {
        Table::build(rows.len(), self.columns(), |i, j| self.columns[j][rows[i]])
    }

    /// A view of these columns.
    pub fn with_columns(&self, columns: &[usize]) -> Table<'_> {
        Table { rows: self.rows, columns: columns.iter().map(|&j| self.column(j).into()).collect() }
    }

    /// A column to write to, which is a copy.
    pub fn column_mut(&mut self, j: usize) -> Result<&mut [f64]> {
        let mut copy = memory::zeros(self.rows)?;
        copy.copy_from_slice(&self.columns[j]);
        self.columns[j] = copy.into();
        Ok(self.columns[j].to_mut())
    }

    pub fn missing_in(&self, j: usize) -> usize {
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
