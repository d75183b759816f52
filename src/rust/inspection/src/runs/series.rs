//! A run in one series: a stretch whose mean differs from that of the rest.
//!
//! A series without one may still wander. It is taken for an autoregression plus noise, and a run
//! must be far likelier than the best such process alone.

use std::ops::Range;

use cellmcd_core::machine::simd::{Chunk, Isa, LANES};

use super::passes::{Filtered, LINKS, Stretches, filter};
use crate::statistics::quantile;

/// A run has at least so many values, and the rest of its series so many.
pub(super) const FEWEST: [usize; 2] = [4, 30];
/// It is shifted by at least so many standard deviations of the rest.
const LEAST_SHIFT: f64 = 0.6;
/// The shifts that are sought, in standard deviations, in as many lanes.
const SHIFTS: [f64; 6] = [-0.8, 0.8, -1.6, 1.6, -3.2, 3.2];
/// A value is drawn in to so many standard deviations from the median of its neighbourhood.
const LONE: f64 = 2.0;
/// A change in new rows is likelier to last than to end at any one row, by e to this power.
const LASTING: f64 = 2.5;

/// NaN is a gap.
pub(super) struct Series {
    pub(super) values: Vec<f64>,
    /// The first so many are those of the reference, and have no run.
    pub(super) old: usize,
    pub(super) isa: Isa,
}

/// Of the values in all these `parts`, with their number.
fn mean_and_variance(parts: &[&[f64]]) -> [f64; 3] {
    // Several sums of each kind need not wait for each other.
    let mut sums = [[0.0; LANES]; 3];
    let mut add = |chunk: &[f64]| {
        for (k, &x) in chunk.iter().enumerate() {
            let [count, x] = if x.is_nan() { [0.0; 2] } else { [1.0, x] };
            [sums[0][k], sums[1][k], sums[2][k]] =
                [sums[0][k] + count, sums[1][k] + x, sums[2][k] + x * x];
        }
    };
    for mut chunks in parts.iter().map(|part| part.chunks_exact(LANES)) {
        chunks.by_ref().for_each(&mut add);
        add(chunks.remainder());
    }
    let [count, sum, squares] = sums.map(|sums| sums.iter().sum::<f64>());
    [sum / count, squares / count - (sum / count).powi(2), count]
}

/// Of values that are not NaN.
fn in_order(a: f64, b: f64) -> [f64; 2] {
    [if a < b { a } else { b }, if a < b { b } else { a }]
}

fn median_of_three(a: f64, b: f64, c: f64) -> f64 {
    let [low, high] = in_order(a, b);
    in_order(low, in_order(high, c)[0])[1]
}

fn median_of_five(&[a, b, c, d, e]: &[f64; 5]) -> f64 {
    let ([a, b], [c, d]) = (in_order(a, b), in_order(c, d));
    median_of_three(in_order(a, c)[1], in_order(b, d)[0], e)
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
            if in_order(step(k), step((k + 1).min(seen.len() - 1)))[1] > reach {
                let median = near.first_chunk().map_or(of_few, median_of_five);
                *x = median_of_three(median - reach, median + reach, *x);
            }
        }
        Self { values, old, isa }
    }

    /// The mean, the variance and the autocorrelation of the reference, or without one of all values.
    fn usual(&self) -> [f64; 3] {
        let usual = if self.old > 0 { &self.values[..self.old] } else { &self.values };
        let [mean, variance, _] = mean_and_variance(&[usual]);
        let steps = Vec::from_iter(usual.windows(2).map(|pair| pair[1] - pair[0]));
        let steps = mean_and_variance(&[&steps])[1];
        [mean, variance, (1.0 - steps / (2.0 * variance)).max(0.0).min(LINKS[LINKS.len() - 1])]
    }

    /// The likeliest run, with a rough log-likelihood ratio, unless that is far from the `needed` one.
    pub(super) fn candidate(&self, needed: f64) -> Option<(f64, Range<usize>)> {
        let [mean, variance, link] = self.usual();
        let unit = variance.sqrt().recip();
        let z: Vec<f64> = self.values[self.old..].iter().map(|x| (x - mean) * unit).collect();
        let shifts: Chunk = std::array::from_fn(|k| *SHIFTS.get(k).unwrap_or(&0.0));
        let lasting = LASTING * f64::from(self.old > 0);
        // Most series have no stretch that would stand out even among independent values.
        let plain = Stretches { shifts, scores: &z, information: 1.0, bonuses: Default::default() };
        let [low, high, ..] = plain.best(self.isa);
        if low.0.max(high.0) + lasting < needed / 2.0 {
            return None;
        }
        // Under an autoregression, the precision times z sums to the score of a shift.
        let near = |k: usize| z.get(k).filter(|x| !x.is_nan());
        let pull =
            |k: usize, l: usize| near(l).map_or(link * (1.0 - link) * z[k], |x| link * (z[k] - x));
        let of_level = (1.0 - link).powi(2);
        let score = |k: usize| of_level * z[k] + pull(k, k.wrapping_sub(1)) + pull(k, k + 1);
        let scores: &[f64] = &Vec::from_iter((0..z.len()).map(score));
        // A run at an end of the series has one step less.
        let bonuses = [0.0, lasting * (1.0 - link * link)]
            .map(|bonus| shifts.map(|shift| bonus + (shift * link).powi(2) / 2.0));
        let weigh = |(_, run): (f64, Range<usize>)| {
            let ends = f64::from(run.start == 0) + f64::from(run.end == z.len());
            let information = of_level * run.len() as f64 + link * (2.0 - link * ends);
            let square = scores[run.clone()].iter().filter(|x| !x.is_nan()).sum::<f64>().powi(2);
            let ratio = square / (2.0 * information * (1.0 - link * link))
                + LASTING * f64::from(self.lasts(self.old + run.end));
            (if run.len() < FEWEST[0] { 0.0 } else { ratio }, run)
        };
        let found = Stretches { shifts, scores, information: of_level, bonuses }.best(self.isa);
        let tried = found.into_iter().take(SHIFTS.len()).map(weigh);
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
        mean_and_variance(&[&self.values[run.clone()]])[0] - self.rest(run)[0]
    }

    fn rest(&self, run: &Range<usize>) -> [f64; 3] {
        match self.old {
            0 => mean_and_variance(&[&self.values[..run.start], &self.values[run.end..]]),
            old => mean_and_variance(&[&self.values[..old]]),
        }
    }

    /// The log-likelihood ratio of a `run`. It is 0 if the run is too slight or too short to matter, or
    /// cannot have the `needed` one.
    pub(super) fn evidence(&self, run: &Range<usize>, needed: f64) -> f64 {
        let [mean, within, count] = mean_and_variance(&[&self.values[run.clone()]]);
        let [usual, variance, others] = self.rest(run);
        let shift = mean - usual;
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
        let fits = self.fits(run);
        let best = fits.iter().map(|fit| fit[0]).fold(f64::MIN, f64::max);
        // What the reference hardly supports is no excuse for new rows.
        let weight = if self.old > 0 { 2.0 } else { 1.0 };
        let ratio =
            fits.iter().map(|fit| weight * (best - fit[0]) + fit[1]).fold(f64::MAX, f64::min);
        let ratio = ratio.min(plain);
        // A series that wanders shows a run by its two steps, and chance has many pairs of steps.
        let pairs = if self.old > 0 { self.usual()[2] * LASTING } else { 0.0 };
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
    fn fits(&self, run: &Range<usize>) -> Vec<[f64; 2]> {
        let [old, all] = filter((&self.values, self.old), run, self.isa);
        let usual = if self.old > 0 { &self.values[..self.old] } else { &self.values };
        let count = usual.iter().filter(|x| !x.is_nan()).count() as f64;
        // What the constant leaves of the values, and what it and the run leave.
        let squares = |own: &Filtered, k: usize| {
            let [[xx, ..], [cx, cc, _], [rx, rc, rr]] = own.products.map(|own| own.map(|x| x[k]));
            let without = xx - cx * cx / cc;
            [without, without - (rx - rc * cx / cc).powi(2) / (rr - rc * rc / cc)]
                .map(|squares| squares.max(1e-9))
        };
        let fit = |at: usize| {
            let (old, all, k) = (&old[at / LANES], &all[at / LANES], at % LANES);
            let ([without, with], [usual, _]) = (squares(all, k), squares(old, k));
            match self.old {
                0 => [-(count * with.ln() + all.logs[k]), count * (without / with).ln()],
                _ => [-(count * usual.ln() + old.logs[k]), count * (without - with) / usual],
            }
            .map(|twice| twice / 2.0)
        };
        (0..all.len() * LANES).map(fit).collect()
    }
}
