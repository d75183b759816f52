//! Cells that would vouch for each other if they were learned from. They are found first, and the
//! predictive distributions come from the table without them, or with them converted.

mod blocks;
mod candidates;
mod contamination;
mod gaps;
mod stuck;
mod totals;

use cellmcd_core::{Result, Runner};

use crate::column::digits::Digits;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::rows::Company;
use crate::rows::sample::{MOST_ROWS, Shuffled};
use crate::slips::Conversion;

/// The cells of some columns in some rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    /// Among the frame's numbers.
    pub numbers: Vec<usize>,
    /// In rising order.
    pub rows: Vec<usize>,
    /// What makes them one event, or `None` if they are accidents.
    pub company: Option<Company>,
    /// What seems to have befallen them. Without one they are hidden.
    pub conversion: Option<Conversion>,
    /// That they are wrong. It is 1 where the numbers cannot tell.
    pub odds: f64,
}

impl Mask {
    fn hiding(numbers: Vec<usize>, rows: Vec<usize>, company: Option<Company>) -> Self {
        Self { numbers, rows, company, conversion: None, odds: 1.0 }
    }
}

pub(crate) fn find(
    frame: &Frame,
    (hashes, shuffled): (&[u64], &Shuffled),
    columns: &[ColumnModel],
    runner: Runner,
) -> Result<Vec<Mask>> {
    let judged: Vec<&ColumnModel> = columns.iter().filter(|column| column.is_judged).collect();
    let mut masks = totals::find(frame, &judged, runner)?;
    masks.extend(stuck::find(frame, hashes, &judged, runner)?);
    masks.extend(contamination::find(&masked(frame, &masks)?, shuffled, &judged, runner)?);
    masks.extend(blocks::find(&masked(frame, &masks)?, shuffled, columns, runner)?);
    masks.extend(gaps::find(frame, &judged)?);
    Ok(masks)
}

/// The frame with the `masks` applied.
pub(crate) fn masked<'a>(frame: &Frame<'a>, masks: &[Mask]) -> Result<Frame<'a>> {
    let mut frame = frame.clone();
    for mask in masks.iter().filter(|mask| mask.company != Some(Company::Gaps)) {
        for &number in &mask.numbers {
            let values = frame.numbers.column_mut(number)?;
            let others = (0..values.len()).filter(|i| mask.rows.binary_search(i).is_err());
            let decimals = mask.conversion.and_then(|_| {
                Digits::of(others.map(|i| values[i]).filter(|x| x.is_finite()).take(MOST_ROWS))
                    .decimals
            });
            for &i in &mask.rows {
                values[i] =
                    mask.conversion.map_or(f64::NAN, |way| way.restore(values[i], decimals));
            }
        }
    }
    Ok(frame)
}
