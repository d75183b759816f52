//! The context of one column: what is learned of it, and the hint that it gives for each cell.

use cellmcd_core::Result;
use cellmcd_core::machine::memory;

use super::channel::{Channel, Input, Memory};
use super::fitting::fit;
use super::layout::Layout;
use super::series::Trust;
use crate::column::digits::is_written_as_code;
use crate::column::model::{ColumnModel, FAR};
use crate::predictive::kernels::predictions::LEAST_DEVIATION;
use crate::rows::order::gather;
use crate::statistics::sums_by;

/// Doubtful cells are taken to be right if they are at least so many, and this share of a level.
const SHARED_BY_LEVEL: (f64, f64) = (3.0, 0.8);
/// No value of a channel is larger, so that its sums stay exact.
const FARTHEST: f64 = 1e4;

/// The channels of a column, as far as they help. In each place is a `T`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channels<T> {
    /// For the transformed values.
    pub values: Option<T>,
    /// For their standardised residuals from the mixtures.
    pub residuals: Option<T>,
    /// For whether a cell holds a spike.
    pub spikes: Option<T>,
}

/// What the context says about a cell.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub(crate) struct Hint {
    /// The mean of its standardised residual, and the factor on that residual's variance.
    pub(crate) shift: f32,
    pub(crate) factor: f32,
    /// Its mean by its categories alone, or NaN if that is not well known.
    pub(crate) level: f32,
    /// Its mean and its variance, given the context alone.
    pub(crate) mean: f32,
    pub(crate) variance: f32,
    pub(crate) least_deviation: f32,
    /// The share of the column's variance that this explains, in 255ths.
    pub(crate) explained: u8,
    pub(crate) is_doubtful: bool,
    /// Whether its series jumps to it and back.
    pub(crate) has_jumped: bool,
    /// The context multiplies the odds of a spike by e to this power, in 16ths.
    pub(crate) spike_odds: i8,
}

/// A column with what the mixtures say about it, by rows.
pub(crate) struct Scored<'a> {
    pub(crate) model: &'a ColumnModel,
    pub(crate) values: &'a [f64],
    /// NaN for a gap or a spike.
    pub(crate) transformed: &'a [f64],
    pub(crate) means: &'a [f64],
    pub(crate) variances: &'a [f64],
    /// Negative for a cell that is not trusted.
    pub(crate) densities: &'a [f64],
    /// The panel's factor on the variances.
    pub(crate) inflation: f64,
}

/// The same, by positions.
pub(crate) struct Arranged<'a> {
    scored: Scored<'a>,
    layout: &'a Layout,
    usual_step: f64,
    values: Vec<f64>,
    trust: Vec<Trust>,
    /// The step between the column's values, for each eighth of a scale.
    resolutions: Vec<f64>,
}

impl<'a> Arranged<'a> {
    /// `factors` are those whose levels may vouch for their cells.
    pub(crate) fn new(
        scored: Scored<'a>,
        layout: &'a Layout,
        usual_step: f64,
        factors: &[usize],
    ) -> Result<Self> {
        let (rows, model) = (&layout.order.rows, scored.model);
        let values = gather(rows, |i| scored.transformed[i].clamp(-FARTHEST, FARTHEST))?;
        let trust_in = |(&i, z): (&u32, &f64)| match scored.densities[i as usize] {
            _ if z.is_nan() => Trust::Unusable,
            density if density.is_sign_positive() => Trust::Trusted,
            _ => {
                let x = scored.values[i as usize];
                let is_code = z.abs() > FAR && is_written_as_code(x) || z.abs() == FARTHEST;
                if model.is_impossible(x) || is_code { Trust::Unusable } else { Trust::Doubtful }
            }
        };
        let trust = rows.iter().zip(&values).map(trust_in).collect();
        let resolution = |k: i32| {
            let x = model.transformation.backward(f64::from(k) / 8.0);
            let x = x.clamp(model.range[0], model.range[1]);
            (model.digits.step() * model.transformation.slope(x)).clamp(1e-4, 1.0)
        };
        let resolutions = (-40..=40).map(resolution).collect();
        let mut arranged = Self { scored, layout, usual_step, values, trust, resolutions };
        factors.iter().for_each(|&factor| arranged.vouch(factor));
        // Neighbours in time may clear a doubtful cell, but not one that is far from its column.
        for (trust, z) in arranged.trust.iter_mut().zip(&arranged.values) {
            if *trust == Trust::Doubtful && z.abs() > FAR {
                *trust = Trust::Unusable;
            }
        }
        Ok(arranged)
    }

    /// A value that a whole category shares is no error.
    fn vouch(&mut self, factor: usize) {
        let factor = &self.layout.factors[factor];
        let cells = factor.codes.iter().zip(&self.trust).zip(&self.values);
        let counts = sums_by(
            factor.levels,
            cells.map(|((&code, &trust), z)| {
                (Some(code as usize), [trust == Trust::Doubtful, !z.is_nan()].map(f64::from))
            }),
        );
        let is_shared = |&[doubtful, seen]: &[f64; 2]| {
            doubtful >= SHARED_BY_LEVEL.0.max(SHARED_BY_LEVEL.1 * seen)
        };
        for (&code, trust) in factor.codes.iter().zip(&mut self.trust) {
            if *trust == Trust::Doubtful && counts.get(code as usize).is_some_and(is_shared) {
                *trust = Trust::Trusted;
            }
        }
    }

    fn resolution(&self, z: f64) -> f64 {
        self.resolutions[((8.0 * z + 40.5) as usize).min(self.resolutions.len() - 1)]
    }

    fn input<'b>(&'b self, values: &'b [f64], resolution: &'b dyn Fn(f64) -> f64) -> Input<'b> {
        Input { layout: self.layout, values, usual_step: self.usual_step, resolution }
    }

    fn residuals(&self) -> Result<Vec<f64>> {
        let Scored { transformed, means, variances, inflation, .. } = self.scored;
        let residual = |i: usize| (transformed[i] - means[i]) / (inflation * variances[i]).sqrt();
        gather(&self.layout.order.rows, |i| residual(i).clamp(-FARTHEST, FARTHEST))
    }

    /// 1 for a spike and 0 for another value, and the trust in each.
    fn spikes(&self) -> Result<(Vec<f64>, Vec<Trust>)> {
        let Scored { model, values, .. } = self.scored;
        let held =
            |x: f64| if x.is_finite() { f64::from(model.spikes.contains(&x)) } else { f64::NAN };
        let held = gather(&self.layout.order.rows, |i| held(values[i]))?;
        let trust = |x: &f64| if x.is_nan() { Trust::Unusable } else { Trust::Trusted };
        Ok((held.clone(), held.iter().map(trust).collect()))
    }

    pub(crate) fn fit(&self, factors: &[usize], has_time: bool) -> Result<Channels<Channel>> {
        let resolution = |z: f64| self.resolution(z);
        let input = self.input(&self.values, &resolution);
        let mut trust = self.trust.clone();
        let mut values = fit(&input, &trust, factors, has_time)?;
        // The errors that only the series shows must not count either.
        if let Some(channel) = values.as_ref().filter(|channel| channel.series.is_some()) {
            channel.predict(&input, &mut trust, &None, &mut None)?;
            let revised = trust.iter().zip(&self.trust).filter(|(now, was)| now != was).count();
            if 200 * revised > trust.len() {
                values = fit(&input, &trust, factors, has_time)?;
            }
        }
        let residuals = fit(&self.input(&self.residuals()?, &|_| 1e-4), &trust, factors, has_time)?;
        let spikes = if self.scored.model.spikes.is_empty() {
            None
        } else {
            let (held, trust) = self.spikes()?;
            fit(&self.input(&held, &|_| 1.0), &trust, factors, false)?
        };
        Ok(Channels { values, residuals, spikes })
    }

    /// The hint for each row, and what is to be kept of these rows.
    pub(crate) fn hints(
        &self,
        channels: &Channels<Channel>,
        old: Option<&Channels<Memory>>,
    ) -> Result<(Vec<Hint>, Channels<Memory>)> {
        let (rows, mut trust) = (&self.layout.order.rows, self.trust.clone());
        let (mut hints, mut kept) = (memory::zeros::<Hint>(rows.len())?, Channels::default());
        let (least_deviation, zero) = (LEAST_DEVIATION as f32, bytemuck::Zeroable::zeroed());
        hints.fill(Hint { factor: 1.0, variance: 1.0, least_deviation, ..zero });
        let (resolution, none) = (|z: f64| self.resolution(z), Channels::default());
        let old = old.unwrap_or(&none);
        if let Some(channel) = &channels.values {
            let input = self.input(&self.values, &resolution);
            let forecasts = channel.predict(&input, &mut trust, &old.values, &mut kept.values)?;
            for (hint, forecast) in hints.iter_mut().zip(forecasts) {
                (hint.mean, hint.variance) = (forecast.mean as f32, forecast.variance as f32);
                (hint.level, hint.least_deviation) = (forecast.level, forecast.least_deviation);
                hint.explained = (255.0 * forecast.explained) as u8;
            }
        }
        for (hint, &trust) in hints.iter_mut().zip(&trust) {
            (hint.is_doubtful, hint.has_jumped) = (trust != Trust::Trusted, trust == Trust::Jumped);
        }
        if let Some(channel) = &channels.residuals {
            let residuals = self.residuals()?;
            let doubtful = trust.iter_mut().filter(|trust| **trust == Trust::Doubtful);
            doubtful.for_each(|trust| *trust = Trust::Unusable);
            let input = self.input(&residuals, &|_| 1e-4);
            let forecasts =
                channel.predict(&input, &mut trust, &old.residuals, &mut kept.residuals)?;
            for (hint, forecast) in hints.iter_mut().zip(forecasts) {
                hint.shift = forecast.mean as f32;
                hint.factor = (forecast.variance / channel.total.min(1.0)) as f32;
            }
        }
        if let Some(channel) = &channels.spikes {
            let (held, mut trust) = self.spikes()?;
            let input = self.input(&held, &|_| 1.0);
            let forecasts = channel.predict(&input, &mut trust, &old.spikes, &mut kept.spikes)?;
            let log_odds = |share: f64| (1.0 / (1.0 / share.clamp(0.005, 0.995) - 1.0)).ln();
            for (hint, forecast) in hints.iter_mut().zip(forecasts) {
                hint.spike_odds =
                    (16.0 * (log_odds(forecast.mean) - log_odds(channel.centre))) as i8;
            }
        }
        if rows.is_sorted() {
            return Ok((hints, kept));
        }
        let mut by_rows = memory::zeros::<Hint>(rows.len())?;
        rows.iter().zip(hints).for_each(|(&i, hint)| by_rows[i as usize] = hint);
        Ok((by_rows, kept))
    }
}

impl Channels<Channel> {
    pub(crate) fn each(&self) -> impl Iterator<Item = &Channel> {
        [&self.values, &self.residuals, &self.spikes].into_iter().flatten()
    }
}
