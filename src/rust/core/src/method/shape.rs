//! How a column departs from the normal law, read off a few dozen of its order statistics.
//!
//! No rule here may mistake what the estimator is made for: a normal bulk, of which a fifth is
//! replaced by outliers.

/// The quantiles are those of 1/80, 2/80 and so on.
const GRID: usize = 80;
/// Fewer values say nothing about a shape.
const FEWEST_VALUES: usize = 20;
/// [`lean`] of a normal bulk with 20% of far outliers on one side. Without outliers it is −0.35.
const LEAN_OF_OUTLIERS: f64 = -0.12;
/// The standard error of [`lean`], times √n, by simulation.
const LEAN_ERROR: f64 = 2.35;
/// The separation of two clusters is 1 in a uniform law, less in other laws with one mode, and this
/// much for two normal laws that are 3.5 standard deviations apart.
const LEAST_SEPARATION: f64 = 1.3;
/// The logarithm of the separation in a normal sample passes this, over √n, once in 10,000 times.
const SEPARATION_BY_CHANCE: f64 = 6.2;
const FEWEST_IN_CLUSTER: usize = 10;

/// A value, and a number of cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tally {
    pub(crate) value: f64,
    pub(crate) count: usize,
}

/// Whole numbers, none of which repeats, spread evenly over their range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Serial {
    /// They take most of the numbers in their range, which a measurement would not without ties.
    Dense,
    Sparse,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    /// The finite values.
    pub(crate) count: usize,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
    /// A value that repeats far more than the others, and its cells.
    pub(crate) spike: Option<Tally>,
    /// The value that parts two clusters, and the cells below it.
    pub(crate) clusters: Option<Tally>,
    /// By how many standard errors the bulk leans more than outliers could make it: to the left,
    /// and to the right.
    pub(crate) skew: [f64; 2],
    pub(crate) serial: Option<Serial>,
    /// The least or the greatest value, if it stands far from all others.
    pub(crate) loner: Option<f64>,
}

impl Shape {
    /// `sorted` has the finite values of a column, in rising order.
    pub(crate) fn of(sorted: &[f64]) -> Self {
        let count = sorted.len();
        let &[least, second, .., second_last, greatest] = sorted else { return Self::default() };
        let bulk = second_last - second;
        let loner = [(greatest, greatest - second_last), (least, second - least)]
            .into_iter()
            .find_map(|(value, gap)| (gap > 0.5 * bulk).then_some(value));
        let shape = Self { count, least, greatest, loner, ..Self::default() };
        if count < FEWEST_VALUES {
            return shape;
        }
        let grid = Grid::of(sorted);
        let (q, root) = (&grid.quantiles, (count as f64).sqrt());
        let leans = [lean(|k| -q[GRID - k]), lean(|k| q[k])];
        Self {
            spike: grid.spike(count).or_else(|| repeated_end(sorted, q[60] - q[20])),
            clusters: clusters(
                sorted,
                q,
                LEAST_SEPARATION.max((SEPARATION_BY_CHANCE / root).exp()),
            ),
            skew: leans.map(|lean| (lean - LEAN_OF_OUTLIERS) * root / LEAN_ERROR),
            serial: serial(sorted),
            ..shape
        }
    }
}

struct Grid {
    /// Tied values are spread over the interval that rounds to them.
    quantiles: [f64; GRID],
    /// The three most frequent values among those at the quantiles, the most frequent first.
    modes: [Tally; 3],
}

impl Grid {
    fn of(sorted: &[f64]) -> Self {
        let n = sorted.len();
        let mut grid = Self { quantiles: [0.0; GRID], modes: [Tally { value: 0.0, count: 1 }; 3] };
        let (mut ties, mut step) = (0..0, 0.0);
        for k in 1..GRID {
            let at = k * n / GRID;
            let value = sorted[at];
            let is_tied = (at > 0 && sorted[at - 1] == value) || sorted.get(at + 1) == Some(&value);
            if is_tied && at >= ties.end {
                let start = at - leading(at, |i| sorted[at - 1 - i] == value);
                ties = start..at + leading(n - at, |i| sorted[at + i] == value);
                let gap = |i: usize| sorted.get(i).map_or(f64::NAN, |next| (next - value).abs());
                step = gap(start.wrapping_sub(1)).min(gap(ties.end));
                grid.rank(Tally { value, count: ties.len() });
            }
            grid.quantiles[k] = value;
            if is_tied {
                grid.quantiles[k] +=
                    step * (((at - ties.start) as f64 + 0.5) / ties.len() as f64 - 0.5);
            }
        }
        grid
    }

    fn rank(&mut self, mut tally: Tally) {
        for mode in &mut self.modes {
            if tally.count > mode.count {
                std::mem::swap(mode, &mut tally);
            }
        }
    }

    /// Rounding makes many values repeat. The second mode may be a spike too, as a floor and a cap.
    fn spike(&self, n: usize) -> Option<Tally> {
        let [first, _, third] = self.modes;
        (20 * first.count >= n && first.count >= 3 * third.count + 7).then_some(first)
    }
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
/// the 2nd. It ignores the upper quarter, which may be outliers. A skewed law has a short
/// lower side.
fn lean(quantile: impl Fn(usize) -> f64) -> f64 {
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

fn serial(sorted: &[f64]) -> Option<Serial> {
    let n = sorted.len();
    let range = sorted[n - 1] - sorted[0];
    let is_even =
        |k: usize| (sorted[k * n / 8] - sorted[0] - range * k as f64 / 8.0).abs() < 0.1 * range;
    let is_whole = |x: f64| x == x as i64 as f64;
    let is_serial = is_whole(sorted[0])
        && (1..8).all(is_even)
        && sorted.windows(2).all(|pair| pair[0] < pair[1] && is_whole(pair[1]));
    is_serial.then_some(if range < 1.5 * n as f64 { Serial::Dense } else { Serial::Sparse })
}
