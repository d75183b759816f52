//! How a column departs from a Gaussian, read off a few dozen of its order statistics. The fit's
//! diagnoses and the inspection both take their spikes, clusters and identifiers from here.
//!
//! No rule here may mistake what the estimator is made for: a normal bulk, of which a fifth is
//! replaced by outliers.

use std::ops::Range;

/// The quantiles are those of 1/80, 2/80 and so on.
const GRID: usize = 80;
/// Fewer values say nothing about a shape.
const FEWEST_VALUES: usize = 20;
/// [`asymmetry`] of a normal bulk with 20% of far outliers on one side. Without outliers it is −0.35.
const ASYMMETRY_OF_OUTLIERS: f64 = -0.12;
/// The standard error of [`asymmetry`], times √n, by simulation.
const ASYMMETRY_ERROR: f64 = 2.35;
/// The separation of two clusters is 1 in a uniform distribution, less in others with one mode, and this
/// much for two Gaussians that are 3.5 standard deviations apart.
const LEAST_SEPARATION: f64 = 1.3;
/// The logarithm of the separation in a normal sample passes this, over √n, once in 10,000 times.
const SEPARATION_BY_CHANCE: f64 = 6.2;
const FEWEST_IN_CLUSTER: usize = 10;
/// A spike holds at least this share of a column's values, which errors seldom reach,
const SPIKE_SHARE: f64 = 0.06;
/// and at least this many,
const SPIKE_COUNT: usize = 10;
/// and this many times as many as each of the two values on either side of it.
const SPIKE_RATIO: usize = 3;
/// A value with this share is a spike in any case, since it leaves no robust scale.
pub const DOMINANT_SHARE: f64 = 0.45;
/// More spikes than this are mostly round numbers. Only those that stand out among them count.
const MOST_SPIKES: usize = 3;
/// A shorter run of evenly spaced numbers may be measurements.
const FEWEST_SERIAL: usize = 10;
/// Measurements as dense as serial numbers would have had at least this many ties, on average.
const TELLING_TIES: f64 = 8.0;

/// A value, and a number of cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tally {
    pub value: f64,
    pub count: usize,
}

/// Whole numbers, hardly any of which repeats, spread evenly over their range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Serial {
    /// They are evenly spaced, or so dense that measurements would have ties.
    Dense,
    Sparse,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// The finite values.
    pub count: usize,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
    /// With tied values spread out, so that rounding does not shrink it.
    pub(crate) quartile_range: f64,
    /// A value that repeats far more than the others, and its cells.
    pub(crate) spike: Option<Tally>,
    /// The value that parts two clusters, and the cells below it.
    pub clusters: Option<Tally>,
    /// By how many standard errors the bulk is more skewed than outliers could make it: to the left,
    /// and to the right.
    pub(crate) skew: [f64; 2],
    pub serial: Option<Serial>,
    /// The least or the greatest value, if it stands far from all others.
    pub(crate) isolated: Option<f64>,
}

impl Shape {
    /// `sorted` has the finite values of a column, in rising order.
    pub fn of(sorted: &[f64]) -> Self {
        let count = sorted.len();
        let &[least, second, .., second_last, greatest] = sorted else { return Self::default() };
        let isolated = isolated_end([least, second, second_last, greatest]);
        let shape =
            Self { count, least, greatest, isolated, serial: serial(sorted), ..Self::default() };
        if count < FEWEST_VALUES {
            return shape;
        }
        let (q, root) = (&quantiles(sorted), (count as f64).sqrt());
        let asymmetries = [asymmetry(|k| -q[GRID - k]), asymmetry(|k| q[k])];
        let largest_spike = spikes(sorted).into_iter().rev().max_by_key(|spike| spike.count);
        let quartile_range = q[60] - q[20];
        Self {
            quartile_range,
            spike: largest_spike.or_else(|| repeated_end(sorted, quartile_range)),
            clusters: clusters(
                sorted,
                q,
                LEAST_SEPARATION.max((SEPARATION_BY_CHANCE / root).exp()),
            ),
            skew: asymmetries.map(|value| (value - ASYMMETRY_OF_OUTLIERS) * root / ASYMMETRY_ERROR),
            ..shape
        }
    }
}

/// The greatest or the least value, if it stands far from all others. It takes the two least values
/// and the two greatest, in rising order.
pub(crate) fn isolated_end([least, second, second_last, greatest]: [f64; 4]) -> Option<f64> {
    [(greatest, greatest - second_last), (least, second - least)]
        .into_iter()
        .find_map(|(value, gap)| (gap > 0.5 * (second_last - second)).then_some(value))
}

/// The values that equal the one at this place.
fn ties_at(sorted: &[f64], at: usize) -> Range<usize> {
    let value = sorted[at];
    at - leading(at, |i| sorted[at - 1 - i] == value)
        ..at + leading(sorted.len() - at, |i| sorted[at + i] == value)
}

/// Tied values are spread over the interval that rounds to them.
fn quantiles(sorted: &[f64]) -> [f64; GRID] {
    let (mut quantiles, mut ties, mut step) = ([0.0; GRID], 0..0, 0.0);
    for (k, quantile) in quantiles.iter_mut().enumerate().skip(1) {
        let at = k * sorted.len() / GRID;
        let value = sorted[at];
        *quantile = value;
        if (at > 0 && sorted[at - 1] == value) || sorted.get(at + 1) == Some(&value) {
            if at >= ties.end {
                ties = ties_at(sorted, at);
                let gap = |i: usize| sorted.get(i).map_or(f64::NAN, |next| (next - value).abs());
                step = gap(ties.start.wrapping_sub(1)).min(gap(ties.end));
            }
            *quantile += step * (((at - ties.start) as f64 + 0.5) / ties.len() as f64 - 0.5);
        }
    }
    quantiles
}

/// The values that repeat far more than those next to them, in rising order.
pub fn spikes(sorted: &[f64]) -> Vec<Tally> {
    let n = sorted.len();
    let stands_out = |count: usize, most_beside: usize| {
        count as f64 >= DOMINANT_SHARE * n as f64
            || count >= SPIKE_COUNT && count > SPIKE_RATIO * most_beside
    };
    // A run of at least 2 · stride values holds two of every stride-th.
    let fewest = ((SPIKE_SHARE * n as f64).ceil() as usize).max(2);
    let (stride, mut at, mut found) = (fewest / 2, 0, Vec::new());
    while at + stride < n {
        if sorted[at] != sorted[at + stride] {
            at += stride;
            continue;
        }
        let ties = ties_at(sorted, at);
        let (mut beside, mut most_beside) = (ties.clone(), 0);
        for _ in 0..2 {
            let below = beside.start.checked_sub(1).map_or(0, |at| ties_at(sorted, at).len());
            let above = if beside.end < n { ties_at(sorted, beside.end).len() } else { 0 };
            (beside, most_beside) =
                (beside.start - below..beside.end + above, most_beside.max(below).max(above));
        }
        if ties.len() >= fewest && stands_out(ties.len(), most_beside) {
            found.push(Tally { value: sorted[at], count: ties.len() });
        }
        at = ties.end;
    }
    if found.len() <= MOST_SPIKES {
        return found;
    }
    let most_beside = |k: usize| {
        let beside = (k.saturating_sub(2)..found.len().min(k + 3)).filter(|&other| other != k);
        beside.map(|other| found[other].count).max().unwrap_or(0)
    };
    let kept = (0..found.len()).filter(|&k| stands_out(found[k].count, most_beside(k)));
    kept.map(|k| found[k]).collect()
}

/// How many of `0..len` hold, if those come first. The time grows with the logarithm of the answer.
fn leading(len: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut count, mut stride) = (0, 1);
    while count + stride <= len && holds(count + stride - 1) {
        (count, stride) = (count + stride, 2 * stride);
    }
    while stride > 1 {
        stride /= 2;
        if count + stride <= len && holds(count + stride - 1) {
            count += stride;
        }
    }
    count
}

/// A least or greatest value that fills 2% of the cells and lies apart, as a code like −999 does.
/// The farther it lies, the fewer cells it takes.
fn repeated_end(sorted: &[f64], quartile_range: f64) -> Option<Tally> {
    let n = sorted.len();
    [false, true].into_iter().find_map(|from_top| {
        let inward = |i: usize| sorted[if from_top { n - 1 - i } else { i }];
        let count = leading(n, |i| inward(i) == inward(0));
        if count < 5 || 50 * count < n || count == n {
            return None;
        }
        let least_gap = quartile_range * if count < 12 { 8.0 } else { 1.25 };
        ((inward(count) - inward(0)).abs() > least_gap).then(|| Tally { value: inward(0), count })
    })
}

/// The logarithm of the distance from about the 28th percentile up to the 68th, over that down to
/// the 2nd. It ignores the upper quarter, which may be outliers. A skewed distribution has a short
/// lower side.
fn asymmetry(quantile: impl Fn(usize) -> f64) -> f64 {
    let mean = |first: usize, count: usize| {
        (first..first + count).map(&quantile).sum::<f64>() / count as f64
    };
    let (low, middle, high) = (mean(1, 2), mean(18, 9), mean(50, 9));
    ((high - middle) / (middle - low)).ln()
}

/// The separation of two parts is the distance between their medians, over the sum of their
/// interquartile ranges. There must be a valley between them too, with half the density of either.
/// The parts tried are 15%, 20%, ..., 85% of the values, and the rest.
fn clusters(sorted: &[f64], q: &[f64; GRID], least_separation: f64) -> Option<Tally> {
    let (mut best, mut cut) = (least_separation, None);
    for quarter in 3..=17 {
        let lower = |i: usize| q[i * quarter];
        let upper = |i: usize| q[4 * quarter + i * (GRID / 4 - quarter)];
        let (distance, widths) = (upper(2) - lower(2), lower(3) - lower(1) + upper(3) - upper(1));
        let has_valley = || {
            let (below, above) = (2 * quarter, GRID / 2 - 2 * quarter);
            let step =
                ((lower(3) - lower(1)) / below as f64).max((upper(3) - upper(1)) / above as f64);
            q[3 * quarter..=GRID / 4 + 3 * quarter].windows(5).any(|q| q[4] - q[0] > 8.0 * step)
        };
        if distance > best * widths && has_valley() {
            (best, cut) = (distance / widths, Some(lower(3) / 2.0 + upper(1) / 2.0));
        }
    }
    let (value, n) = (cut?, sorted.len());
    let count = sorted.partition_point(|&x| x < value);
    let smaller = count.min(n - count);
    (smaller >= FEWEST_IN_CLUSTER && 7 * smaller >= n).then_some(Tally { value, count })
}

/// A few rows may be there twice, and a few numbers may be mistyped.
fn serial(sorted: &[f64]) -> Option<Serial> {
    let n = sorted.len();
    let mut ties = 0;
    let has_few_ties = |pair: &[f64]| {
        ties += usize::from(pair[0] == pair[1]);
        pair[0] == pair[0].trunc() && pair[1] == pair[1].trunc() && 10 * ties < n
    };
    if n < FEWEST_SERIAL || !sorted.windows(2).all(has_few_ties) {
        return None;
    }
    let steps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
    let mut probes: Vec<f64> = steps().step_by(n.div_ceil(GRID)).collect();
    let middle = probes.len() / 2;
    let usual = *probes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let chance_ties = n as f64 * (0.5 / usual).min(0.5);
    if 10 * steps().filter(|&step| step == usual).count() > 9 * (n - 1)
        || chance_ties > TELLING_TIES && 20.0 * (ties as f64) < chance_ties
    {
        return Some(Serial::Dense);
    }
    let range = sorted[n - 1] - sorted[0];
    let is_even =
        |k: usize| (sorted[k * n / 8] - sorted[0] - range * k as f64 / 8.0).abs() < 0.1 * range;
    (n >= FEWEST_VALUES && ties == 0 && (1..8).all(is_even)).then_some(Serial::Sparse)
}
