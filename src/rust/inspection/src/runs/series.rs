//! A run in one series: a stretch whose mean differs from that of the rest.
//!
//! A series without one may still wander. It is taken for an autoregression plus noise, and a run
//! must be far likelier than the best such process alone.

use std::ops::Range;

use crate::regression::Regression;
use crate::statistics::{best_stretch, quantile};

/// A run has at least so many values, and the rest of its series so many.
pub(super) const FEWEST: [usize; 2] = [4, 30];
/// It is shifted by at least so many standard deviations of the rest.
const LEAST_SHIFT: f64 = 0.6;
/// The shifts that are sought, in standard deviations.
const SHIFTS: [f64; 3] = [0.8, 1.6, 3.2];
/// A value is drawn in to so many standard deviations from the median of its neighbourhood.
const LONE: f64 = 2.0;
/// A change in new rows is likelier to last than to end at any one row, by e to this power.
const LASTING: f64 = 2.5;
/// New rows may begin about so many steps after their reference has ended.
const PAUSE: i32 = 20;
/// The process has one of these autocorrelations, and one of these shares of noise.
const LINKS: [f64; 8] = [0.0, 0.3, 0.55, 0.75, 0.88, 0.95, 0.985, 0.998];
const NOISES: [f64; 5] = [0.0, 0.02, 0.15, 0.4, 0.7];

/// NaN is a gap.
pub(super) struct Series {
    pub(super) values: Vec<f64>,
    /// The first so many are those of the reference, and have no run.
    pub(super) old: usize,
}

fn mean_and_variance(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let seen = values.filter(|x| !x.is_nan());
    let [count, sum, squares] = seen.fold([0.0; 3], |[n, a, b], x| [n + 1.0, a + x, b + x * x]);
    [sum / count, squares / count - (sum / count).powi(2), count]
}

impl Series {
    /// Draws the lone values in.
    pub(super) fn new(given: Vec<f64>, old: usize) -> Self {
        let seen: Vec<usize> = (0..given.len()).filter(|&i| !given[i].is_nan()).collect();
        let step = |k: usize| (given[seen[k]] - given[seen[k.saturating_sub(1)]]).abs();
        let steps = (1..seen.len()).step_by(1 + seen.len() / 500).map(step);
        // Four in five steps of Gaussian noise are within 1.8 standard deviations.
        let reach = LONE / 1.8 * quantile(&mut steps.collect::<Vec<_>>(), 0.8).unwrap_or(0.0);
        let mut values = given.clone();
        for k in (0..seen.len()).filter(|&k| step(k).max(step((k + 1).min(seen.len() - 1))) > reach)
        {
            let near = &seen[k.saturating_sub(2).min(seen.len().saturating_sub(5))..];
            let mut near: Vec<f64> = near.iter().take(5).map(|&i| given[i]).collect();
            let (median, x) = (quantile(&mut near, 0.5).unwrap_or(0.0), &mut values[seen[k]]);
            *x = x.clamp(median - reach, median + reach);
        }
        Self { values, old }
    }

    /// The mean, the variance and the autocorrelation of the reference, or without one of all values.
    fn usual(&self) -> [f64; 3] {
        let usual = if self.old > 0 { &self.values[..self.old] } else { &self.values };
        let [mean, variance, _] = mean_and_variance(usual.iter().copied());
        let steps = mean_and_variance(usual.windows(2).map(|pair| pair[1] - pair[0]))[1];
        [mean, variance, (1.0 - steps / (2.0 * variance)).max(0.0).min(LINKS[LINKS.len() - 1])]
    }

    /// The likeliest run, with a rough log-likelihood ratio, unless that is far from the `needed` one.
    pub(super) fn candidate(&self, needed: f64) -> Option<(f64, Range<usize>)> {
        let [mean, variance, link] = self.usual();
        let unit = variance.sqrt().recip();
        let standard = |x: &f64| if x.is_nan() { 0.0 } else { (x - mean) * unit };

        // Most series have no stretch that would stand out even among independent values.
        let plain = |shift: f64| {
            let gain = |x: &f64| if x.is_nan() { 0.0 } else { shift * (standard(x) - shift / 2.0) };
            best_stretch(self.values[self.old..].iter().map(gain)).0
                + LASTING * f64::from(self.old > 0)
        };
        if plain(-SHIFTS[0]).max(plain(SHIFTS[0])) < needed / 2.0 {
            return None;
        }
        let z: Vec<f64> = self.values[self.old..].iter().map(standard).collect();
        let is_seen = |k: usize| !self.values[self.old + k].is_nan();
        // Under an autoregression, the precision times z sums to the score of a shift.

        let near = |k: usize| z.get(k).filter(|_| is_seen(k));
        let pull =
            |k: usize, l: usize| near(l).map_or(link * (1.0 - link) * z[k], |x| link * (z[k] - x));
        let of_level = (1.0 - link).powi(2);
        let score = |k: usize| of_level * z[k] + pull(k, k.wrapping_sub(1)) + pull(k, k + 1);
        let scores: Vec<f64> =
            (0..z.len()).map(|k| if is_seen(k) { score(k) } else { 0.0 }).collect();
        let best = |shift: f64| {
            // A run at an end of the series has one step less.
            let ends =
                |run: Range<usize>| f64::from(run.start == 0) + f64::from(run.end == z.len());
            let lasts = |end: usize| LASTING * f64::from(self.lasts(self.old + end));
            let gain = |k: usize| {
                shift * (scores[k] - shift / 2.0 * of_level * f64::from(is_seen(k)))
                    + lasts(k + 1) * (1.0 - link * link)
                    + (shift * link).powi(2) / 2.0 * ends(k..k + 1)
            };
            let run = best_stretch((0..z.len()).map(gain)).1;
            let information = of_level * run.len() as f64 + link * (2.0 - link * ends(run.clone()));
            let square = scores[run.clone()].iter().sum::<f64>().powi(2);
            let ratio = square / (2.0 * information * (1.0 - link * link)) + lasts(run.end);
            (if run.len() < FEWEST[0] { 0.0 } else { ratio }, run)
        };
        let tried = SHIFTS.into_iter().flat_map(|shift| [-shift, shift]).map(best);
        let (ratio, run) =
            tried.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > needed / 2.0)?;
        Some((ratio, self.old + run.start..self.old + run.end))
    }

    /// Whether a run with this `end` goes on to the last of some new rows.
    fn lasts(&self, end: usize) -> bool {
        self.old > 0 && end == self.values.len()
    }

    /// The difference between the mean of a `run` and that of the rest.
    pub(super) fn shift(&self, run: &Range<usize>) -> f64 {
        mean_and_variance(self.values[run.clone()].iter().copied())[0] - self.rest(run)[0]
    }

    fn rest(&self, run: &Range<usize>) -> [f64; 3] {
        let rest = self.values[..run.start].iter().chain(&self.values[run.end..]);
        mean_and_variance(rest.take(if self.old > 0 { self.old } else { usize::MAX }).copied())
    }

    /// The log-likelihood ratio of a `run`. It is 0 if the run is too slight or too short to matter, or
    /// cannot have the `needed` one.
    pub(super) fn evidence(&self, run: &Range<usize>, needed: f64) -> f64 {
        let [_, within, count] = mean_and_variance(self.values[run.clone()].iter().copied());
        let ([_, variance, others], shift) = (self.rest(run), self.shift(run));
        let fewest = (FEWEST[1] as f64).max(if self.old > 0 { 0.0 } else { count });
        // However smooth the rest is, a run must differ from it as if its values were independent. And a
        // few values from a long tail are no shift.
        let plain = shift * shift / (2.0 * (variance.max(within) / count + variance / others))
            * count
            / (count + FEWEST[0] as f64 / 2.0);
        if count < FEWEST[0] as f64
            || plain + LASTING < needed
            || others < fewest
            || shift.abs() < LEAST_SHIFT * variance.sqrt().max(0.3)
        {
            return 0.0;
        }
        let noises = |link: f64| {
            NOISES.into_iter().take(if link > 0.0 { 5 } else { 1 }).map(move |noise| (link, noise))
        };
        let fits = LINKS.into_iter().flat_map(noises).map(|process| self.fit(run, process));
        let fits: Vec<[f64; 2]> = fits.collect();
        let best = fits.iter().map(|fit| fit[0]).fold(f64::MIN, f64::max);
        // What the reference hardly supports is no excuse for new rows.
        let weight = if self.old > 0 { 2.0 } else { 1.0 };
        let ratio =
            fits.iter().map(|fit| weight * (best - fit[0]) + fit[1]).fold(f64::MAX, f64::min);
        let ratio = ratio.min(plain);
        // A series that wanders shows a run by its two steps, and chance has many pairs of steps.
        let pairs = self.usual()[2] * LASTING * f64::from(self.old > 0);
        if self.lasts(run.end) { ratio + LASTING - pairs } else { ratio - 1.7 * pairs }
    }

    /// How many standard deviations the mean of a `run` lies from those of other stretches as long.
    pub(super) fn distance(&self, run: &Range<usize>) -> f64 {
        let rest = self.values[..run.start].iter().chain(&self.values[run.end..]);
        let rest: Vec<f64> = rest.copied().filter(|x| !x.is_nan()).collect();
        let length = run.len().min(rest.len() / 4).max(1);
        let mut means: Vec<f64> = rest
            .windows(length)
            .step_by(length.div_ceil(4))
            .map(|own| own.iter().sum::<f64>() / length as f64)
            .collect();
        let centre = quantile(&mut means, 0.5).unwrap_or(0.0);
        means.iter_mut().for_each(|mean| *mean = (*mean - centre).abs());
        // Four in five Gaussians are within 1.28 standard deviations.
        1.28 * self.shift(run).abs() / quantile(&mut means, 0.8).unwrap_or(f64::MAX)
    }

    /// The log-likelihood of a process, and what the `run` adds to it. A Kalman filter runs over the
    /// values, the constant 1 and the run's indicator. If there is a reference, that alone gives the
    /// likelihood and the variance, so that a drift cannot pass for the usual wandering.
    fn fit(&self, run: &Range<usize>, (link, noise): (f64, f64)) -> [f64; 2] {
        let (mut state, mut unsure, mut reference) = ([0.0; 3], 1.0 - noise, None);
        let (mut products, mut count, mut logs, mut last) = ([[0.0; 3]; 3], 0.0, 0.0, [1.0, 0.0]);
        for (k, &x) in self.values.iter().enumerate() {
            let link = if k == self.old { link.powi(PAUSE) * f64::from(k > 0) } else { link };
            if k == self.old && k > 0 {
                reference = Some((products, count, logs));
            }
            (state, unsure) =
                (state.map(|x| link * x), 1.0 - noise + link * link * (unsure - 1.0 + noise));
            if x.is_nan() {
                continue;
            }
            let errors = [x - state[0], 1.0 - state[1], f64::from(run.contains(&k)) - state[2]];
            let (variance, gain) = (unsure + noise, unsure / (unsure + noise));
            for a in 0..3 {
                (0..=a).for_each(|b| products[a][b] += errors[a] * errors[b] / variance);
                state[a] += gain * errors[a];
            }
            last = if (variance / last[0] - 1.0).abs() < 1e-4 {
                last
            } else {
                [variance, variance.ln()]
            };
            (unsure, count, logs) = (gain * noise, count + 1.0, logs + last[1]);
        }
        let squares = |products: [[f64; 3]; 3], predictors: usize| {
            let mut regression = Regression::new(3, |a, b| products[a][b]);
            (1..=predictors).for_each(|k| regression.toggle(k));
            regression.squares(0).max(1e-9)
        };
        let [without, with] = [1, 2].map(|predictors| squares(products, predictors));
        match reference.map(|(products, count, logs)| (squares(products, 1), count, logs)) {
            Some((old, count, logs)) => {
                [-(count * old.ln() + logs), count * (without - with) / old]
            }
            None => [-(count * with.ln() + logs), count * (without / with).ln()],
        }
        .map(|twice| twice / 2.0)
    }
}
