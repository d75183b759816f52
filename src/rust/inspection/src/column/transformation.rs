//! The power that makes the centre of a column Gaussian, chosen so that outliers cannot pull it.
//!
//! The criterion and the two rounds of trimmed likelihood are those of Raymaekers and Rousseeuw
//! (2021), "Transforming variables to central normality".

use std::f64::consts::SQRT_2;

use cellmcd_core::numeric::quantiles::ROOT_CHI2_1_99;
use cellmcd_core::numeric::univariate::huber::{huber, median_and_spread};
use statrs::function::erf::erf_inv;

use crate::column::power::{Curve, Family, Rectified, Transformation};
use crate::statistics::{count, range, sorted};

/// The power is chosen on at most this many evenly spaced order statistics.
const MOST_ORDER_STATISTICS: usize = 500;
/// λ runs from 0 to 2. Stronger powers hide large errors near their bound.
const GREATEST_LAMBDA: f64 = 2.0;
/// The steps of λ in the robust search, and in the search by likelihood.
const STEPS: [f64; 2] = [0.25, 0.05];
/// Box-Cox is tried if this share of the values is positive. The others lie on its tangent,
const POSITIVE_SHARE: f64 = 0.9;
/// which is steep near zero, so at most this share may be negative.
const NEGATIVE_SHARE: f64 = 0.005;
/// Yeo-Johnson must beat Box-Cox, which suits amounts, by this much of the criterion.
const BOX_COX_PREFERENCE: f64 = 0.1;
/// The tuning constant of Tukey's biweight in the criterion.
const BIWEIGHT: f64 = 0.5;
/// A power must beat the identity, or else the logarithm, by this much log-likelihood.
const SIMPLICITY: f64 = 2.0;
/// The curve ends this many scales from the centre, so that it cannot compress an error.
const KNOT: f64 = 3.0;
/// If more than this share of the values lie below the 0.5% point of a Gaussian,
const HEAVY_LOW_TAIL: f64 = 0.012;
/// the curve begins at this quantile, so that it does not stretch small amounts into outliers.
const EARLY_KNOT: f64 = 0.1;
/// The scale is raised until this share of the values lie within 2.5 scales. A second cluster is
/// then not taken for errors.
const BULK: (f64, f64) = (0.85, 2.5);
/// A spread below this share of the median is rounding noise.
const ROUNDING: f64 = 1e-14;
/// The shoulder of a column reaches so many scales beyond the knot.
const SHOULDER: f64 = 1.5;
/// A tail has at least so many values, each within this factor of the one before.
const FEWEST_IN_TAIL: usize = 5;
const TAIL_STEP: f64 = 1.5;
/// A tail is long if this share of the values lie beyond the knot.
const LONG_TAIL: f64 = 0.025;

/// The user's choice for a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Automatic,
    None,
    Log,
    SquareRoot,
}

/// Why a column cannot be inspected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unusable {
    Missing,
    Discrete,
    NoSpread,
    /// The transformation that was asked for needs positive values.
    NotPositive,
}

/// The order statistics of a column, in the units in which a family takes them.
struct Sample {
    family: Family,
    origin: f64,
    unit: f64,
    u: Vec<f64>,
    /// The least value at which the curve is defined.
    least: f64,
}

/// A count is raised by 1 first, so that 0 lies on the curve like any other value.
pub(crate) fn choose(
    sorted: &[f64],
    request: Request,
    is_count: bool,
) -> Result<Transformation, Unusable> {
    let n = sorted.len().min(MOST_ORDER_STATISTICS);
    let x: Vec<f64> = (0..n).map(|i| sorted[(2 * i + 1) * sorted.len() / (2 * n)]).collect();
    if x.chunk_by(|a, b| a == b).count() < 3 {
        return Err(Unusable::NoSpread);
    }
    let (median, spread) = median_and_spread(&x);
    if !spread.is_normal() || spread <= ROUNDING * median.abs() {
        return Err(Unusable::NoSpread);
    }
    let centred = Sample::new(Family::YeoJohnson, &x, median, spread);
    let share = |holds: fn(f64) -> bool| count(&x, holds) as f64 / n as f64;
    let positive = || Sample::new(Family::BoxCox, &x, 0.0, median);
    Ok(match request {
        Request::None => centred.finish(1.0, false),
        Request::Log | Request::SquareRoot => {
            if median <= 0.0 || share(|x| x >= 0.0) < POSITIVE_SHARE {
                return Err(Unusable::NotPositive);
            }
            positive().finish(if request == Request::Log { 0.0 } else { 0.5 }, false)
        }
        Request::Automatic => {
            let is_amount =
                share(|x| x > 0.0) > POSITIVE_SHARE && share(|x| x < 0.0) <= NEGATIVE_SHARE;
            let positive = match is_count && median >= 0.0 {
                true => Some(Sample::new(Family::BoxCox, &x, -1.0, median + 1.0)),
                false => is_amount.then(positive),
            };
            let quantiles = normal_quantiles(n);
            let (mut sample, (mut lambda, criterion)) = (&centred, centred.best_power(&quantiles));
            if let Some(positive) = &positive {
                let (other_lambda, other_criterion) = positive.best_power(&quantiles);
                if other_criterion < criterion + BOX_COX_PREFERENCE {
                    (sample, lambda) = (positive, other_lambda);
                }
            }
            let chosen =
                if lambda == 1.0 { &centred } else { sample }.finish(lambda, lambda != 1.0);
            let log = positive.as_ref().map(|positive| positive.finish(0.0, true));
            log.filter(|log| tames_tail(&x, &chosen, log)).unwrap_or(chosen)
        }
    })
}

/// Whether a long upper tail grows out of a centre that needs no logarithm, and the `log` draws most
/// of it in. Errors lie farther out, and leave the shoulder of the column empty.
fn tames_tail(sorted: &[f64], chosen: &Transformation, log: &Transformation) -> bool {
    let beyond = |way: &Transformation, bound| count(sorted, |x| way.forward(x) > bound) as f64;
    let (far, shoulder) =
        (beyond(chosen, KNOT), beyond(chosen, KNOT) - beyond(chosen, KNOT + SHOULDER));
    far >= (LONG_TAIL * sorted.len() as f64).max(8.0)
        && shoulder >= 0.3 * far
        && beyond(log, KNOT) <= 0.5 * far
}

/// How many scales out the curve ends. It goes on along an upper tail that thins out without a
/// break, which errors do not: they lie far out, and leave the shoulder of the column empty.
fn end_of_tail(sorted: &[f64], location: f64, scale: f64) -> f64 {
    let tail: Vec<f64> =
        sorted.iter().map(|y| (y - location) / scale).filter(|&z| z > KNOT).collect();
    let shoulder = count(&tail, |z| z <= KNOT + SHOULDER);
    if tail.len() < FEWEST_IN_TAIL.max(sorted.len() / 125) || 2 * shoulder < tail.len() {
        return KNOT;
    }
    let unbroken = tail.windows(2).take_while(|pair| pair[1] < TAIL_STEP * pair[0]).last();
    TAIL_STEP * unbroken.map_or(tail[0], |pair| pair[1])
}

impl Sample {
    fn new(family: Family, x: &[f64], origin: f64, unit: f64) -> Self {
        // A larger ratio could overflow when it is squared.
        const LARGEST: f64 = 1e50;
        let u: Vec<f64> =
            x.iter().map(|x| ((x - origin) / unit).clamp(-LARGEST, LARGEST)).collect();
        let is_defined = |&u: &f64| family == Family::YeoJohnson || u > 1.0 / LARGEST;
        let least = u.iter().copied().find(is_defined).unwrap_or(1.0);
        Self { family, origin, unit, u, least }
    }

    fn curve(&self, lambda: f64) -> Curve {
        Curve { family: self.family, lambda }
    }

    fn quantile(&self, share: f64) -> f64 {
        self.u[(share * self.u.len() as f64) as usize].max(self.least)
    }

    fn transformed(&self, shape: &Rectified) -> Vec<f64> {
        self.u.iter().map(|&u| shape.at(u)).collect()
    }

    /// λ, and how far from Gaussian it leaves the centre of the column.
    fn best_power(&self, quantiles: &[f64]) -> (f64, f64) {
        let criterion =
            |shape: &Rectified| distance_from_normal(&self.transformed(shape), quantiles);
        let better = |best: (f64, f64), next: (f64, f64)| if next.1 < best.1 { next } else { best };
        let tried = grid(STEPS[0]).into_iter().map(|own| (own, criterion(&self.for_search(own))));
        let first = tried.fold((1.0, f64::INFINITY), better).0;
        let (mut lambda, mut shape) = (first, self.for_search(first));
        for _ in 0..2 {
            let y = self.transformed(&shape);
            let (location, scale) = huber(&y);
            let is_kept = |&(&u, y): &(&f64, &f64)| {
                u >= self.least && (y - location).abs() < ROOT_CHI2_1_99 * scale
            };
            let kept: Vec<f64> = self.u.iter().zip(&y).filter(is_kept).map(|(&u, _)| u).collect();
            let (Some(&low), Some(&high)) = (kept.first(), kept.last()) else { break };
            lambda = self.most_likely(&kept);
            shape = Rectified::new(self.curve(lambda), low, high);
        }
        (lambda, criterion(&shape))
    }

    /// The curve with a tangent on the side that it compresses, from 1.5 times that quartile.
    fn for_search(&self, lambda: f64) -> Rectified {
        let curve = self.curve(lambda);
        let beyond = |share: f64| curve.inverse(1.5 * curve.at(self.quantile(share)));
        if lambda < 1.0 {
            Rectified::new(curve, self.least, beyond(0.75))
        } else {
            Rectified::new(curve, beyond(0.25).max(self.least), self.u[self.u.len() - 1])
        }
    }

    fn most_likely(&self, kept: &[f64]) -> f64 {
        let count = kept.len() as f64;
        let log_slopes: f64 = kept.iter().map(|&u| self.curve(2.0).log_slope(u)).sum();
        let minus_log_likelihood = |lambda: f64| {
            let y: Vec<f64> = kept.iter().map(|&u| self.curve(lambda).at(u)).collect();
            let mean = y.iter().sum::<f64>() / count;
            let squares: f64 = y.iter().map(|y| (y - mean).powi(2)).sum();
            count / 2.0 * squares.ln() - (lambda - 1.0) * log_slopes
        };
        // The likelihood has one peak.
        let grid = grid(STEPS[1]);
        let pairs = Vec::from_iter(grid.windows(2));
        let rises = |pair: &&[f64]| minus_log_likelihood(pair[1]) < minus_log_likelihood(pair[0]);
        let lambda = grid[pairs.partition_point(rises)];
        let least = minus_log_likelihood(lambda);
        if least.is_nan() || least == f64::INFINITY {
            return 1.0;
        }
        let simple: &[f64] = if self.family == Family::BoxCox { &[0.0, 1.0] } else { &[1.0] };
        let simple = simple.iter().map(|&lambda| (lambda, minus_log_likelihood(lambda)));
        let simplest = simple.min_by(|a, b| a.1.total_cmp(&b.1));
        simplest.filter(|simplest| simplest.1 <= least + SIMPLICITY).map_or(lambda, |best| best.0)
    }

    /// Places the knots, and standardises. Unless `is_guarded`, the curve spans all the values.
    fn finish(&self, lambda: f64, is_guarded: bool) -> Transformation {
        let curve = self.curve(lambda);
        let mut shape = Rectified::new(curve, self.least, self.u[self.u.len() - 1]);
        if is_guarded {
            let y = self.transformed(&shape);
            let (location, scale) = huber(&y);
            let low = count(&y, |y| y < location - ROOT_CHI2_1_99 * scale);
            let first = match curve.inverse(location - KNOT * scale) {
                u if low as f64 <= HEAVY_LOW_TAIL * y.len() as f64 && u != 0.0 => u,
                _ => self.quantile(EARLY_KNOT),
            };
            let knot = if lambda < 1.0 { end_of_tail(&y, location, scale) } else { KNOT };
            let last = curve.inverse(location + knot * scale).min(f64::MAX.sqrt());
            shape = Rectified::new(curve, first, last);
        }
        let y = self.transformed(&shape);
        let (location, scale) = huber(&y);
        let distances = sorted(y.iter().map(|y| (y - location).abs()));
        let bulk = distances[(BULK.0 * (y.len() - 1) as f64) as usize] / BULK.1;
        // Where most values are tied, the next one is no outlier.
        let steps = y.iter().map(|x| (x - y[y.len() / 2]).abs()).filter(|&step| step > 0.0);
        let scale = scale.max(bulk).max(range(steps)[0] / 2.0);
        Transformation { origin: self.origin, unit: self.unit, shape, location, scale }
    }
}

/// The values of λ that are tried.
fn grid(step: f64) -> Vec<f64> {
    let steps = (GREATEST_LAMBDA / step).round();
    (0..=steps as usize).map(|k| GREATEST_LAMBDA * k as f64 / steps).collect()
}

/// Of (i − ⅓)/(n + ⅓).
fn normal_quantiles(count: usize) -> Vec<f64> {
    let share = |i: usize| (i as f64 + 2.0 / 3.0) / (count as f64 + 1.0 / 3.0);
    (0..count).map(|i| SQRT_2 * erf_inv(2.0 * share(i) - 1.0)).collect()
}

/// The mean biweight loss of the standardised sorted values, against the normal quantiles.
fn distance_from_normal(sorted: &[f64], quantiles: &[f64]) -> f64 {
    let (location, scale) = huber(sorted);
    let loss = |(y, quantile): (&f64, &f64)| {
        let error = ((y - location) / scale - quantile) / BIWEIGHT;
        1.0 - (1.0 - (error * error).min(1.0)).powi(3)
    };
    sorted.iter().zip(quantiles).map(loss).sum::<f64>() / sorted.len() as f64
}
