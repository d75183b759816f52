//! What is known of one column, and how its cells are read.

use super::digits::Digits;
use super::power::Transformation;

/// A cell beyond this many scales is never used to predict another: once flagged, it stays so.
pub(crate) const FAR: f64 = 5.0;
/// A code is put at least this many scales out, so that it is flagged.
const CODE_DISTANCE: f64 = 7.0;
/// Transformed values are clipped here, so that their squares stay finite.
const FARTHEST: f64 = 1e100;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    Gap,
    /// The spike with this index.
    Spike(usize),
    /// A transformed value that the other cells may be conditioned on.
    Trusted(f64),
    Flagged(f64),
}

impl Content {
    /// Its transformed value or NaN, and whether that is trusted.
    pub(crate) fn value(self) -> (f64, bool) {
        match self {
            Self::Trusted(z) => (z, true),
            Self::Flagged(z) => (z, false),
            _ => (f64::NAN, false),
        }
    }
}

#[derive(Clone, Debug)]
pub struct ColumnModel {
    /// Its index among the frame's numbers.
    pub number: usize,
    /// Whether its cells can be flagged. Those of a context column only predict others.
    pub is_judged: bool,
    /// No value in this range is a surprise, and any other may be, even in a context column. It is
    /// the circle of an angle, or the range of a column that labels its rows.
    pub ordinary: Option<[f64; 2]>,
    /// For an angle: its circle is cut at this value, and those below it are taken a turn later.
    pub cut: Option<f64>,
    pub transformation: Transformation,
    /// Values that many cells share, in rising order. Each is a class of its own.
    pub spikes: Vec<f64>,
    /// Values that cannot be measurements: a spike such as −999, or a lone zero.
    pub codes: Vec<f64>,
    /// An expected value lies in this range, unless it is a spike.
    pub range: [f64; 2],
    /// The ends of each wide stretch of that range in which no value lies.
    pub holes: Vec<[f64; 2]>,
    /// The last factor on a standard deviation, at which an interval covers 95% of the column.
    pub allowance: f64,
    pub digits: Digits,
}

impl ColumnModel {
    /// A column that is standardised already.
    pub(crate) fn standard(number: usize) -> Self {
        Self {
            number,
            is_judged: true,
            ordinary: None,
            cut: None,
            transformation: Transformation::linear(0.0, 1.0),
            spikes: Vec::new(),
            codes: Vec::new(),
            range: [f64::MIN, f64::MAX],
            holes: Vec::new(),
            allowance: 1.0,
            digits: Digits::default(),
        }
    }

    pub(crate) fn unwound(&self, x: f64) -> f64 {
        match (self.cut, self.ordinary) {
            (Some(cut), Some([first, last])) if (first..cut).contains(&x) => x + last - first,
            _ => x,
        }
    }

    /// What brings an unwound angle back onto its circle.
    pub(crate) fn turn(&self, x: f64) -> f64 {
        match (self.cut, self.ordinary) {
            (Some(_), Some([first, last])) if x > last => first - last,
            _ => 0.0,
        }
    }

    pub(crate) fn transform(&self, x: f64) -> f64 {
        let z = self.transformation.forward(self.unwound(x)).clamp(-FARTHEST, FARTHEST);
        if self.codes.contains(&x) { z.abs().max(CODE_DISTANCE).copysign(z) } else { z }
    }

    /// `first_spike` is the index of this column's first spike among those of all columns.
    fn read(&self, x: f64, first_spike: usize, transform: impl FnOnce() -> f64) -> Content {
        if !x.is_finite() {
            return Content::Gap;
        }
        if let Some(index) = self.spikes.iter().position(|&spike| spike == x) {
            return Content::Spike(first_spike + index);
        }
        let z = transform();
        if z.abs() > FAR { Content::Flagged(z) } else { Content::Trusted(z) }
    }

    /// The transformed value, or NaN for a gap, a spike, a code or a far cell.
    pub(crate) fn ordinary_value(&self, x: f64) -> f64 {
        if let Content::Trusted(z) = self.read(x, 0, || self.transform(x)) { z } else { f64::NAN }
    }

    /// Whether a cell that holds `x` is compared with its expected value.
    pub(crate) fn is_scored(&self, x: f64) -> bool {
        let is_outside = |[low, high]: [f64; 2]| x < low || x > high;
        self.ordinary.map_or(self.is_judged, is_outside) && !self.spikes.contains(&x)
    }

    /// Whether a true value may be `x`.
    pub(crate) fn admits(&self, x: f64) -> bool {
        !self.is_impossible(x) && !self.holes.iter().any(|hole| hole[0] < x && x < hole[1])
    }

    /// Whether no measurement can have this value, however many cells share it.
    pub(crate) fn is_impossible(&self, x: f64) -> bool {
        x < 0.0 && self.range[0] >= 0.0 || self.codes.contains(&x)
    }
}

/// Reads a row, whose value in column j is `value(j)`, or `transformed(j)` on the scale of the model.
pub(crate) fn read_row(
    columns: &[&ColumnModel],
    value: impl Fn(usize) -> f64,
    transformed: impl Fn(usize) -> f64,
    row: &mut [Content],
) {
    let mut first_spike = 0;
    for (j, (content, column)) in row.iter_mut().zip(columns).enumerate() {
        *content = column.read(value(j), first_spike, || transformed(j));
        first_spike += column.spikes.len();
    }
}

/// The column of each spike of a panel.
pub(crate) fn spike_columns(columns: &[&ColumnModel]) -> Vec<usize> {
    let each = columns.iter().enumerate();
    each.flat_map(|(j, column)| column.spikes.iter().map(move |_| j)).collect()
}
