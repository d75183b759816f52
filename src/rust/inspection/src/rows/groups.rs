//! The categories that a column of labels or of numbers divides the rows into.

use cellmcd_core::Result;
use cellmcd_core::machine::memory;

use crate::frame::{Frame, Role};
use crate::statistics::{count, range};

/// A column of categories, by its index among the frame's labels or numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Label(usize),
    Number(usize),
    Time,
}

impl Key {
    /// The code or the number that a row has.
    pub(crate) fn of(self, frame: &Frame, row: usize) -> f64 {
        match self {
            Self::Label(k) => {
                frame.labels[k].level(row).map_or(f64::NAN, |level| level as f64 + 1.0)
            }
            Self::Number(j) => frame.numbers.column(j)[row] + 0.0,
            Self::Time => frame.time.map_or(f64::NAN, |time| time[row] + 0.0),
        }
    }

    /// The columns that name categories: the subject, the other labels, and the `numbers` that do.
    pub(crate) fn naming(frame: &Frame, numbers: impl Fn(usize) -> bool) -> Vec<Self> {
        let others = (0..frame.labels.len()).filter(|&k| Some(k) != frame.subject);
        let numbers = (0..frame.numbers.columns()).filter(|&j| numbers(j)).map(Self::Number);
        frame.subject.into_iter().chain(others).map(Self::Label).chain(numbers).collect()
    }

    /// With the numbers that are not judged, and those that may number subjects.
    pub(crate) fn all(frame: &Frame, roles: &[Role]) -> Vec<Self> {
        Self::naming(frame, |j| !roles[j].is_judged() || is_numbering(frame.numbers.column(j)))
    }
}

/// Whether the values are whole and repeat, and are spread over their range as evenly as the numbers
/// of subjects are. Those of a measure crowd around their mean.
fn is_numbering(cells: &[f64]) -> bool {
    let seen = || cells.iter().copied().filter(|x| x.is_finite());
    if !seen().all(|x| x == x.trunc()) {
        return false;
    }
    let [low, high] = range(seen());
    let outer =
        |side: f64| count(cells, |x| side * (x - low / 2.0 - high / 2.0) > 0.3 * (high - low));
    10 * outer(1.0).min(outer(-1.0)) > cells.len()
}

pub(crate) struct Groups {
    /// The code or the number of each group, in rising order.
    pub(crate) keys: Vec<f64>,
    /// The group of each row counted from 1, or 0 if it has none.
    of_row: Vec<u32>,
}

impl Groups {
    pub(crate) fn new(frame: &Frame, key: Key) -> Result<Self> {
        let mut of_row: Vec<u32> = memory::zeros(frame.rows())?;
        let keys = match key {
            Key::Label(k) => {
                let codes = frame.labels[k].codes;
                of_row.iter_mut().zip(codes).for_each(|(group, &code)| *group = code.max(0) as u32);
                (1..=of_row.iter().copied().max().unwrap_or(0)).map(f64::from).collect()
            }
            Key::Number(_) | Key::Time => {
                let cells = match key {
                    Key::Number(j) => frame.numbers.column(j),
                    _ => frame.time.unwrap_or_default(),
                };
                let mut keys: Vec<f64> = memory::zeros(cells.len())?;
                keys.iter_mut().zip(cells).for_each(|(key, x)| *key = x + 0.0);
                keys.retain(|key| key.is_finite());
                keys.sort_unstable_by(f64::total_cmp);
                keys.dedup();
                keys.shrink_to_fit();
                for (group, x) in of_row.iter_mut().zip(cells).filter(|cell| cell.1.is_finite()) {
                    *group = keys.partition_point(|key| key <= x) as u32;
                }
                keys
            }
        };
        Ok(Self { keys, of_row })
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn of(&self, row: usize) -> Option<usize> {
        (self.of_row[row] as usize).checked_sub(1)
    }

    pub(crate) fn find(&self, key: f64) -> Option<usize> {
        self.keys.binary_search_by(|other| other.total_cmp(&key)).ok()
    }

    /// The rows of each group, in the order of `rows`.
    pub(crate) fn members(&self, rows: impl Iterator<Item = usize>) -> Result<Members> {
        let mut ends: Vec<u32> = memory::zeros(self.len() + 2)?;
        self.of_row.iter().for_each(|&group| ends[group as usize + 1] += 1);
        (1..ends.len()).for_each(|group| ends[group] += ends[group - 1]);
        let mut sorted: Vec<u32> = memory::zeros(self.of_row.len())?;
        for row in rows {
            let end = &mut ends[self.of_row[row] as usize];
            sorted[*end as usize] = row as u32;
            *end += 1;
        }
        Ok(Members { rows: sorted, ends })
    }

    /// Whether each of its groups lies within one group of `coarser`.
    pub(crate) fn refines(&self, coarser: &Self) -> bool {
        let mut within = vec![0; self.len() + 1];
        let rows = self.of_row.iter().zip(&coarser.of_row);
        rows.filter(|row| *row.0 > 0).all(|(&fine, &coarse)| {
            let earlier = std::mem::replace(&mut within[fine as usize], coarse);
            coarse > 0 && (earlier == 0 || earlier == coarse)
        })
    }
}

pub(crate) struct Members {
    rows: Vec<u32>,
    /// Where the rows without a group end, and then where each group does.
    ends: Vec<u32>,
}

impl Members {
    pub(crate) fn of(&self, group: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        let rows = &self.rows[self.ends[group] as usize..self.ends[group + 1] as usize];
        rows.iter().map(|&row| row as usize)
    }
}
