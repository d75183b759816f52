//! Whether a value that many cells share is real or a code. Rows that agree in other ways too are
//! evidence that it is real.

use crate::frame::Frame;
use crate::statistics::{count, sorted, sums_by};

/// Fewer cells, or a smaller share of the column, confirm nothing.
const FEWEST_CONFIRMING: (usize, f64) = (5, 0.005);
/// Two sets of rows are the same if this share of each lies in the other.
const SAME_ROWS: f64 = 0.8;
/// Rows stand out in a column if, on average, they are on one side of this share of the others.
const STANDING_OUT: f64 = 0.85;
/// A column is clear of zero if its least value is this many times the span
const CLEARANCE: f64 = 2.0;
/// of so many of its lowest distinct values, and this share of its median.
const LOWEST_VALUES: usize = 5;
const LEAST_OF_MEDIAN: f64 = 0.05;
/// Negative values are slips if this many times as many positive ones lie as near to zero.
const SLIP_RATIO: usize = 25;

/// Whether the rows that have `value` in column j are a category or one row of each, have it in
/// another column too, or are unusual in another column.
pub(super) fn is_confirmed(frame: &Frame, j: usize, value: f64) -> bool {
    let column = frame.numbers.column(j);
    let rows: Vec<usize> = (0..column.len()).filter(|&i| column[i] == value).collect();
    let held = rows.len() as f64;
    if rows.len() < FEWEST_CONFIRMING.0 || held < FEWEST_CONFIRMING.1 * column.len() as f64 {
        return false;
    }
    let fills_categories = frame.labels.iter().any(|labels| {
        let seen = column.iter().enumerate().filter(|(_, x)| x.is_finite());
        let counts = sums_by(
            labels.levels,
            seen.map(|(i, &x)| (labels.level(i), [x != value, x == value].map(f64::from))),
        );
        let full = counts.iter().filter(|[other, held]| *held >= 3.0 && *other <= 0.1 * held);
        // As the time 0 is, in the rows of each subject.
        let once = counts.iter().filter(|[other, held]| *held == 1.0 && *other >= 2.0).count();
        full.map(|counts| counts[1]).sum::<f64>() >= SAME_ROWS * held
            || once as f64 >= SAME_ROWS * held.max(labels.levels as f64)
    });
    let is_shared = |other: &[f64]| {
        let both = rows.iter().filter(|&&i| other[i] == value).count() as f64;
        both >= SAME_ROWS * held.max(count(other, |x| x == value) as f64)
    };
    // Zeros that stand for "not measured" come with other such zeros, and so stand out too.
    let confirms = |other: &[f64]| is_shared(other) || value != 0.0 && stands_out(other, &rows);
    let mut others = (0..frame.numbers.columns()).filter(|&l| l != j);
    fills_categories || others.any(|l| confirms(frame.numbers.column(l)))
}

fn stands_out(column: &[f64], rows: &[usize]) -> bool {
    let sorted = sorted(column.iter().copied());
    let rank = |x: f64| {
        (sorted.partition_point(|&y| y < x) + sorted.partition_point(|&y| y <= x)) as f64 / 2.0
    };
    let ranks: Vec<f64> =
        rows.iter().map(|&i| column[i]).filter(|x| x.is_finite()).map(rank).collect();
    let (count, others) = (ranks.len() as f64, (sorted.len() - ranks.len()) as f64);
    let share = (ranks.iter().sum::<f64>() / count - count / 2.0) / others;
    ranks.len() >= FEWEST_CONFIRMING.0 && share.max(1.0 - share) >= STANDING_OUT
}

/// Whether the values are positive, and stop well short of zero. A zero is then no measurement.
pub(super) fn is_clear_of_zero(sorted: &[f64]) -> bool {
    let above = &sorted[sorted.partition_point(|&x| x <= 0.0)..];
    let last = above.chunk_by(|a, b| a == b).nth(LOWEST_VALUES - 1);
    let is_clear = |last: &[f64]| {
        above[0] > (CLEARANCE * (last[0] - above[0])).max(LEAST_OF_MEDIAN * above[above.len() / 2])
    };
    holds_amounts(sorted) && last.is_some_and(is_clear)
}

/// Whether any negative values are codes or slips, and not the end of a tail that passes zero. A
/// wrong sign befalls values of any size, while such a tail has only small ones.
pub(crate) fn holds_amounts(sorted: &[f64]) -> bool {
    let negative = &sorted[..sorted.partition_point(|&x| x < 0.0)];
    let Some(&middle) = negative.get(negative.len() / 2) else { return true };
    let count = |size: f64| sorted.partition_point(|&x| x <= size) - negative.len();
    let is_one_code = middle == negative[0] && middle == negative[negative.len() - 1];
    let are_small = count(-middle) > 0 && SLIP_RATIO * count(-middle) < 2 * sorted.len();
    negative.len() < sorted.len() && is_one_code && middle == middle.trunc()
        || count(-2.0 * middle) > SLIP_RATIO * negative.len() && !(are_small && negative.len() > 2)
}
