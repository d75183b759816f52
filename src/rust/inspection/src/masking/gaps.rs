//! Columns that are missing together, as the assays of the people who had no blood drawn are.

use cellmcd_core::Result;

use super::Mask;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::gaps::MANY_ROWS;
use crate::rows::Company;

/// The gaps of two columns are the same if this share of each lies in the other.
const SAME_ROWS: f64 = 0.9;
const FEWEST_COLUMNS: usize = 3;

pub(super) fn find(frame: &Frame, judged: &[&ColumnModel]) -> Result<Vec<Mask>> {
    let n = frame.rows();
    let is_gap = |i: usize, j: usize| !frame.numbers.column(j)[i].is_finite();
    // Columns that are nearly empty share their gaps anyway.
    let counts =
        judged.iter().map(|column| (frame.numbers.missing_in(column.number), column.number));
    let mut open: Vec<(usize, usize)> =
        counts.filter(|&(gaps, _)| gaps >= MANY_ROWS && 5 * gaps < 4 * n).collect();
    open.sort_unstable_by_key(|&(gaps, _)| gaps);
    let mut masks = Vec::new();
    while let Some(&(_, first)) = open.first() {
        let (mut rows, mut numbers): (Vec<usize>, _) =
            ((0..n).filter(|&i| is_gap(i, first)).collect(), Vec::new());
        open.retain(|&(gaps, j)| {
            let least = SAME_ROWS * gaps as f64;
            let is_same = rows.len() as f64 >= least
                && rows.iter().filter(|&&i| is_gap(i, j)).count() as f64 >= least;
            numbers.extend(is_same.then_some(j));
            !is_same
        });
        rows.retain(|&i| numbers.iter().all(|&j| is_gap(i, j)));
        numbers.sort_unstable();
        // A row that is empty as a whole was lost as a whole.
        if (FEWEST_COLUMNS..judged.len()).contains(&numbers.len()) && rows.len() >= MANY_ROWS {
            masks.push(Mask::hiding(numbers, rows, Some(Company::Gaps)));
        }
    }
    Ok(masks)
}
