//! The runs that several columns have in the same rows, and which of the columns have moved.

use std::ops::Range;

use cellmcd_core::numeric::linalg::dot;

use super::series::{FEWEST, Series};
use crate::regression::Regression;

/// More runs than this are the nature of a table, as when it is sorted by a category that it lacks.
/// Only those that are far clearer than the next one count then.
const MOST_RUNS: usize = 4;
/// Within one table, a run lies so many standard deviations from the other stretches.
const APART: f64 = 5.0;
/// This share is added to each variance, so that no column follows exactly from the others.
const RIDGE: f64 = 0.01;

pub(super) struct Found {
    pub(super) places: Range<usize>,
    evidence: f64,
    /// Each column that has moved, and by how much.
    pub(super) shifts: Vec<(usize, f64)>,
}

impl Found {
    /// A drift is found a part at a time.
    fn goes_on_in(&self, other: &Self) -> bool {
        let apart = self
            .places
            .start
            .max(other.places.start)
            .saturating_sub(self.places.end.min(other.places.end));
        let is_shared = |own: &(usize, f64)| {
            self.shifts.iter().any(|old| old.0 == own.0 && old.1 * own.1 > 0.0)
        };
        apart <= 2 * FEWEST[0] && !other.shifts.is_empty() && other.shifts.iter().all(is_shared)
    }

    fn extend(&mut self, other: &Self) {
        let share = other.places.len() as f64 / (self.places.len() + other.places.len()) as f64;
        for (j, shift) in &mut self.shifts {
            *shift += share
                * (other.shifts.iter().find(|own| own.0 == *j).map_or(0.0, |own| own.1) - *shift);
        }
        self.places =
            self.places.start.min(other.places.start)..self.places.end.max(other.places.end);
    }
}

pub(super) struct Columns {
    pub(super) own: Vec<Series>,
    /// With each gap at its prediction.
    filled: Vec<Vec<f64>>,
    /// Of the steps from row to row, which a run hardly changes. All columns are predictors.
    regression: Regression,
}

fn or_zero(x: f64) -> f64 {
    if x.is_nan() { 0.0 } else { x }
}

impl Columns {
    pub(super) fn new(own: Vec<Series>) -> Self {
        let steps = |series: &Series| {
            series.values.windows(2).take(2000).map(|x| or_zero(x[1] - x[0])).collect()
        };
        let steps: Vec<Vec<f64>> = own.iter().map(steps).collect();
        let mut regression = Regression::new(own.len(), |k, l| {
            let product = dot(&steps[k], &steps[l]);
            product + f64::from(k == l) * (RIDGE * product + 1e-6)
        });
        (0..own.len()).for_each(|k| regression.toggle(k));
        let fill = |j: usize| {
            let predicted =
                |i: usize| regression.slopes(j).map(|(k, b)| b * or_zero(own[k].values[i])).sum();
            let values = own[j].values.iter().enumerate();
            values.map(|(i, &x)| if x.is_nan() { predicted(i) } else { x }).collect()
        };
        Self { filled: (0..own.len()).map(fill).collect(), own, regression }
    }

    /// What the predictors of a `regression` leave of column j.
    fn residuals(&self, j: usize, regression: &Regression) -> Series {
        let mut values = self.own[j].values.clone();
        for (k, slope) in regression.slopes(j) {
            values.iter_mut().zip(&self.filled[k]).for_each(|(x, other)| *x -= slope * other);
        }
        Series::new(values, self.own[j].old, self.own[j].isa)
    }

    /// The runs with the `needed` evidence in a column, or in what the others leave of it.
    pub(super) fn runs(mut self, needed: f64) -> Vec<Found> {
        // The cells of a run become gaps while the next ones are sought.
        let (d, mut parts, mut least) = (self.own.len(), Vec::<(Found, Vec<Vec<f64>>)>::new(), 0.0);
        for count in 0..=MOST_RUNS {
            let residuals: Vec<Series> =
                (0..d).map(|j| self.residuals(j, &self.regression)).collect();
            let all = self.own.iter().chain(&residuals[..if d > 1 { d } else { 0 }]);
            let mut candidates: Vec<_> =
                all.filter_map(|own| Some((own.candidate(needed)?, own))).collect();
            candidates.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
            let weigh = |((_, run), own): ((f64, Range<usize>), &Series)| {
                let (sum, places) = self.sharpened(&run, &residuals);
                // The weights of the sum were fitted to the run.
                let distance =
                    own.distance(&run).powi(2).max(sum.distance(&places).powi(2) - 2.0 * d as f64);

                let is_new = !parts.iter().any(|old| places.contains(&old.0.places.start));
                if !is_new || own.old == 0 && distance <= APART * APART {
                    return None;
                }
                let evidence = own
                    .evidence(&run, needed)
                    .max(sum.evidence(&places, 2.0 * needed) / 2.0 - d as f64);
                (evidence > needed).then_some((evidence, places))
            };
            let Some((evidence, places)) = candidates.into_iter().take(4).find_map(weigh) else {
                break;
            };
            if count == MOST_RUNS && self.own[0].old == 0 {
                least = 3.0 * evidence;
                break;
            }
            let take = |own: &mut Series| {
                own.values.splice(places.clone(), places.clone().map(|_| f64::NAN)).collect()
            };
            let cells = self.own.iter_mut().map(take).collect();
            parts.push((Found { shifts: Vec::new(), places, evidence }, cells));
        }
        if parts.iter().all(|part| part.0.evidence <= least) {
            return Vec::new();
        }
        for (run, cells) in parts.iter_mut().rev() {
            for (own, cells) in self.own.iter_mut().zip(cells) {
                own.values[run.places.clone()].copy_from_slice(cells);
            }
            run.shifts = self.shifts(&run.places, needed / 2.0);
        }
        let mut found = Vec::<Found>::new();
        for (run, _) in parts {
            match found.iter_mut().find(|old| old.goes_on_in(&run)) {
                Some(old) => old.extend(&run),
                None => found.push(run),
            }
        }
        found.retain(|run| run.evidence > least);
        found
    }

    /// The sum of the columns that tells a `run` best from the rest, and the ends of the run by that.
    fn sharpened(&self, run: &Range<usize>, residuals: &[Series]) -> (Series, Range<usize>) {
        let weight =
            |(j, own): (usize, &Series)| or_zero(own.shift(run) / self.regression.squares(j));
        let weights: Vec<f64> = residuals.iter().enumerate().map(weight).collect();
        let (unit, rows) = (dot(&weights, &weights).sqrt().recip(), self.filled[0].len());
        let mut sum = Series { values: vec![0.0; rows], ..self.own[0] };
        for (weight, filled) in weights.iter().zip(&self.filled) {
            sum.values.iter_mut().zip(filled).for_each(|(sum, x)| *sum += unit * weight * x);
        }
        let is_gap = |i: usize| self.own.iter().all(|own| own.values[i].is_nan());
        (0..sum.values.len()).filter(|&i| is_gap(i)).for_each(|i| sum.values[i] = f64::NAN);
        let is_near = |other: &Range<usize>| {
            other.start.abs_diff(run.start) + other.end.abs_diff(run.end) < run.len()
        };
        let places = sum.candidate(0.0).map(|found| found.1).filter(is_near);
        (sum, places.unwrap_or(run.clone()))
    }

    /// The fewest columns whose shifts leave no `needed` evidence of the `run` in the others.
    fn shifts(&self, run: &Range<usize>, needed: f64) -> Vec<(usize, f64)> {
        let (d, mut regression) = (self.own.len(), self.regression.clone());
        let shifts: Vec<f64> = self.own.iter().map(|own| or_zero(own.shift(run))).collect();
        let left = |j: usize, regression: &Regression| {
            shifts[j] - regression.slopes(j).map(|(k, b)| b * shifts[k]).sum::<f64>()
        };
        loop {
            let largest = |size: &dyn Fn(usize) -> f64| {
                (0..d)
                    .filter(|&j| regression.is_predictor(j))
                    .max_by(|&a, &b| size(a).total_cmp(&size(b)))
            };
            let beside_others = largest(&|j| left(j, &regression).powi(2) / regression.squares(j));
            let moved = beside_others
                .filter(|&j| self.residuals(j, &regression).evidence(run, needed) > needed);
            let alone = || {
                largest(&|j| shifts[j].abs())
                    .filter(|&j| self.own[j].evidence(run, needed) > needed)
            };
            let Some(j) = moved.or_else(alone) else { break };
            regression.toggle(j);
        }
        // A column may have seemed to move only beside those that did.
        let has_moved = |&j: &usize| {
            !regression.is_predictor(j)
                && self
                    .residuals(j, &regression)
                    .evidence(run, needed)
                    .max(self.own[j].evidence(run, needed))
                    > needed
        };
        (0..d).filter(has_moved).map(|j| (j, left(j, &regression))).collect()
    }
}
