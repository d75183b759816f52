//! The prediction of a column of numbers from the categories, the subjects and the times.

use cellmcd_core::Result;
use cellmcd_core::machine::memory;
use cellmcd_core::numeric::univariate::huber::MAD_FACTOR;

use super::effects::{Effect, Sums, Tallies, add_up};
use super::layout::Layout;
use super::series::{Series, Track, Trust};
use crate::predictive::kernels::predictions::LEAST_DEVIATION;
use crate::rows::order::Run;
use crate::statistics::lower_median;

/// The mean size of a Gaussian.
pub(crate) const MEAN_SIZE: f64 = 0.797_884_560_802_865;
/// In a subject's spread, a residual counts for at most this many times the usual one.
const RESIDUAL_CAP: f64 = 3.0;
/// In a smaller subject, the other cells' residuals mostly mirror a cell's own.
const FEWEST_FOR_SPREAD: f64 = 8.0;
/// So many rows of each series are kept for its continuation, but fewer if there are many series,
const KEPT_ROWS: [usize; 2] = [4, 32];
/// to keep within about so many in all.
const KEPT_IN_ALL: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel {
    pub centre: f64,
    /// The variance of the column,
    pub total: f64,
    /// and what the effects leave of it.
    pub noise: f64,
    pub effects: Vec<Effect>,
    /// Each subject has its own spread, if this is above 0. It is the weight, in cells, of the
    /// common spread.
    pub spread_prior: f64,
    pub series: Option<Series>,
}

/// What a channel keeps of the table that it was learned from, for new rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// For each effect.
    pub tallies: Vec<Tallies>,
    /// The sizes of each subject's standardised residuals.
    pub spreads: Tallies,
    /// For each subject, the time and the value, less the effects, of its last trusted rows.
    pub ends: Vec<[f64; 2]>,
    /// Where those of each subject stop.
    pub end_stops: Vec<usize>,
}

/// What a channel says about one cell.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub(crate) struct Forecast {
    /// Its mean by the effects alone, or NaN if those are not well known.
    pub(crate) level: f32,
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    /// The share of the column's variance that is explained, where the spread is as usual.
    pub(crate) explained: f32,
    /// See [`LEAST_DEVIATION`].
    pub(crate) least_deviation: f32,
}

/// A column in the order of a layout.
pub(crate) struct Input<'a> {
    pub(crate) layout: &'a Layout,
    /// NaN where there is none.
    pub(crate) values: &'a [f64],
    /// The unit of time.
    pub(crate) usual_step: f64,
    /// The least difference between values near this one.
    pub(crate) resolution: &'a dyn Fn(f64) -> f64,
}

impl Input<'_> {
    /// The resolution at this place of a run.
    pub(crate) fn least_step(&self, run: &Run, place: usize) -> f64 {
        (self.resolution)(self.values[run.timed.start + place])
    }
}

impl Channel {
    /// The sums of the effects, and their tallies. New rows come with the `memory` of the old ones,
    /// and teach nothing but the level of a new subject's series.
    pub(crate) fn levels(
        &self,
        input: &Input,
        trust: &[Trust],
        memory: Option<&Memory>,
    ) -> Result<(Sums, Vec<Tallies>)> {
        let Layout { order, factors, subject } = input.layout;
        let empty = |effect: &Effect| Tallies(vec![[0.0; 2]; factors[effect.factor].levels]);
        let mut tallies = memory
            .map_or_else(|| self.effects.iter().map(empty).collect(), |old| old.tallies.clone());
        let fixed: Vec<usize> =
            tallies.iter().map(|old| memory.map_or(0, |_| old.0.len())).collect();
        let of_subject = self.effects.iter().position(|effect| Some(effect.factor) == *subject);
        if let (Some(k), Some(last), Some(_)) = (of_subject, order.runs.last(), self.series) {
            let levels = tallies[k].0.len().max(last.subject + 1);
            tallies[k].0.resize(levels, [0.0; 2]);
        }
        let mut witnesses = memory::zeros::<f64>(trust.len())?;
        for ((witness, x), &trust) in witnesses.iter_mut().zip(input.values).zip(trust) {
            *witness = if trust == Trust::Trusted { x - self.centre } else { f64::NAN };
        }
        let sums =
            add_up(&witnesses, (&self.effects, self.noise), factors, (&mut tallies, &fixed))?;
        Ok((sums, tallies))
    }

    /// Also revises the `trust`, and sets what is to be `kept` of these rows.
    pub(crate) fn predict(
        &self,
        input: &Input,
        trust: &mut [Trust],
        old: &Option<Memory>,
        kept: &mut Option<Memory>,
    ) -> Result<Vec<Forecast>> {
        let (sums, tallies) = self.levels(input, trust, old.as_ref())?;
        let (forecasts, memory) = self.predict_given(input, &sums, trust, old.as_ref())?;
        *kept = Some(Memory { tallies, ..memory });
        Ok(forecasts)
    }

    pub(crate) fn predict_given(
        &self,
        input: &Input,
        sums: &Sums,
        trust: &mut [Trust],
        memory: Option<&Memory>,
    ) -> Result<(Vec<Forecast>, Memory)> {
        let Layout { order, subject, factors } = input.layout;
        let by_subject = self.effects.iter().any(|effect| Some(effect.factor) == *subject);
        let mut forecasts = memory::zeros::<Forecast>(trust.len())?;
        for (i, forecast) in forecasts.iter_mut().enumerate() {
            let (mean, variance) = (self.centre + sums.apart[i], self.noise + sums.variance[i]);
            let left = (variance / self.total).min(1.0);
            // Within a subject, what matters is small beside the differences between subjects.
            let least = match by_subject {
                true => (LEAST_DEVIATION * left.sqrt()).max((input.resolution)(mean) / 2.0),
                false => LEAST_DEVIATION,
            };
            let least_deviation = least.min(LEAST_DEVIATION) as f32;
            let level = if 4.0 * sums.variance[i] < self.noise { mean as f32 } else { f32::NAN };
            *forecast =
                Forecast { level, mean, variance, explained: 1.0 - left as f32, least_deviation };
        }
        let (mut kept, mut track) = (Memory::default(), Track::default());
        let subjects = subject.map_or(1, |at| factors[at].levels);
        let kept_rows = (KEPT_IN_ALL / subjects.max(1)).clamp(KEPT_ROWS[0], KEPT_ROWS[1]);
        for run in &order.runs {
            if let Some(series) = self.series.filter(|_| !run.timed.is_empty()) {
                let old = memory.map_or(&[][..], |memory| memory.end_of(run.subject));
                let first = self.load(input, sums, trust, (run, old), &mut track);
                track.predict(series, self.noise, |k| {
                    input.least_step(run, k.saturating_sub(first))
                });
                for (k, i) in (first..).zip(run.timed.clone()) {
                    trust[i] = track.trust[k];
                    self.add_neighbours(&track, k, (sums, i), &mut forecasts[i]);
                }
                if memory.is_none() {
                    kept.keep_end(run.subject, &track, &order.times[run.timed.clone()], kept_rows);
                }
            } else if self.spread_prior > 0.0 {
                let old =
                    memory.map(|old| old.spreads.0.get(run.subject).copied().unwrap_or_default());
                let at = run.positions.clone();
                let cells = (&input.values[at.clone()], &trust[at.clone()]);
                let tally = self.own_spread(cells, old, &mut forecasts[at]);
                kept.spreads.0.resize(run.subject, [0.0; 2]);
                kept.spreads.0.push(tally);
            }
        }
        Ok((forecasts, kept))
    }

    /// Loads a run's series, behind those of the `old` rows that are earlier. Returns their number.
    pub(crate) fn load(
        &self,
        input: &Input,
        sums: &Sums,
        trust: &[Trust],
        (run, old): (&Run, &[[f64; 2]]),
        track: &mut Track,
    ) -> usize {
        let times = &input.layout.order.times[run.timed.clone()];
        let old = &old[..old.partition_point(|row| row[0] < times[0])];
        let in_steps = |time: &f64| ((time - times[0]) / input.usual_step).clamp(-1e100, 1e100);
        track.times.clear();
        track.times.extend(old.iter().map(|row| &row[0]).chain(times).map(in_steps));
        track.values.clear();
        track.values.extend(old.iter().map(|row| row[1]));
        track
            .values
            .extend(run.timed.clone().map(|i| input.values[i] - self.centre - sums.with_cell[i]));
        track.trust.clear();
        track.trust.resize(old.len(), Trust::Trusted);
        track.trust.extend(&trust[run.timed.clone()]);
        old.len()
    }

    /// The more weight the neighbours have, the less do the effects and their errors matter.
    fn add_neighbours(
        &self,
        track: &Track,
        k: usize,
        (sums, i): (&Sums, usize),
        out: &mut Forecast,
    ) {
        let near = track.results[k];
        let of_effects = (1.0 - near.weight).powi(2) * sums.variance[i];
        let left = ((self.noise * near.share + of_effects) / self.total).min(1.0);
        let least =
            (f64::from(out.least_deviation) * near.share.min(1.0)).max(near.least_deviation);
        *out = Forecast {
            mean: out.mean + near.mean + near.weight * (sums.with_cell[i] - sums.apart[i]),
            variance: near.variance + of_effects,
            explained: 1.0 - left as f32,
            least_deviation: least as f32,
            ..*out
        };
    }

    /// Scales a subject's variances by the size of its other residuals, or of its `old` ones.
    fn own_spread(
        &self,
        (values, trust): (&[f64], &[Trust]),
        old: Option<[f64; 2]>,
        forecasts: &mut [Forecast],
    ) -> [f64; 2] {
        let size = |i: usize, forecast: &Forecast, cap: f64| {
            let size = ((values[i] - forecast.mean).abs() / forecast.variance.sqrt()).min(cap);
            if old.is_none() && trust[i] == Trust::Trusted { [size, 1.0] } else { [0.0; 2] }
        };
        let tally = |cap: f64| {
            let sizes = forecasts.iter().enumerate().map(|(i, forecast)| size(i, forecast, cap));
            sizes.fold([0.0; 2], |sum, size| [sum[0] + size[0], sum[1] + size[1]])
        };
        let mean = |[sum, count]: [f64; 2]| {
            (sum + self.spread_prior * MEAN_SIZE) / (count + self.spread_prior)
        };
        let sizes = forecasts.iter().enumerate().map(|(i, forecast)| size(i, forecast, f64::MAX));
        let (median, count) =
            (lower_median(sizes.filter(|size| size[1] > 0.0).map(|size| size[0])), tally(0.0)[1]);
        let cap = RESIDUAL_CAP * mean([count * median * MAD_FACTOR * MEAN_SIZE, count]);
        let [sum, count] = old.unwrap_or_else(|| tally(cap));
        if count < FEWEST_FOR_SPREAD {
            return [0.0; 2];
        }
        for (i, forecast) in forecasts.iter_mut().enumerate() {
            let own = size(i, forecast, cap);
            forecast.variance *= (mean([sum - own[0], count - own[1]]) / MEAN_SIZE).powi(2);
        }
        [sum, count]
    }
}

impl Memory {
    fn end_of(&self, subject: usize) -> &[[f64; 2]] {
        let start = subject.checked_sub(1).and_then(|before| self.end_stops.get(before));
        self.end_stops.get(subject).map_or(&[], |&stop| &self.ends[*start.unwrap_or(&0)..stop])
    }

    /// The subjects come in rising order.
    fn keep_end(&mut self, subject: usize, track: &Track, times: &[f64], rows: usize) {
        self.end_stops.resize(subject, self.ends.len());
        let start = self.ends.len();
        let trusted = (0..times.len()).rev().filter(|&k| track.trust[k] == Trust::Trusted);
        self.ends.extend(trusted.take(rows).map(|k| [times[k], track.values[k]]));
        self.ends[start..].reverse();
        self.end_stops.push(self.ends.len());
    }
}
