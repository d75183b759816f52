//! Finding the orders: low ≤ high, between columns whose values overlap.
//!
//! Two columns that are strongly correlated are often in order by accident. Their difference then
//! thins out as it nears 0. Under a true rule it is common right up to 0, and stops there. Only an
//! order with such an edge may flag a cell.

use cellmcd_core::{Result, Runner};

use super::rule::{Form, Linear, Rule};
use super::sample::Sample;
use super::sums::is_copy;
use crate::chance::{against_chance, needed};
use crate::frame::Frame;
use crate::statistics::{count, sorted};

const FEWEST_ROWS: usize = 30;
/// Cells of different rows must be out of order at least this often.
const LEAST_OVERLAP: f64 = 0.05;
const MOST_BROKEN: f64 = 0.15;
/// A wide table of correlated columns has more orders than anyone can use.
const MOST_ORDERS: usize = 2000;
const TRUST: f64 = 0.95;

struct Order {
    low: usize,
    high: usize,
    overlap: f64,
    /// `None` if no row breaks it. Its trust is then worked out only if it is kept.
    trust: Option<f64>,
}

pub(super) fn find(
    frame: &Frame,
    sample: &Sample,
    sums: &[Rule],
    runner: Runner,
) -> Result<Vec<Rule>> {
    let d = sample.columns.len();
    let found = runner.map(0..d, |low| {
        Ok((0..d).filter_map(|high| order_of(low, high, frame, sample)).collect::<Vec<_>>())
    })?;
    let mut orders = without_implied(found.into_iter().flatten().collect(), sample);
    for sum in sums {
        if let Form::Linear(sum @ Linear { least: 0.0, greatest: 0.0, .. }) = &sum.form {
            let is_same = |o: &Order| sum.columns().eq([o.low.min(o.high), o.low.max(o.high)]);
            orders.retain(|order| !(is_copy(&sum.terms) && is_same(order)));
        }
    }
    orders.sort_by(|a, b| b.overlap.total_cmp(&a.overlap));
    orders.truncate(MOST_ORDERS);
    let mut rules = runner.map(orders.into_iter(), |Order { low, high, trust, .. }| {
        let trust = trust.unwrap_or_else(|| trust_of(low, high, sample));
        let terms = vec![(low, 1.0), (high, -1.0)];
        let order = Linear { terms, least: f64::NEG_INFINITY, greatest: 0.0, slack: 0.0 };
        Ok(Rule { form: Form::Linear(order), trust })
    })?;
    rules.sort_by(|a, b| b.trust.total_cmp(&a.trust));
    Ok(rules)
}

fn order_of(low: usize, high: usize, frame: &Frame, sample: &Sample) -> Option<Order> {
    let [a, b] = [low, high].map(|j| &sample.columns[j]);
    let (seen, broken) = count_breaks(&a.cells[..sample.rows.min(48)], &b.cells);
    if low == high || !(a.scale.is_judged || b.scale.is_judged) || broken > 4 + seen / 4 {
        return None;
    }
    let overlap = Some(overlap(&a.quantiles, &b.quantiles)).filter(|&x| x >= LEAST_OVERLAP)?;
    let mut order = Order { low, high, overlap, trust: None };
    let whole = [low, high].map(|j| frame.numbers.column(j));
    for [lows, highs] in [[&a.cells[..], &b.cells], whole] {
        let (seen, broken) = count_breaks(lows, highs);
        if broken as f64 > seen as f64 * MOST_BROKEN.min(overlap / 2.0) {
            return None;
        } else if broken > 0 && order.trust.is_none() {
            order.trust = Some(Some(trust_of(low, high, sample)).filter(|&trust| trust > 0.0)?);
        } else if lows.len() == frame.rows() {
            return (seen >= FEWEST_ROWS).then_some(order);
        }
    }
    Some(order)
}

/// The rows in which both cells are seen, and those of them in which `low` is above `high`.
fn count_breaks(low: &[f64], high: &[f64]) -> (usize, usize) {
    low.iter().zip(high).fold((0, 0), |(seen, broken), (a, b)| {
        let is_seen = (a - b).abs() < f64::INFINITY;
        (seen + usize::from(is_seen), broken + usize::from(is_seen & (a > b)))
    })
}

/// The probability that a value of `low` is above an independent one of `high`.
fn overlap(low: &[f64], high: &[f64]) -> f64 {
    let pairs: usize = low.iter().map(|a| high.partition_point(|b| b < a)).sum();
    pairs as f64 / (low.len() * high.len()).max(1) as f64
}

/// The trust that an order has earned, which is 0 without an edge. Both the difference and the
/// relative difference must have one: among skewed amounts, small differences are common just
/// because small amounts are.
fn trust_of(low: usize, high: usize, sample: &Sample) -> f64 {
    let step = sample.scales[low].step;
    let pairs = sample.columns[low].cells.iter().zip(&sample.columns[high].cells);
    let pairs = pairs.filter(|&(a, b)| (a - b).is_finite() && (*a != 0.0 || *b != 0.0));
    let of_pairs =
        |part: &dyn Fn(f64, f64) -> f64| sorted(pairs.clone().map(|(&a, &b)| part(a, b)));
    // Among small counts, the relative difference says no more than the difference.
    let relative = |a: f64, b: f64| (b - a) / (a.abs() + b.abs()).max(40.0 * step) + 1e-4;
    let needed = needed(sample.columns.len() as f64 / 4.0);
    // Amounts that can be compared have the same unit, and so the same decimals. If one column has
    // an edge of its own, so has the difference between independent cells.
    let has_edge = step == sample.scales[high].step
        && edge_evidence(&of_pairs(&|a, b| b - a + step / 2.0), step) > needed
        && edge_evidence(&of_pairs(&relative), 2e-4) > needed / 2.0
        && overlap(&of_pairs(&|a, _| a), &of_pairs(&|_, b| b)) >= 2.0 * LEAST_OVERLAP;
    if !has_edge {
        return 0.0;
    }
    // Errors are mostly large. Many small breaks are the exceptions to a rule of thumb.
    let differences = of_pairs(&|a, b| b - a);
    let usual = differences[3 * differences.len() / 4];
    let small = count(&differences, |x| (-usual..0.0).contains(&x));
    let (share, broken) =
        (small as f64 / differences.len() as f64, count(&differences, |x| x < 0.0));
    if small > 3 && (share > 0.025 || share > 0.003 && 3 * small > 2 * broken) {
        0.0
    } else {
        TRUST
    }
}

/// The evidence that the sorted `differences`, which are rounded to this `step`, stop at 0. Just
/// above it their share up to x goes with a power of x. That is 1 at an edge, and 2 or more in a
/// tail that thins out. Without an edge, as many would lie just below 0.
fn edge_evidence(differences: &[f64], step: f64) -> f64 {
    let (below, above) = differences.split_at(differences.partition_point(|&x| x <= 0.0));
    let Some(&end) = above.get((above.len() / 5).max(FEWEST_ROWS / 2)) else { return 0.0 };
    let end = end.max(above[0] + step) + step / 2.0;
    let (near, origin) = (&above[..above.partition_point(|&x| x <= end)], above[0] - step / 2.0);
    let logs = near.iter().filter(|&&x| x > origin).map(|x| ((end - origin) / (x - origin)).ln());
    let count = logs.clone().count() as f64;
    let power = count / logs.sum::<f64>() * (1.0 + 2.0 / count.sqrt());
    let beyond = below.len() - below.partition_point(|&x| x < origin - end);
    let unequal = above.iter().filter(|&&x| x > step / 2.0 * 1.01).count();
    let has_edge =
        power < 1.7 && 16 * beyond <= near.len() && unequal >= FEWEST_ROWS.max(7 * below.len());
    if has_edge { against_chance(beyond, beyond + near.len(), 0.5) } else { 0.0 }
}

/// Drops a ≤ c where a ≤ b ≤ c says as much. A gap in b would hide it, so such a b counts only if
/// there are too many orders otherwise.
fn without_implied(mut orders: Vec<Order>, sample: &Sample) -> Vec<Order> {
    let d = sample.columns.len();
    let is_crowded = orders.len() > MOST_ORDERS;
    let mut is_unbroken = vec![false; if orders.is_empty() { 0 } else { d * d }];
    orders.iter().for_each(|order| is_unbroken[order.low * d + order.high] = order.trust.is_none());
    // Equal columns are in order both ways, and must not each stand in for the other.
    let is_below = |a: usize, b: usize| is_unbroken[a * d + b] && !is_unbroken[b * d + a];
    let is_middle = |b: usize| is_crowded || !sample.columns[b].has_gaps;
    orders.retain(|o| !(0..d).any(|b| is_below(o.low, b) && is_middle(b) && is_below(b, o.high)));
    orders
}
