//! What is known of one column, and how its cells are read.

use crate::conditional::mixture::row::{Content, FAR};
use crate::numeric::power::Transformation;

/// A code is put at least this many scales out, so that it is flagged.
const CODE_DISTANCE: f64 = 7.0;
/// Transformed values are clipped here, so that their squares stay finite.
const FARTHEST: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct ColumnModel {
    pub transformation: Transformation,
    /// Values that many cells share, in rising order. Each is a class of its own.
    pub spikes: Vec<f64>,
    /// Values that cannot be measurements: a spike such as −999, or a stray zero.
    pub codes: Vec<f64>,
}

impl ColumnModel {
    /// `first_spike` is the index of this column's first spike among those of all columns.
    fn read(&self, x: f64, first_spike: usize) -> Content {
        if !x.is_finite() {
            return Content::Gap;
        }
        if let Some(index) = self.spikes.iter().position(|&spike| spike == x) {
            return Content::Spike(first_spike + index);
        }
        let z = self.transformation.forward(x).clamp(-FARTHEST, FARTHEST);
        match () {
            () if self.codes.contains(&x) => {
                Content::Flagged(z.abs().max(CODE_DISTANCE).copysign(z))
            }
            () if z.abs() > FAR => Content::Flagged(z),
            () => Content::Trusted(z),
        }
    }

    /// The transformed value, or NaN for a gap, a spike, a code or a far cell.
    pub(crate) fn ordinary_value(&self, x: f64) -> f64 {
        if let Content::Trusted(z) = self.read(x, 0) { z } else { f64::NAN }
    }
}

/// Reads a row, whose value in column j is `value(j)`.
pub(crate) fn read_row(columns: &[ColumnModel], value: impl Fn(usize) -> f64, row: &mut [Content]) {
    let mut first_spike = 0;
    for (j, (content, column)) in row.iter_mut().zip(columns).enumerate() {
        *content = column.read(value(j), first_spike);
        first_spike += column.spikes.len();
    }
}

/// The column of each spike of the table.
pub(crate) fn spike_columns(columns: &[ColumnModel]) -> Vec<usize> {
    columns
        .iter()
        .enumerate()
        .flat_map(|(j, column)| column.spikes.iter().map(move |_| j))
        .collect()
}
