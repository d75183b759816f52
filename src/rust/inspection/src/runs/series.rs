//! A run in one series: a stretch whose mean differs from that of the rest.
//!
//! A series without one may still wander. It is taken for an autoregression plus noise, and a run
//! must be far likelier than the best such process alone.

use std::ops::Range;

use cellmcd_core::machine::simd::Isa;

use super::filter::{Filter, Filtered, LINKS};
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
/// The process has one of the [`LINKS`], and one of these shares of noise.
const NOISES: [f64; 5] = [0.0, 0.02, 0.15, 0.4, 0.7];

/// NaN is a gap.
pub(super) struct Series {
    pub(super) values: Vec<f64>,
    /// The first so many are those of the reference, and have no run.
    pub(super) old: usize,
    pub(super) isa: Isa,
}

fn mean_and_variance(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let seen = values.filter(|x| !x.is_nan());
    let [count, sum, squares] = seen.fold([0.0; 3], |[n, a, b], x| [n + 1.0, a + x, b + x * x]);
    [sum / count, squares / count - (sum / count).powi(2), count]
}

fn median_of_five(&[a, b, c, d, e]: &[f64; 5]) -> f64 {
    let order = |a: f64, b: f64| [if a < b { a } else { b }, if a < b { b } else { a }];
    let ([a, b], [c, d]) = (order(a, b), order(c, d));
    let [low, high] = order(order(a, c)[1], order(b, d)[0]);
    order(low, order(high, e)[0])[1]
}

impl Series {
    /// Draws the lone values in.
    pub(super) fn new(mut values: Vec<f64>, old: usize, isa: Isa) -> Self {
        let mut seen = values.clone();
        seen.retain(|x| !x.is_nan());
        let step = |k: usize| (seen[k] - seen[k.saturating_sub(1)]).abs();
        let steps = (1..seen.len()).step_by(1 + seen.len() / 500).map(step);
        // Four in five steps of Gaussian noise are within 1.8 standard deviations.
        let reach = LONE / 1.8 * quantile(&mut steps.collect::<Vec<_>>(), 0.8).unwrap_or(0.0);
        let of_few = quantile(&mut seen[..seen.len().min(5)].to_vec(), 0.5).unwrap_or(0.0);
        for (k, x) in values.iter_mut().filter(|x| !x.is_nan()).enumerate() {
            let near = &seen[k.saturating_sub(2).min(seen.len().saturating_sub(5))..];
            if step(k).max(step((k + 1).min(seen.len() - 1))) > reach {
                let median = near.first_chunk().map_or(of_few, median_of_five);
                *x = x.clamp(median - reach, median + reach);
            }
        }
        Self { values, old, isa }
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
        let fits = Vec::from_iter(NOISES.into_iter().flat_map(|noise| self.fits(run, noise)));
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

    /// The log-likelihood of each process, and what the `run` adds to it. If there is a reference, that
    /// alone gives the likelihood and the variance, so that a drift cannot pass for the usual wandering.
    fn fits(&self, run: &Range<usize>, noise: f64) -> [[f64; 2]; LINKS.len()] {
        let mut filtered = Default::default();
        self.isa.run(Filter((&self.values, self.old), run, noise, &mut filtered));
        let usual = if self.old > 0 { &self.values[..self.old] } else { &self.values };
        let (count, [old, all]) = (usual.iter().filter(|x| !x.is_nan()).count() as f64, filtered);
        // What the constant leaves of the values, and what it and the run leave.
        let squares = |own: &Filtered, k: usize| {
            let [xx, cx, cc, rx, rc, rr] = own.0.map(|own| own[k]);
            let without = xx - cx * cx / cc;
            [without, without - (rx - rc * cx / cc).powi(2) / (rr - rc * rc / cc)]
                .map(|squares| squares.max(1e-9))
        };
        std::array::from_fn(|k| {
            let ([without, with], [usual, _]) = (squares(&all, k), squares(&old, k));
            match self.old {
                0 => [-(count * with.ln() + all.1[k]), count * (without / with).ln()],
                _ => [-(count * usual.ln() + old.1[k]), count * (without - with) / usual],
            }
            .map(|twice| twice / 2.0)
        })
    }
}
