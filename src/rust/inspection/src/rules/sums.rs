//! Finding the sums: a + b = c, with any number of parts, or with a constant total.

use cellmcd_core::{Result, Runner};

use super::candidates::{SINGLE_PRECISION, Terms, runs, triples, usable_rounding};
use super::pursuit::pursue;
use super::rule::{Form, Linear, NOISE, Product, Rule};
use super::sample::Sample;
use crate::chance::{against_chance, needed};
use crate::frame::Frame;
use crate::statistics::{self, sorted};

const FEWEST_ROWS: usize = 8;
const CANDIDATES_PER_COLUMN: usize = 8;
/// A sum must still be found if this share of the cells is wrong.
const MOST_ERRORS: f64 = 0.13;
/// The share of the rows in which a sum may fail for a reason other than an error.
const MOST_EXCEPTIONS: f64 = 0.05;
const TRUST: f64 = 0.99;

pub(super) fn find(frame: &Frame, sample: &Sample, runner: Runner) -> Result<Vec<Rule>> {
    let mut candidates =
        [triples(sample, runner)?, pursue(sample, 1.0, runner)?, runs(sample, runner)?].concat();
    candidates.iter_mut().for_each(normalize);
    sort_and_dedup(&mut candidates, |terms| terms);
    candidates.truncate(CANDIDATES_PER_COLUMN * sample.columns.len());
    let sums = runner.map(candidates.into_iter(), |terms| Ok(completed(terms, sample)))?;
    let mut sums: Vec<Linear> = sums.into_iter().flatten().collect();
    sort_and_dedup(&mut sums, |sum| &sum.terms);
    let rules = runner.map(sums.into_iter(), |sum| {
        let rule = assess(&sum, sample, sample.rows, |row, j| sample.row(row)(j));
        if sample.rows == frame.rows() || (rule.is_none() && !is_sparse(&sum, sample)) {
            return Ok(rule);
        }
        Ok(assess(&sum, sample, frame.rows(), |row, j| frame.numbers.column(j)[row]))
    })?;
    Ok(without_implied(rules.into_iter().flatten().collect(), sample))
}

/// Puts the columns in order, and gives most of them, or else the first, a plus sign.
pub(super) fn normalize(terms: &mut Terms) {
    terms.sort_by_key(|term| term.0);
    let balance: f64 = terms.iter().map(|term| term.1).sum();
    if balance < 0.0 || (balance == 0.0 && terms[0].1 < 0.0) {
        terms.iter_mut().for_each(|term| term.1 = -term.1);
    }
}

/// The shortest come first.
pub(super) fn sort_and_dedup<T>(items: &mut Vec<T>, terms: impl Fn(&T) -> &Terms) {
    items.sort_by_cached_key(|item| {
        (terms(item).len(), terms(item).iter().map(|&(j, s)| (j, s < 0.0)).collect::<Vec<_>>())
    });
    items.dedup_by(|a, b| terms(a) == terms(b));
}

fn is_sparse(sum: &Linear, sample: &Sample) -> bool {
    (0..sample.rows).filter_map(|row| sum.holds(sample.row(row))).count() < 100
}

fn rounding_of(sum: &Linear, sample: &Sample) -> f64 {
    usable_rounding(sum.rounding(&sample.scales), sum.columns().map(|j| sample.scales[j].spread))
}

/// The exact equality of these terms, with the roundest total that is near their median.
fn equality(mut terms: Terms, sample: &Sample) -> Option<Linear> {
    normalize(&mut terms);
    let is_rounded = terms.iter().all(|term| sample.scales[term.0].step > 0.0);
    let slack = if is_rounded { NOISE } else { SINGLE_PRECISION / 4.0 };
    let sum = Linear { terms, least: 0.0, greatest: 0.0, slack };
    let sums = (0..sample.rows).map(|row| sum.sum(sample.row(row)));
    let mut sums: Vec<_> = sums.filter(|sum| sum.1.is_finite() && sum.1 > 0.0).collect();
    if sums.is_empty() {
        return None;
    }
    let middle = sums.len() / 2;
    let (median, size) = *sums.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0)).1;
    let near = slack * size + rounding_of(&sum, sample) / 3.0;
    let rounded = (0..12).map(|decimals| 10f64.powi(decimals)).map(|k| (median * k).round() / k);
    let total = [0.0].into_iter().chain(rounded).find(|total| (total - median).abs() <= near)?;
    Some(Linear { least: total, greatest: total, ..sum })
}

/// The candidate without the parts that it does not need, and with those that it lacks. A part
/// that is 0 in most rows is easily missed, and its other rows would then count as errors.
fn completed(terms: Terms, sample: &Sample) -> Option<Linear> {
    const MOST_CHANGES: usize = 64;
    let mut sum = equality(terms, sample)?;
    for _ in 0..MOST_CHANGES {
        let rounding = rounding_of(&sum, sample);
        let rows = (0..sample.rows).map(|row| (row, sum.sum(sample.row(row))));
        let rows = rows.filter(|(_, (_, size))| size.is_finite());
        let rows: Vec<_> =
            rows.map(|(row, (x, size))| (row, x - sum.least, sum.slack * size)).collect();
        let missed: Vec<_> = rows.iter().filter(|row| row.1.abs() > row.2).copied().collect();
        // Sparse counts are equal in many rows, but only in those where they are 0.
        let filled = (0..sample.rows).filter(|&row| sum.sum(sample.row(row)).1 > 0.0).count();
        if 3 * missed.iter().filter(|row| row.1.abs() > row.2 + rounding).count() > 2 * filled {
            return None;
        }
        // Whether adding this term does good: it mends a row, and breaks hardly any.
        let helps = |(j, sign): (usize, f64), origin: f64, room: f64, fewest: usize| {
            let changes = |&&(row, residual, slack): &&(usize, f64, f64), held: bool| {
                let after = residual + sign * (sample.row(row)(j) - origin);
                let holds = |residual: f64| residual.abs() <= slack + room;
                after.is_finite() && holds(residual) == held && holds(after) != held
            };
            let mended = missed.iter().filter(|row| changes(row, false)).count();
            mended >= fewest
                && rows.iter().filter(|row| changes(row, true)).nth(mended / 10).is_none()
        };
        let needless = sum.terms.iter().position(|&(j, sign)| {
            [0.0, sample.scales[j].centre].iter().any(|&origin| helps((j, -sign), origin, 0.0, 0))
        });
        let others = (0..sample.columns.len()).filter(|&j| sum.columns().all(|own| own != j));
        let mut terms = sum.terms.clone();
        if let Some(needless) = needless {
            terms.remove(needless);
        } else if let Some(term) = (others.flat_map(|j| [(j, 1.0), (j, -1.0)])).find(|&term| {
            helps(term, 0.0, 0.0, 1) || (rounding > 0.0 && helps(term, 0.0, rounding, 2))
        }) {
            terms.push(term);
        } else {
            break;
        }
        if terms.len() < 2 {
            return None;
        }
        sum = equality(terms, sample)?;
    }
    Some(sum).filter(|sum| sum.columns().any(|j| sample.scales[j].is_judged))
}

/// The rule that an exact `sum` amounts to in these rows, if any.
fn assess(
    sum: &Linear,
    sample: &Sample,
    rows: usize,
    cell: impl Fn(usize, usize) -> f64,
) -> Option<Rule> {
    let (mut count, mut misses) = (0, Vec::new());
    for row in 0..rows {
        let (total, size) = sum.sum(|j| cell(row, j));
        // A row of zeros adds up whatever its columns are.
        if size.is_finite() && size > 0.0 {
            count += 1;
            if (total - sum.least).abs() > sum.slack * size {
                misses.push((row, total - sum.least));
            }
        }
    }
    let rounding = rounding_of(sum, sample);
    let within = |misses: &[(usize, f64)], room: f64| {
        misses.iter().filter(|miss| miss.1.abs() <= room * (1.0 + 1e-9)).count()
    };
    // Rounding spoils a quarter of the sums or more, so a few small misses are errors.
    let is_rounded = 11 * within(&misses, rounding) > count - misses.len();
    let room = if is_rounded { rounding } else { 0.0 };
    misses.retain(|miss| miss.1.abs() > room * (1.0 + 1e-9));
    let most = most_misses(&sum.terms) * count as f64;
    if count < FEWEST_ROWS
        || misses.len() as f64 > most
        || within(&misses, 2.0 * room) > 1 + count / 200
    {
        return None;
    }
    let is_slip = |row: usize| {
        sum.columns().any(|j| {
            let scale = &sample.scales[j];
            let right = sum.solve(j, scale, |j| cell(row, j));
            right.is_some_and(|right| scale.is_plain_error(cell(row, j), right))
        })
    };
    let unexplained = misses.iter().filter(|miss| !is_slip(miss.0)).map(|miss| miss.1);
    let trust = trust_in(unexplained.collect(), count, &sum.terms, sample)?;
    let sum = Linear { least: sum.least - room, greatest: sum.greatest + room, ..sum.clone() };
    let is_filled = |&row: &usize| sum.sum(sample.row(row)).1.is_normal();
    let filled: Vec<usize> = (0..sample.rows).filter(is_filled).collect();
    let chance = sample.chance_of_a_miss(&filled, &sum.terms, |cell| sum.holds(cell));
    let evidence = against_chance(misses.len(), count, chance);
    let candidates = (2.0 * sample.columns.len() as f64).powi(sum.terms.len().min(4) as i32);
    let is_firm = evidence > needed(candidates);
    (is_firm || (misses.is_empty() && evidence > needed(1.0)))
        .then_some(Rule { form: Form::Linear(sum), trust: if is_firm { trust } else { 0.0 } })
}

/// The trust in a sum that has these `misses` in `count` rows, which no slip explains. A part that
/// the table lacks makes many small ones, or ones of one sign.
pub(super) fn trust_in(
    misses: Vec<f64>,
    count: usize,
    terms: &Terms,
    sample: &Sample,
) -> Option<f64> {
    let scales = terms.iter().map(|term| sample.scales[term.0]);
    let spreads = sorted(scales.map(|own| own.spread.max(2.01 * own.step)));
    let small = statistics::count(&misses, |miss| {
        miss.abs() < spreads.get(terms.len() / 2).unwrap_or(&0.0) / 2.0
    });
    let above = statistics::count(&misses, |miss| miss > 0.0);
    let [fewer, more] = [above.min(misses.len() - above), above.max(misses.len() - above)];
    let one_sided = if 6 * fewer < more { more } else { 0 };
    let share = |part: usize| part as f64 / count as f64;
    match one_sided {
        _ if share(small) > 3.0 * MOST_EXCEPTIONS => None,
        8.. if share(one_sided) > MOST_EXCEPTIONS => None,
        16.. => Some(0.0),
        8.. => Some(TRUST / 2.0),
        // Errors are mostly large, so many small misses are exceptions.
        _ => Some(TRUST * (1.0 - small.saturating_sub(8) as f64 / (misses.len() + 1) as f64)),
    }
}

/// Whether it says that two columns are equal, or differ by a constant.
pub(super) fn is_copy(terms: &Terms) -> bool {
    matches!(terms[..], [(_, a), (_, b)] if a * b < 0.0)
}

/// The share of the rows that errors may spoil, in a rule with these terms.
pub(super) fn most_misses(terms: &Terms) -> f64 {
    // Two measurements of one thing may agree nearly always, and still both be right.
    let spoilt = 1.0 - (1.0 - MOST_ERRORS).powi(terms.len() as i32);
    spoilt.min(if is_copy(terms) { 0.01 } else { 0.5 })
}

/// Drops the sums that follow from earlier ones. A short one stays if gaps can hide those.
pub(super) fn without_implied(mut rules: Vec<Rule>, sample: &Sample) -> Vec<Rule> {
    let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
    rules.retain(|rule| {
        let (Form::Linear(Linear { terms, .. }) | Form::Product(Product { terms, .. })) =
            &rule.form
        else {
            return true;
        };
        let (mut rest, mut meets_gaps) = (vec![0.0; sample.columns.len()], false);
        terms.iter().for_each(|&(j, sign)| rest[j] = sign);
        for (pivot, earlier) in &basis {
            let factor = rest[*pivot] / earlier[*pivot];
            if factor.abs() > 1e-9 {
                for ((entry, earlier), column) in rest.iter_mut().zip(earlier).zip(&sample.columns)
                {
                    *entry -= factor * earlier;
                    meets_gaps |= *earlier != 0.0 && column.has_gaps;
                }
            }
        }
        let pivot = rest.iter().position(|entry| entry.abs() > 1e-6);
        basis.extend(pivot.map(|pivot| (pivot, rest)));
        pivot.is_some() || (meets_gaps && terms.len() <= 3)
    });
    rules
}
