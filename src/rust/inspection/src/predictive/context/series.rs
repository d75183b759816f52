//! The prediction of one subject's values from their neighbours in time.

use super::smoother::{Process, Smoothed};
use super::steps::Steps;
use crate::predictive::kernels::predictions::LEAST_DEVIATION;

/// The doubts are revised at most so many times.
const REVISIONS: usize = 3;
/// A value that is the worst of its neighbourhood becomes doubtful beyond this score,
const DOUBTFUL_SCORE: f64 = 3.5;
/// and one that its row made doubtful is cleared within this one,
const CLEARED_SCORE: f64 = 2.5;
/// if its neighbours leave at most this share of its variance.
const TELLING_VARIANCE: f64 = 0.25;
/// Of just two values that disagree, neither can be blamed. Nor can one that lies between its
/// neighbours, on the way to a new level. Their scores stay within this one.
const BLAMELESS_SCORE: f64 = 2.5;
/// A drift may not go on as it did. Its standard error is this share of it.
const DRIFT_ERROR: f64 = 0.5;
/// The steps nearby count as at least this share of the usual ones.
const QUIET_STEP: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Series {
    pub process: Process,
    /// The usual size of a step.
    pub step: f64,
    /// A smaller step is too common to be a jump, as in a price that moves only now and then.
    pub least_jump: f64,
    /// A standard deviation grows with this power of the size of the steps nearby.
    pub adaptation: f64,
}

impl Series {
    /// However quiet a stretch is, a step of this size is no surprise.
    fn quiet_step(self) -> f64 {
        QUIET_STEP * self.step
    }
}

/// How far a value can be relied on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trust {
    Trusted,
    /// Its row speaks against it.
    Doubtful,
    /// The series jumps to it, or to its run, and back.
    Jumped,
    /// It is missing or impossible, or its neighbours speak against it.
    Unusable,
}

/// What the neighbours say about a value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FromNeighbours {
    pub(crate) mean: f64,
    /// The sum of the neighbours' weights.
    pub(crate) weight: f64,
    /// The share of the variance that they leave, where the steps have their usual size.
    pub(crate) share: f64,
    /// The variance, given the steps nearby.
    pub(crate) variance: f64,
    /// A standard deviation that keeps a value from being flagged for a few steps.
    pub(crate) least_deviation: f64,
}

/// One subject's series, and the memory to work in.
#[derive(Default)]
pub(crate) struct Track {
    pub(crate) values: Vec<f64>,
    /// In usual steps.
    pub(crate) times: Vec<f64>,
    pub(crate) trust: Vec<Trust>,
    pub(crate) results: Vec<FromNeighbours>,
    witnesses: Vec<f64>,
    links: Vec<f64>,
    sides: Vec<[Smoothed; 2]>,
    steps: Steps,
}

impl Track {
    fn collect_witnesses(&mut self) {
        let witness =
            |(&x, &trust): (&f64, &Trust)| if trust == Trust::Trusted { x } else { f64::NAN };
        self.witnesses.clear();
        self.witnesses.extend(self.values.iter().zip(&self.trust).map(witness));
    }

    /// The size of each step, and that of the steps around it. `least` gives the least step at a
    /// position.
    pub(crate) fn step_sizes(
        &mut self,
        least: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = [f64; 2]> {
        self.collect_witnesses();
        self.steps.measure((&self.witnesses, &self.times), None, least);
        self.steps.sizes()
    }

    /// Fills the `results`, and revises the trust. `variance` is that of a value without neighbours.
    pub(crate) fn predict(&mut self, series: Series, variance: f64, least: impl Fn(usize) -> f64) {
        self.collect_witnesses();
        self.steps.measure((&self.witnesses, &self.times), Some(series.step), least);
        series.process.links(&self.times, &mut self.links);
        let (trust, links) = (&mut self.trust, &mut self.links);
        self.steps.find_jumps(
            (&self.witnesses, series.quiet_step(), series.least_jump),
            |run| trust[run].fill(Trust::Jumped),
            |at| links[at] = 0.0,
        );
        for revision in 0..=REVISIONS {
            self.collect_witnesses();
            self.smooth(series, variance);
            if revision == REVISIONS || !self.revise() {
                break;
            }
        }
    }

    fn smooth(&mut self, series: Series, variance: f64) {
        series.process.filter(&self.witnesses, &self.times, &self.links, &mut self.sides);
        let is_pair = self.witnesses.iter().filter(|x| !x.is_nan()).take(3).count() == 2;
        let (mut size, mut factor) = (f64::NAN, 1.0);
        self.results.clear();
        for (i, (&sides, local)) in self.sides.iter().zip(&self.steps.locals).enumerate() {
            let (smoothed, x) = (series.process.join(sides), self.witnesses[i]);
            if local.size_apart != size && series.adaptation > 0.0 {
                size = local.size_apart;
                factor = (size / series.step).powf(2.0 * series.adaptation);
            }
            let mean = smoothed.mean + local.drift * smoothed.lag;
            let mut unsure = (DRIFT_ERROR * local.drift * smoothed.lag).powi(2);
            let square = (x - mean).powi(2);
            if square > BLAMELESS_SCORE.powi(2) * variance * smoothed.variance * factor
                && (is_pair || self.is_between(i))
            {
                unsure = unsure.max(square / BLAMELESS_SCORE.powi(2));
            }
            let steps = local.size.max(series.quiet_step()) * (1.0 - smoothed.variance).max(0.0);
            self.results.push(FromNeighbours {
                mean,
                weight: smoothed.weight,
                share: smoothed.variance,
                variance: variance * smoothed.variance * factor + unsure,
                least_deviation: steps.min(LEAST_DEVIATION),
            });
        }
    }

    /// The nearest trusted values on either side.
    fn neighbours(&self, i: usize) -> [Option<usize>; 2] {
        let seen = |&k: &usize| !self.witnesses[k].is_nan();
        [(0..i).rev().find(seen), (i + 1..self.values.len()).find(seen)]
    }

    fn is_between(&self, i: usize) -> bool {
        let [Some(before), Some(after)] = self.neighbours(i) else { return false };
        (self.values[i] - self.values[before]) * (self.values[after] - self.values[i]) > 0.0
    }

    /// Returns whether anything changed.
    fn revise(&mut self) -> bool {
        let square = |i: usize| {
            let FromNeighbours { mean, variance, least_deviation, .. } = self.results[i];
            (self.values[i] - mean).powi(2) / (variance + least_deviation.powi(2))
        };
        let mut has_changed = false;
        for i in 0..self.values.len() {
            let is_worst =
                || self.neighbours(i).into_iter().flatten().all(|k| square(k) <= square(i));
            let revised = match self.trust[i] {
                Trust::Trusted if square(i) > DOUBTFUL_SCORE.powi(2) && is_worst() => {
                    Trust::Unusable
                }
                Trust::Doubtful
                    if square(i) < CLEARED_SCORE.powi(2)
                        && self.results[i].share < TELLING_VARIANCE =>
                {
                    Trust::Trusted
                }
                _ => continue,
            };
            (self.trust[i], has_changed) = (revised, true);
        }
        has_changed
    }
}
