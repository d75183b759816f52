//! Where the real values of a column lie, and how they are written.

use super::digits::{Digits, is_written_as_code};
use super::model::ColumnModel;
use super::repeats::holds_amounts;
use crate::statistics::sorted;

/// A hole is wider than this share of the range of all but the outer values,
const HOLE_WIDTH: f64 = 0.2;
/// which are this share, and at least so many, on each side.
const OUTER: (f64, usize) = (0.02, 5);
/// Only a column with so many values can show that none lies in a stretch.
const FEWEST_FOR_HOLES: usize = 40;

/// Sets the range, the holes and the digits from the values that are `trusted`, or if there are none
/// from `all`.
pub(crate) fn describe(column: &mut ColumnModel, all: &[f64], is_trusted: impl Fn(usize) -> bool) {
    let kept = |is_kept: &dyn Fn(usize) -> bool| {
        let kept = (0..all.len()).filter(|&i| is_kept(i) && !column.spikes.contains(&all[i]));
        sorted(kept.map(|i| column.unwound(all[i])))
    };
    let mut values = Some(kept(&is_trusted))
        .filter(|values| !values.is_empty())
        .unwrap_or_else(|| kept(&|_| true));
    if holds_amounts(&values) {
        values.retain(|&x| x >= 0.0);
    }
    let n = values.len();
    let (Some(&least), Some(&greatest)) = (values.first(), values.last()) else { return };
    // The negative values may all have been set aside, as those of one cold site are.
    let seen = kept(&|i| !is_written_as_code(all[i]) && !column.codes.contains(&all[i]));
    let negative = if holds_amounts(&seen) { 0 } else { seen.partition_point(|&x| x < 0.0) };
    column.range = [seen[..negative].last().map_or(least, |&x| least.min(x)), greatest];
    column.digits = Digits::of(values.iter().copied());
    column.holes.clear();
    if n >= FEWEST_FOR_HOLES {
        let outer = OUTER.1.max((OUTER.0 * n as f64) as usize);
        let inner = &values[outer - 1..=n - outer];
        let z = |x: f64| column.transformation.forward(x);
        let width = HOLE_WIDTH * (z(inner[inner.len() - 1]) - z(inner[0]));
        let is_hole = |pair: &&[f64]| pair[0] < pair[1] && z(pair[1]) - z(pair[0]) > width;
        column.holes = inner.windows(2).filter(is_hole).map(|pair| [pair[0], pair[1]]).collect();
    }
}
