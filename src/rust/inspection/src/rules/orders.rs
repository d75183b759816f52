//! Finding the orders: low ≤ high, between columns whose values overlap.
//!
//! Two columns that are strongly correlated are often in order by accident. Their difference then
//! thins out as it nears 0. Under a true rule it is common right up to 0, and stops there. Only an
//! order with such an edge may flag a cell.

use cellmcd_core::{Result, Runner};

use super::rule::{Form, Linear, Rule};
use super::sample::{Sample, WIDE};
use super::sums::is_copy;
use crate::chance::{against_chance, needed};
use crate::frame::Frame;
use crate::statistics::sorted;

const FEWEST_ROWS: usize = 30;
/// Cells of different rows must be out of order at least this often.
const LEAST_OVERLAP: f64 = 0.05;
const MOST_BROKEN: f64 = 0.15;
/// A wide table of correlated columns has more orders than anyone can use.
const MOST_ORDERS: usize = 2000;
/// In such a table, a broken order must first show its edge in so many rows.
const SCREENED_ROWS: usize = 256;
const TRUST: f64 = 0.95;

struct Order {
    low: usize,
    high: usize,
    overlap: f64,
    is_unbroken: bool,
    /// It is worked out at once for an order that is broken, and for the others if they are kept.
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
        let trust = trust.unwrap_or_else(|| trust_in(low, high, sample));
        let terms = vec![(low, 1.0), (high, -1.0)];
        let order = Linear { terms, least: f64::NEG_INFINITY, greatest: 0.0, slack: 0.0 };
        Ok(Rule { form: Form::Linear(order), trust })
    })?;
    rules.sort_by(|a, b| b.trust.total_cmp(&a.trust));
    Ok(rules)
}

fn order_of(low: usize, high: usize, frame: &Frame, sample: &Sample) -> Option<Order> {
    let [a, b] = [low, high].map(|j| &sample.columns[j]);
    if low == high || !(a.scale.is_judged || b.scale.is_judged) {
        return None;
    }
    let first = sample.rows.min(48);
    let (seen, broken) = count_breaks(&a.cells[..first], &b.cells[..first]);
    if broken > 4 + seen / 4 {
        return None;
    }
    let overlap = overlap(&a.quantiles, &b.quantiles);
    if overlap < LEAST_OVERLAP {
        return None;
    }
    let is_plausible = |(seen, broken): (usize, usize)| {
        broken as f64 <= seen as f64 * MOST_BROKEN.min(overlap / 2.0)
    };
    let sampled = count_breaks(&a.cells, &b.cells);
    let is_screened = sample.columns.len() > WIDE && sampled.1 > 0;
    if !is_plausible(sampled) || (is_screened && fails_screen(&a.cells, &b.cells, a.scale.step)) {
        return None;
    }
    let trust = (sampled.1 > 0).then(|| trust_in(low, high, sample));
    if trust == Some(0.0) {
        return None;
    }
    let (seen, broken) = if sample.rows == frame.rows() {
        sampled
    } else {
        count_breaks(frame.numbers.column(low), frame.numbers.column(high))
    };
    let trust = trust.or_else(|| (broken > 0).then(|| trust_in(low, high, sample)));
    let holds = seen >= FEWEST_ROWS && is_plausible((seen, broken)) && trust != Some(0.0);
    holds.then_some(Order { low, high, overlap, is_unbroken: broken == 0, trust })
}

fn fails_screen(low: &[f64], high: &[f64], step: f64) -> bool {
    let differences = low.iter().zip(high).map(|(a, b)| b - a).filter(|x| x.is_finite());
    Differences(sorted(differences.take(SCREENED_ROWS))).edge_evidence(step, 0.0) == 0.0
}

/// The rows in which both cells are seen, and those of them in which `low` is above `high`.
fn count_breaks(low: &[f64], high: &[f64]) -> (usize, usize) {
    // Counts in doubles let the compiler use vectors.
    let (mut seen, mut broken) = ([0.0; 4], [0.0; 4]);
    let mut count = |lane: usize, difference: f64| {
        let one = if difference.abs() < f64::INFINITY { 1.0 } else { 0.0 };
        seen[lane] += one;
        broken[lane] += if difference > 0.0 { one } else { 0.0 };
    };
    let (low, high) = (low.chunks_exact(4), high.chunks_exact(4));
    low.remainder().iter().zip(high.remainder()).for_each(|(a, b)| count(0, a - b));
    for (a, b) in low.zip(high) {
        (0..4).for_each(|lane| count(lane, a[lane] - b[lane]));
    }
    (seen.iter().sum::<f64>() as usize, broken.iter().sum::<f64>() as usize)
}

/// The probability that a value of `low` is above an independent one of `high`.
fn overlap(low: &[f64], high: &[f64]) -> f64 {
    let (mut below, mut pairs) = (0, 0);
    for a in low {
        below += high[below..].iter().take_while(|&b| b < a).count();
        pairs += below;
    }
    pairs as f64 / (low.len() * high.len()).max(1) as f64
}

/// The trust that an order has earned, which is 0 without an edge. Both the difference and the
/// relative difference must have one: among skewed amounts, small differences are common just
/// because small amounts are.
fn trust_in(low: usize, high: usize, sample: &Sample) -> f64 {
    let step = sample.scales[low].step;
    // Amounts that can be compared have the same unit, and so the same decimals.
    if step != sample.scales[high].step {
        return 0.0;
    }
    let pairs = sample.columns[low].cells.iter().zip(&sample.columns[high].cells);
    let pairs = pairs.filter(|&(a, b)| (a - b).is_finite() && (*a != 0.0 || *b != 0.0));
    let needed = needed(sample.columns.len() as f64 / 4.0);
    let differences = Differences(sorted(pairs.clone().map(|(a, b)| b - a)));
    if differences.at_first_edge().edge_evidence(step, 0.0) <= needed {
        return 0.0;
    }
    let [lows, highs] = [0, 1].map(|k| sorted(pairs.clone().map(|(a, b)| [*a, *b][k])));
    // Among small counts, the relative difference says no more than the difference.
    let relative = pairs.map(|(a, b)| (b - a) / (a.abs() + b.abs()).max(40.0 * step));

    // If one column has an edge of its own, so has the difference between independent cells.
    let is_dependent = overlap(&lows, &highs) >= 2.0 * LEAST_OVERLAP;
    if !is_dependent
        || Differences(sorted(relative)).at_first_edge().edge_evidence(0.0, 1.0) <= needed / 2.0
    {
        return 0.0;
    }
    // Errors are mostly large. Many small breaks are the exceptions to a rule of thumb.
    let small = differences.below(-differences.positive_quantile(0.75), 0.0);
    match small / differences.0.len() as f64 {
        share if share > 0.025 && small > 2.0 => 0.0,
        share if share > 0.003 && small > 3.0 => TRUST / 2.0,
        _ => TRUST,
    }
}

/// High minus low, in rising order.
struct Differences(Vec<f64>);

impl Differences {
    /// Where high is always above low by some margin, the edge is at the least positive difference.
    fn at_first_edge(&self) -> Self {
        let margin = self.0.iter().copied().find(|&x| x >= 0.0).unwrap_or(0.0);
        let shifted = |x: &f64| if (x - margin).abs() <= 1e-6 * margin { 0.0 } else { x - margin };
        Self(self.0.iter().map(shifted).collect())
    }

    /// How many are in (`from`, `to`].
    fn above(&self, from: f64, to: f64) -> f64 {
        let up_to = |end: f64| self.0.partition_point(|&x| x <= end + 1e-6 * end.abs());
        (up_to(to) - up_to(from)) as f64
    }

    /// How many are in [`from`, `to`).
    fn below(&self, from: f64, to: f64) -> f64 {
        let before = |end: f64| self.0.partition_point(|&x| x < end - 1e-6 * end.abs());
        (before(to) - before(from)) as f64
    }

    fn positive_quantile(&self, share: f64) -> f64 {
        let positive = &self.0[self.0.partition_point(|&x| x <= 0.0)..];
        positive[(share * positive.len() as f64) as usize]
    }

    /// The evidence that they stop at 0. Those in (0, h] and in (h, 2h] tell how many there would
    /// be in [-h, 0) if they did not. `step` is their least step, if they have one, and `finest`
    /// the least part of h at which their density is looked at.
    fn edge_evidence(&self, step: f64, finest: f64) -> f64 {
        let (positive, broken) = (self.above(0.0, f64::MAX / 2.0), self.below(f64::MIN / 2.0, 0.0));
        if positive < FEWEST_ROWS as f64 || broken > MOST_BROKEN * positive {
            return 0.0;
        }
        let ties = self.0.len() as f64 - positive - broken;
        let evidence_at = |share: f64| {
            let width = self.positive_quantile(share);
            let (near, beyond) = (self.above(0.0, width), self.below(-width, 0.0));
            let mut decay = (near / self.above(width, 2.0 * width)).min(1.0);
            // The density must hold up all the way to 0, as far as there are rows to tell.
            let mut part = 0.5;
            while part * near >= 6.0 && part * width >= step && part >= finest {
                let inner =
                    if step > 0.0 { (part * width / step).floor() * step } else { part * width };
                let flat = near * inner / width;
                decay = decay.min((self.above(0.0, inner) + flat.sqrt() / 2.0) / flat);
                part /= 2.0;
            }
            // Rounding may give 0 only half a step's worth of differences. That is no excuse if some
            // are just below 0.
            let per_step = near * step / width;
            if per_step >= 6.0 {
                let at_zero = if beyond == 0.0 { 1.5 } else { 1.0 } * ties;
                decay = decay.min((at_zero + per_step.sqrt() / 2.0) / per_step);
            }
            let expected = near * decay * decay;
            if decay < 0.5 || beyond > expected / 16.0 {
                return 0.0;
            }
            against_chance(beyond as usize, (beyond + near) as usize, expected / (expected + near))
        };
        [0.05, 0.12, 0.25].map(evidence_at).into_iter().fold(0.0, f64::max)
    }
}

/// Drops a ≤ c where a ≤ b ≤ c says as much. A gap in b would hide it, so such a b counts only if
/// there are too many orders otherwise.
fn without_implied(mut orders: Vec<Order>, sample: &Sample) -> Vec<Order> {
    let d = sample.columns.len();
    let is_crowded = orders.len() > MOST_ORDERS;
    let mut is_unbroken = vec![false; if orders.is_empty() { 0 } else { d * d }];
    orders.iter().for_each(|order| is_unbroken[order.low * d + order.high] = order.is_unbroken);
    // Equal columns are in order both ways, and must not each stand in for the other.
    let is_below = |a: usize, b: usize| is_unbroken[a * d + b] && !is_unbroken[b * d + a];
    let mut above = vec![Vec::new(); d];
    for Order { low, high, .. } in &orders {
        if is_below(*low, *high) && (is_crowded || !sample.columns[*high].has_gaps) {
            above[*low].push(*high);
        }
    }
    orders.retain(|order| !above[order.low].iter().any(|&middle| is_below(middle, order.high)));
    orders
}
