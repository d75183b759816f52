//! A whole table, as an inspection sees it: its numbers, its labels, its subjects and its time.

use cellmcd_core::{Result, Table};

/// What a numeric column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Measure,
    /// Whole numbers from 0 up, of which 0 is an ordinary one.
    Count,
    /// It may predict other cells. Only a value far beyond all its others is flagged.
    Context,
    /// It only names the rows, and takes no part.
    Identifier,
}

impl Role {
    /// Whether its cells can be flagged and repaired.
    pub fn is_judged(self) -> bool {
        matches!(self, Self::Measure | Self::Count)
    }
}

/// A column of categories. The levels are numbered by their content, never by the order of the rows.
#[derive(Clone, Copy, Debug)]
pub struct Labels<'a> {
    /// The level of each row, counted from 1. A code below 1 means that the level is unknown.
    pub codes: &'a [i32],
    /// The number of levels in the table that was learned from. A level of new rows that it did not
    /// have gets a code above this.
    pub levels: usize,
}

impl Labels<'_> {
    /// The level of a row, counted from 0, if it is known and was seen in learning.
    pub fn level(&self, row: usize) -> Option<usize> {
        usize::try_from(self.codes[row]).ok()?.checked_sub(1).filter(|&level| level < self.levels)
    }
}

#[derive(Clone)]
pub struct Frame<'a> {
    /// Every numeric column but those of `by` and `time`. A cell that is not finite is a gap.
    pub numbers: Table<'a>,
    /// The text, factor and logical columns, and those of `by`.
    pub labels: Vec<Labels<'a>>,
    /// The index among `labels` of the groups that `by` makes.
    pub subject: Option<usize>,
    /// What orders the rows of each subject.
    pub time: Option<&'a [f64]>,
}

impl Frame<'_> {
    pub fn rows(&self) -> usize {
        self.numbers.rows()
    }
}

/// A copy of some rows of a frame.
pub(crate) struct Excerpt {
    numbers: Table<'static>,
    labels: Vec<(Vec<i32>, usize)>,
    subject: Option<usize>,
    time: Option<Vec<f64>>,
}

impl Excerpt {
    pub(crate) fn of(frame: &Frame, rows: &[usize]) -> Result<Self> {
        let codes = |labels: &Labels| rows.iter().map(|&i| labels.codes[i]).collect();
        Ok(Self {
            numbers: frame.numbers.with_rows(rows)?,
            labels: frame.labels.iter().map(|labels| (codes(labels), labels.levels)).collect(),
            subject: frame.subject,
            time: frame.time.map(|time| rows.iter().map(|&i| time[i]).collect()),
        })
    }

    pub(crate) fn frame(&self) -> Frame<'_> {
        let labels = self.labels.iter().map(|(codes, levels)| Labels { codes, levels: *levels });
        let numbers = self.numbers.with_columns(&Vec::from_iter(0..self.numbers.columns()));
        Frame {
            numbers,
            labels: labels.collect(),
            subject: self.subject,
            time: self.time.as_deref(),
        }
    }
}
