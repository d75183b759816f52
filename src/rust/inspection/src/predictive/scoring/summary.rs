//! The expected value and the interval of a cell, in the units of the data.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::column::model::ColumnModel;
use crate::predictive::mixtures::allowances::NORMAL_975;

/// The components of a mixture agree if at most this share of the variance lies between them.
const AGREEING: f64 = 0.2;
/// A median lies in a valley if its density is below this share of the highest.
const VALLEY: f64 = 0.25;

/// The median of a mixture, or its highest mode if the median lies between two. Each component has
/// its weight, mean and variance. `None` if the mean will do.
pub(crate) fn typical_value(components: &[[f64; 3]]) -> Option<f64> {
    let over = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        components.iter().map(|&[weight, mean, variance]| weight * term(mean, variance)).sum()
    };
    let total = over(&|_, _| 1.0);
    let centre = over(&|mean, _| mean) / total;
    let between = over(&|mean, _| (mean - centre).powi(2));
    if between <= AGREEING * (between + over(&|_, variance| variance)) {
        return None;
    }
    // A t distribution with 2 degrees of freedom has a closed form.
    let balance =
        |z: f64| over(&|mean, variance| (z - mean) / (1.6 * variance + (z - mean).powi(2)).sqrt());
    let (mut median, mut step) = (centre, (between / total).sqrt());
    for _ in 0..10 {
        (median, step) = (median - step.copysign(balance(median)), step / 2.0);
    }
    let density = |z: f64| {
        over(&|mean, variance| (-(z - mean).powi(2) / (2.0 * variance)).exp() / variance.sqrt())
    };
    let modes = components.iter().map(|component| (density(component[1]), component[1]));
    let (highest, mode) = modes.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(if density(median) < VALLEY * highest { mode } else { median })
}

/// A Gaussian on the transformed scale, beside the column's spikes.
pub(crate) struct Distribution<'a> {
    pub(crate) column: &'a ColumnModel,
    /// The median lies in it, unless that is a spike.
    pub(crate) range: [f64; 2],
    pub(crate) mean: f64,
    /// The median of all but the spikes, which the mixtures may put elsewhere.
    pub(crate) median: f64,
    pub(crate) deviation: f64,
    pub(crate) spike_shares: &'a [f64],
}

impl Distribution<'_> {
    /// The 2.5% point, the median and the 97.5% point.
    pub(crate) fn summary(&self) -> [f64; 3] {
        let [least, greatest] = self.range;
        // An interval may go beyond the values that were seen, but not beyond their sign.
        let signs = [
            if least >= 0.0 { 0.0 } else { f64::MIN },
            if greatest <= 0.0 { 0.0 } else { f64::MAX },
        ];
        let median = self.out_of_holes(self.quantile((0.5, 0.0), self.median, self.range));
        let lower = self.quantile((0.025, -NORMAL_975), self.mean, signs);
        [
            lower.min(median),
            median,
            self.quantile((0.975, NORMAL_975), self.mean, signs).max(median),
        ]
    }

    fn out_of_holes(&self, x: f64) -> f64 {
        let z = |x: f64| self.column.transformation.forward(x);
        match self.column.holes.iter().find(|hole| hole[0] < x && x < hole[1]) {
            Some(hole) if !self.column.spikes.contains(&x) => {
                hole[usize::from(2.0 * z(x) > z(hole[0]) + z(hole[1]))]
            }
            _ => x,
        }
    }

    /// `point` is the Gaussian quantile of `probability`. All but a spike is held within `range`.
    fn quantile(&self, (probability, mut point): (f64, f64), centre: f64, range: [f64; 2]) -> f64 {
        let transformation = &self.column.transformation;
        if !self.spike_shares.is_empty() {
            const EXTREME: f64 = 1e-6;
            let ordinary = 1.0 - self.spike_shares.iter().sum::<f64>();
            let mut left = probability;
            for (&spike, share) in self.column.spikes.iter().zip(self.spike_shares) {
                // A large share decides it wherever the other values lie.
                if ordinary < left && left <= *share {
                    return spike;
                }
                let at = (transformation.forward(spike) - centre) / self.deviation;
                let below = ordinary * Normal::standard().cdf(at);
                if left <= below {
                    break;
                } else if left <= below + share {
                    return spike;
                }
                left -= share;
            }
            let within = (left / ordinary).max(EXTREME);
            point = Normal::standard().inverse_cdf(within.min(1.0 - EXTREME));
        }
        transformation.backward(centre + point * self.deviation).max(range[0]).min(range[1])
    }
}
