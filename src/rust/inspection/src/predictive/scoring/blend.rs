//! Two predictions of a cell become one: that of its row, corrected by its context, and that of its
//! context, corrected by its row.

/// From this explained share of a column's variance on, the context counts in full.
const TELLING_SHARE: f64 = 0.2;
const OVERLAPS: [f64; 4] = [0.0, 0.4, 0.7, 0.95];
const HANDICAPS: [f64; 6] = [0.1, 0.4, 1.0, 2.5, 10.0, 1e6];
/// Another blend must save the errors of so many cells.
const EVIDENT_GAIN: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blend {
    /// The covariance of the two errors, as a share of the smaller variance.
    pub overlap: f64,
    /// The factor on the context's variance when the weights are set.
    pub handicap: f64,
}

impl Default for Blend {
    fn default() -> Self {
        Self { overlap: 0.7, handicap: 1.0 }
    }
}

/// A mean and a variance from each side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sides {
    pub(crate) row: [f64; 2],
    pub(crate) context: [f64; 2],
    /// The share of the column's variance that the context explains.
    pub(crate) explained: f64,
}

impl Blend {
    /// The weight of the context's side.
    pub(crate) fn weight(self, sides: &Sides) -> f64 {
        let (row, context) = (sides.row[1], self.handicap * sides.context[1]);
        let common = self.overlap * row.min(context);
        (sides.explained / TELLING_SHARE).min(1.0) * (row - common) / (row + context - 2.0 * common)
    }

    /// The mean and the variance.
    pub(crate) fn apply(self, sides: &Sides) -> [f64; 2] {
        let Sides { row, context, explained } = *sides;
        if explained == 0.0 {
            return row;
        }
        let (w, common) = (self.weight(sides), self.overlap * row[1].min(context[1]));
        let variance =
            (1.0 - w).powi(2) * row[1] + w * w * context[1] + 2.0 * w * (1.0 - w) * common;
        [row[0] + w * (context[0] - row[0]), variance]
    }

    /// The blend that predicts these values best, if it clearly beats the default.
    pub(crate) fn fit(cells: &[(f64, Sides)]) -> Self {
        let errors =
            |blend: Self| cells.iter().map(move |(z, sides)| (z - blend.apply(sides)[0]).abs());
        let count = cells.len() as f64;
        let cap = 5.0 * errors(Self::default()).map(|error| error.min(1.0)).sum::<f64>() / count;
        let loss = |blend: Self| errors(blend).map(|error| error.min(cap)).sum::<f64>();
        let mut best = (loss(Self::default()) * (1.0 - EVIDENT_GAIN / count), Self::default());
        for blend in OVERLAPS
            .iter()
            .flat_map(|&overlap| HANDICAPS.map(|handicap| Self { overlap, handicap }))
        {
            let loss = loss(blend);
            best = if loss < best.0 { (loss, blend) } else { best };
        }
        best.1
    }
}
