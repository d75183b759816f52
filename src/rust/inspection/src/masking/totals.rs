//! Lines of totals: rows that are the sum of the others in their table, their category, or the
//! stretch above them.

use cellmcd_core::{Result, Runner};

use super::Mask;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::rows::Company;

/// A total is within this share of the sum, since its parts may have been rounded.
const TOLERANCE: f64 = 1e-4;
/// It has at least so many parts that are not 0, and is no small whole number, which would add up by
/// chance.
const FEWEST_PARTS: usize = 3;
const SMALL: f64 = 20.0;

/// The sum of some cells, and how many of them are not 0.
#[derive(Clone, Copy, Default)]
struct Sum(f64, usize);

impl Sum {
    fn add(&mut self, x: f64) {
        if x.is_normal() {
            *self = Self(self.0 + x, self.1 + 1);
        }
    }

    fn is(self, total: f64) -> bool {
        (self.0 - total).abs() <= TOLERANCE * total.abs()
            && self.1 >= FEWEST_PARTS
            && (total.abs() > SMALL || total.fract() != 0.0)
    }
}

pub(super) fn find(frame: &Frame, judged: &[&ColumnModel], runner: Runner) -> Result<Vec<Mask>> {
    let (n, mut is_total) = (frame.rows(), vec![false; frame.rows()]);
    // Subtotals show first, and then the grand total among the rows that are left.
    for _ in 0..2 {
        let found = runner.map(judged.iter(), |column| {
            Ok(totals_in(frame.numbers.column(column.number), frame, &is_total))
        })?;
        let mut votes: Vec<usize> = found.concat();
        votes.sort_unstable();
        // One column may add up by chance, and a rate or a mean does not add up at all.
        let fewest = judged.len().div_ceil(2).max(2);
        let mut rows = votes.chunk_by(|a, b| a == b).filter(|run| run.len() >= fewest).peekable();
        if rows.peek().is_none() {
            break;
        }
        rows.for_each(|run| is_total[run[0]] = true);
    }
    let rows: Vec<usize> = (0..n).filter(|&i| is_total[i]).collect();
    let numbers = judged.iter().map(|column| column.number).collect();
    let is_likely = !rows.is_empty() && (FEWEST_PARTS + 1) * rows.len() <= n;
    Ok(Vec::from_iter(is_likely.then(|| Mask::hiding(numbers, rows, Some(Company::Totals)))))
}

/// The rows in which one column is a total of rows that are not `known` to be totals.
fn totals_in(cells: &[f64], frame: &Frame, known: &[bool]) -> Vec<usize> {
    let open = || (0..cells.len()).filter(|&i| !known[i]);
    let mut rows = Vec::new();
    for labels in [None].into_iter().chain(frame.labels.iter().map(Some)) {
        let level = |i: usize| labels.map_or(Some(0), |labels| labels.level(i));
        let mut sums = vec![Sum::default(); labels.map_or(1, |labels| labels.levels)];
        open().for_each(|i| level(i).into_iter().for_each(|k| sums[k].add(cells[i])));
        let is_half = |i: usize, k: usize| {
            Sum(sums[k].0 - cells[i], sums[k].1.saturating_sub(1)).is(cells[i])
        };
        rows.extend(open().filter(|&i| level(i).is_some_and(|k| is_half(i, k))));
    }
    let mut above = Sum::default();
    for i in open() {
        if above.is(cells[i]) {
            rows.push(i);
            above = Sum::default();
        } else {
            above.add(cells[i]);
        }
    }
    rows.sort_unstable();
    rows.dedup();
    rows
}
