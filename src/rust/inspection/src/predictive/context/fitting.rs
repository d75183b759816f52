//! Which context helps to predict a column, and how much. What does not clearly help is left out.

use cellmcd_core::Result;

use super::channel::{Channel, Forecast, Input, MEAN_SIZE};
use super::effects::{Effect, Sums};
use super::layout::Factor;
use super::series::{Series, Track, Trust};
use super::smoother::Process;
use crate::statistics::{quantile, sum_of_logs};

/// A column has the effects of at most so many factors.
const MOST_EFFECTS: usize = 6;
/// A factor must differ between its levels by this many standard errors, but the subject that the
/// user named only by the second number,
const EVIDENT: [f64; 2] = [3.3, 2.0];
/// and it must explain this share of the variance that is left.
const LEAST_GAIN: f64 = 0.01;
/// A series, or a spread for each subject, must gain this much log-likelihood in all.
const EVIDENT_GAIN: f64 = 5.0;
/// No variance is smaller, as that of a constant of the subject would be.
const LEAST_VARIANCE: f64 = 1e-8;
/// The noise of a series, over the variance of its usual step, is one of these.
const NOISE_RATIOS: [f64; 4] = [0.02, 0.3, 1.5, 8.0];
const ADAPTATIONS: [f64; 3] = [0.5, 0.8, 1.0];
const SPREAD_PRIORS: [f64; 3] = [30.0, 10.0, 3.0];
/// A step is sudden beyond so many of those around it. A jump must be larger than this quantile of
/// the sudden steps, among all, by this factor.
const SUDDEN: f64 = 3.0;
const COMMON_STEP: (f64, f64) = (0.86, 8.0);
/// A variance is not estimated again once it has changed by less than this share.
const SETTLED: f64 = 0.1;
/// Fewer trusted cells show nothing.
const FEWEST_CELLS: usize = 8;

/// The channel of a column, if any context helps. `factors` are those that may be used.
pub(crate) fn fit(
    input: &Input,
    trust: &[Trust],
    factors: &[usize],
    has_time: bool,
) -> Result<Option<Channel>> {
    let trusted = || (0..trust.len()).filter(|&i| trust[i] == Trust::Trusted);
    let count = trusted().count();
    if count < FEWEST_CELLS {
        return Ok(None);
    }
    let centre = trusted().map(|i| input.values[i]).sum::<f64>() / count as f64;
    let total = robust_variance(trusted().map(|i| input.values[i] - centre).collect());
    let plain = Channel { centre, total, noise: total, ..Channel::default() };
    let effects = choose_effects(input, trust, &plain, factors);
    let subject = input.layout.subject;
    let of_subject: Vec<Effect> =
        effects.iter().copied().filter(|effect| Some(effect.factor) == subject).collect();
    let is_different = of_subject.len() < effects.len();
    let mut best = complete(input, trust, Channel { effects, ..plain.clone() }, has_time)?;
    // The levels of a month, say, only put steps into a series that its neighbours follow anyway.
    if has_time && is_different {
        let other = complete(input, trust, Channel { effects: of_subject, ..plain }, has_time)?;
        best = if other.0 < best.0 + EVIDENT_GAIN { other } else { best };
    }
    let channel = best.1;
    let helps =
        !channel.effects.is_empty() || channel.series.is_some() || channel.spread_prior > 0.0;
    Ok(helps.then_some(channel))
}

/// Forward selection by the analysis of variance, the subject first.
fn choose_effects(
    input: &Input,
    trust: &[Trust],
    plain: &Channel,
    factors: &[usize],
) -> Vec<Effect> {
    let reach = 4.0 * plain.total.sqrt();
    let trusted = Vec::from_iter((0..trust.len()).filter(|&i| trust[i] == Trust::Trusted));
    let residual = |&i: &usize| (i, (input.values[i] - plain.centre).clamp(-reach, reach));
    let mut residuals: Vec<(usize, f64)> = trusted.iter().map(residual).collect();
    let (mut open, mut effects) = (factors.to_vec(), Vec::new());
    let is_subject = |factor: usize| Some(factor) == input.layout.subject;
    while effects.len() < MOST_EFFECTS {
        let analyse = |&factor: &usize| {
            let least = EVIDENT[usize::from(is_subject(factor))];
            Some((factor, Analysis::of(&residuals, &input.layout.factors[factor], least)?))
        };
        let found: Vec<(usize, Analysis)> = open.iter().filter_map(analyse).collect();
        // The first effect may have hidden others, but the later ones are too small for that.
        if !effects.is_empty() {
            open = found.iter().map(|own| own.0).collect();
        }
        let merit =
            |(factor, analysis): &(usize, Analysis)| analysis.gain + f64::from(is_subject(*factor));
        let Some((factor, best)) = found.into_iter().max_by(|a, b| merit(a).total_cmp(&merit(b)))
        else {
            break;
        };
        let codes = &input.layout.factors[factor].codes;
        for (i, residual) in &mut residuals {
            *residual -= best.means.get(codes[*i] as usize).unwrap_or(&0.0);
        }
        effects.push(Effect { factor, variance: best.variance });
        open.retain(|&other| other != factor);
    }
    effects
}

struct Analysis {
    variance: f64,
    /// The share of the variance that the levels explain, in rows that are left out.
    gain: f64,
    /// The shrunken mean of each level.
    means: Vec<f64>,
}

impl Analysis {
    /// Of some positions with their values. `None` unless the levels differ by `least` standard errors.
    fn of(values: &[(usize, f64)], factor: &Factor, least: f64) -> Option<Self> {
        let (mut levels, mut squares) = (vec![[0.0; 2]; factor.levels], 0.0);
        for &(i, x) in values {
            if let Some(level) = levels.get_mut(factor.codes[i] as usize) {
                (*level, squares) = ([level[0] + x, level[1] + 1.0], squares + x * x);
            }
        }
        let over = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            levels.iter().filter(|level| level[1] > 0.0).map(|&[sum, count]| term(sum, count)).sum()
        };
        let (n, k, explained) =
            (over(&|_, count| count), over(&|_, _| 1.0), over(&|sum, count| sum * sum / count));
        let of_mean = over(&|sum, _| sum).powi(2) / n;
        if k < 2.0 || n - k < FEWEST_CELLS as f64 / 2.0 || squares - of_mean < n * LEAST_VARIANCE {
            return None;
        }
        let between = (explained - of_mean) / (k - 1.0);
        let within = ((squares - explained) / (n - k)).max(LEAST_VARIANCE);
        // Paulson's Gaussian approximation to the F distribution.
        let (a, b, root) =
            (2.0 / (9.0 * (k - 1.0)), 2.0 / (9.0 * (n - k)), (between / within).cbrt());
        let evidence = ((1.0 - b) * root - (1.0 - a)) / (a + b * root * root).sqrt();
        let variance = (between - within) * (k - 1.0) / (n - over(&|_, count| count * count) / n);
        let unsure =
            over(&|_, count| count * variance * within / (within + (count - 1.0) * variance));
        let gain = (variance - unsure / n) / (variance + within);
        let shrunk = |&[sum, count]: &[f64; 2]| sum / (count + within / variance);
        let means = || levels.iter().map(shrunk).collect();
        (evidence > least && gain > LEAST_GAIN).then(|| Self { variance, gain, means: means() })
    }
}

/// It passes over a few gross errors, but leaves at most a twentieth of the values far out.
fn robust_variance(mut values: Vec<f64>) -> f64 {
    values.iter_mut().for_each(|x| *x = x.abs());
    let count = values.len();
    let mut size = |share: f64| quantile(&mut values, share).unwrap_or(0.0);
    let (cap, least) = (3.0 * size(0.8) / 1.28, size(0.95) / 2.6);
    let mean_square = values.iter().map(|x| x.min(cap).powi(2)).sum::<f64>() / count as f64;
    mean_square.max(least * least).max(LEAST_VARIANCE)
}

/// Gives a channel with effects its noise, and a series or spreads if they help. Returns its loss too,
/// if there is anything to compare.
fn complete(
    input: &Input,
    trust: &[Trust],
    mut channel: Channel,
    has_time: bool,
) -> Result<(f64, Channel)> {
    let trusted = || (0..trust.len()).filter(|&i| trust[i] == Trust::Trusted);
    let mut sums = channel.levels(input, trust, None)?.0;
    for _ in 0..if channel.effects.is_empty() { 0 } else { 3 } {
        // A cell's residual is smaller than its error, and its residual from the others is larger.
        let error = |i: usize| {
            let x = input.values[i] - channel.centre;
            ((x - sums.with_cell[i]) * (x - sums.apart[i])).abs().sqrt()
        };
        let has_others = |&i: &usize| sums.variance[i] < 0.9 * channel.effects[0].variance;
        let errors: Vec<f64> = trusted().filter(has_others).map(error).collect();
        let errors =
            if errors.len() < FEWEST_CELLS { trusted().map(error).collect() } else { errors };
        let old = std::mem::replace(&mut channel.noise, robust_variance(errors).min(channel.total));
        if (channel.noise / old - 1.0).abs() < SETTLED {
            break;
        }
        sums = channel.levels(input, trust, None)?.0;
    }
    if !has_time && input.layout.subject.is_none() {
        return Ok((0.0, channel));
    }
    let trial = Trial { input, trust, sums: &sums };
    let plain = (trial.run(&channel)?.loss, channel);
    let mut others = Vec::new();
    if plain.1.noise > 10.0 * LEAST_VARIANCE {
        for spread_prior in SPREAD_PRIORS.into_iter().filter(|_| input.layout.subject.is_some()) {
            let channel = Channel { spread_prior, ..plain.1.clone() };
            others.push((trial.run(&channel)?.loss, channel));
        }
        others.extend(if has_time { trial.series(&plain.1)? } else { None });
    }
    others.retain(|other| other.0 < plain.0 - EVIDENT_GAIN);
    Ok(others.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(plain))
}

struct Trial<'a> {
    input: &'a Input<'a>,
    trust: &'a [Trust],
    sums: &'a Sums,
}

struct Outcome {
    /// Minus the log-likelihood of a t distribution, at the best scale.
    loss: f64,
    /// The factor by which the variances were too small.
    excess: f64,
}

impl Trial<'_> {
    fn run(&self, channel: &Channel) -> Result<Outcome> {
        /// No cell costs more than one at this score.
        const WORST_SCORE: f64 = 6.0;
        let mut trust = self.trust.to_vec();
        let forecasts = channel.predict_given(self.input, self.sums, &mut trust, None)?.0;
        let cells = || (0..trust.len()).filter(|&i| self.trust[i] == Trust::Trusted);
        let score = |i: usize| {
            let Forecast { mean, variance, .. } = forecasts[i];
            (self.input.values[i] - mean).abs() / variance.sqrt()
        };
        let scores: Vec<f64> = cells().map(score).collect();
        let count = scores.len() as f64;
        let mean = |cap: f64| scores.iter().map(|score| score.min(cap)).sum::<f64>() / count;
        let size = (mean(4.0 * mean(4.0 * mean(f64::MAX))) / MEAN_SIZE).max(1e-3);
        let of_score = |score: &f64| 1.0 + (score / size).min(WORST_SCORE).powi(2) / 4.0;
        let of_variances = sum_of_logs(cells().map(|i| forecasts[i].variance)) / 2.0;
        let loss =
            3.0 * sum_of_logs(scores.iter().map(of_score)) + of_variances + count * size.ln();
        Ok(Outcome { loss, excess: size * size })
    }

    fn series(&self, plain: &Channel) -> Result<Option<(f64, Channel)>> {
        let (mut track, mut steps) = (Track::default(), Vec::new());
        for run in self.input.layout.order.runs.iter().filter(|run| !run.timed.is_empty()) {
            plain.load(self.input, self.sums, self.trust, (run, &[]), &mut track);
            steps.extend(track.step_sizes(|place| self.input.least_step(run, place)));
        }
        if steps.len() < FEWEST_CELLS {
            return Ok(None);
        }
        let step = (sum_of_logs(steps.iter().map(|step| step[1])) / steps.len() as f64).exp();
        // The steps of a turbulent stretch are large, but no jumps there, and so do not count.
        let sudden = steps.iter().map(|&[size, around]| size * f64::from(size > SUDDEN * around));
        let common = quantile(&mut sudden.collect::<Vec<_>>(), COMMON_STEP.0);
        let least_jump = COMMON_STEP.1 * common.unwrap_or(0.0);
        let with = |rate: f64, ratio: f64, adaptation: f64| {
            let rate = rate.clamp(1e-9, 3.0);
            let of_step = ratio * -(-2.0 * rate).exp_m1();
            let process = Process { rate, noise: of_step / (1.0 + of_step) };
            let series = Some(Series { process, step, least_jump, adaptation });
            Channel { series, ..plain.clone() }
        };
        // The rate sets the variances, and hardly the weights. So it follows from their excess.
        let tune = |mut rate: f64, ratio: f64, adaptation: f64| -> Result<(f64, [f64; 3])> {
            let first = self.run(&with(rate, ratio, adaptation))?;
            rate = (rate * first.excess).clamp(1e-9, 3.0);
            if (first.excess - 1.0).abs() < SETTLED {
                return Ok((first.loss, [rate, ratio, adaptation]));
            }
            let second = self.run(&with(rate, ratio, adaptation))?;
            Ok((second.loss, [(rate * second.excess).clamp(1e-9, 3.0), ratio, adaptation]))
        };
        let mut of_steps = (step / MEAN_SIZE).powi(2) / (2.0 * plain.noise);
        let mut best = (f64::INFINITY, [0.0; 3]);
        for ratio in NOISE_RATIOS {
            let tried = tune(of_steps / (1.0 + 2.0 * ratio), ratio, 0.0)?;
            of_steps = tried.1[0] * (1.0 + 2.0 * ratio);
            if tried.0 >= best.0 {
                break;
            }
            best = tried;
        }
        for adaptation in ADAPTATIONS {
            let tried = tune(best.1[0], best.1[1], adaptation)?;
            if tried.0 >= best.0 {
                break;
            }
            best = tried;
        }
        Ok(best.0.is_finite().then(|| (best.0, with(best.1[0], best.1[1], best.1[2]))))
    }
}
