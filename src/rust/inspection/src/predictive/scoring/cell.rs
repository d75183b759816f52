//! One cell beside its predictive distribution: its score, its expected value and its interval.

use super::rows::{Part, Scorer};
use super::summary::{Distribution, typical_value};
use crate::column::model::{ColumnModel, Content};
use crate::predictive::kernels::predictions::t_density;

/// The t distribution of a true value has this scale, in residuals.
const CORE: f64 = 0.9;

#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) column: &'a ColumnModel,
    /// As it is written. NaN in a gap.
    pub(crate) value: f64,
    /// On the transformed scale.
    pub(crate) mean: f64,
    /// What a residual is divided by there.
    pub(crate) unit: f64,
    /// The standardised residual. It is 0 for a value that is not scored, and NaN in a gap.
    pub(crate) residual: f64,
    /// The same, shrunk if the column has long tails.
    pub(crate) score: f64,
    /// The 2.5% point, the median and the 97.5% point.
    pub(crate) summary: [f64; 3],
}

impl<'a> Cell<'a> {
    /// For column j, at this `place` of a row's `part`. The predictions may have been made without
    /// its `value`.
    pub(crate) fn new(scorer: &Scorer<'a>, part: &Part, place: usize, value: f64) -> Self {
        let (predictor, j) = (&part.predictor, part.members[place]);
        let (column, prediction) = (&scorer.model.columns[j], predictor.cells[place]);
        let channel = scorer.model.context.as_ref().and_then(|own| own.channels[j].values.as_ref());
        let mut range = column.range;
        if let Some(hint) = predictor
            .hint(place)
            .filter(|_| scorer.is_new && channel.is_some_and(|own| own.series.is_some()))
        {
            let x = column.transformation.backward(hint.mean.into());
            range =
                if column.is_impossible(x) { range } else { [range[0].min(x), range[1].max(x)] };
        }
        let summary = summary(part, place, range);
        // Values that differ by a step of their last digit may be all but equal.
        let rounding = column.digits.step() * column.transformation.slope(summary[1]) / 2.0;
        let rounding = rounding.min(1.0) * f64::from(!column.digits.shares.is_empty());
        let unit = predictor.units[place].max(rounding);
        let residual = match part.row[place] {
            _ if !value.is_finite() => f64::NAN,
            _ if !column.is_scored(value) => 0.0,
            Content::Trusted(z) | Content::Flagged(z) if !scorer.is_masked => {
                (z - prediction.mean) / unit
            }
            _ => (column.transform(value) - prediction.mean) / unit,
        };
        // A jump of a series is evidence of its own.
        let stretch = match &scorer.model.context {
            Some(context) if predictor.hint(place).is_none_or(|hint| !hint.has_jumped) => {
                context.stretches[j]
            }
            _ => 1.0,
        };
        let (mean, score) = (prediction.mean, residual / stretch);
        let value = if value.is_finite() { value } else { f64::NAN };
        Self { column, value, mean, unit, residual, score, summary }
    }

    pub(crate) fn expected(&self) -> f64 {
        self.summary[1]
    }

    /// The value with this residual.
    pub(crate) fn value_at(&self, residual: f64) -> f64 {
        self.column.transformation.backward(self.mean + residual * self.unit)
    }

    pub(crate) fn residual_of(&self, x: f64) -> f64 {
        (self.column.transform(x) - self.mean) / self.unit
    }

    /// What turns a density of residuals at `x` into one of values.
    pub(crate) fn slope(&self, x: f64) -> f64 {
        self.column.transformation.slope(x) / self.unit
    }

    /// The density of the true value at `x`.
    pub(crate) fn density(&self, x: f64) -> f64 {
        t_density(self.residual_of(x), CORE * CORE) * self.slope(x)
    }
}

fn summary(part: &Part, place: usize, range: [f64; 2]) -> [f64; 3] {
    let (predictor, content) = (&part.predictor, part.row[place]);
    let (column, cell) = (predictor.columns[place], predictor.cells[place]);
    // A cell that holds no spike is compared with others that hold none.
    let spike_shares = match content {
        Content::Gap | Content::Spike(_) => spike_shares(part, place),
        _ => Vec::new(),
    };
    let mut median = cell.mean;
    // A model of format 1 knows no digits, and its expected values are plain means.
    let needs_median = !matches!(content, Content::Trusted(_)) && !column.digits.shares.is_empty();
    if let Some(details) = predictor.details().filter(|_| needs_median) {
        let hint = predictor.hint(place);
        let of_context =
            hint.map_or(0.0, |_| predictor.blends[place].weight(&predictor.sides[place]));
        let of_row = (1.0 - of_context) * hint.map_or(1.0, |hint| hint.factor.min(1.0).into());
        let typical = typical_value(&details.components(place).collect::<Vec<_>>());
        median += typical.map_or(0.0, |typical| of_row * (typical - details.cells[place].mean));
    }
    let (mean, deviation) = (cell.mean, column.allowance * cell.variance.sqrt());
    let summary =
        Distribution { column, range, mean, median, deviation, spike_shares: &spike_shares }
            .summary();
    summary.map(|x| x + column.turn(summary[1]))
}

/// The probability of each of a column's spikes, given the row and the context.
fn spike_shares(part: &Part, place: usize) -> Vec<f64> {
    let predictor = &part.predictor;
    let first: usize = predictor.columns[..place].iter().map(|column| column.spikes.len()).sum();
    let shares = &predictor.predictions.spikes[first..][..predictor.columns[place].spikes.len()];
    let odds = predictor.hint(place).map_or(1.0, |hint| (f64::from(hint.spike_odds) / 16.0).exp());
    let total = 1.0 + (odds - 1.0) * shares.iter().sum::<f64>();
    shares.iter().map(|share| share * odds / total).collect()
}
