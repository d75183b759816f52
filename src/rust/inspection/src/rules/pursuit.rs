//! Sums of any number of columns, wherever they stand, found by least trimmed squares.
//!
//! A column is regressed on the others, on the rows that fit best so far. If it is part of a sum,
//! these steps end in an exact fit whose coefficients are small whole numbers.

use cellmcd_core::numeric::linalg::dot;
use cellmcd_core::{Result, Runner};

use super::candidates::{SINGLE_PRECISION, Terms};
use super::sample::{Sample, WIDE};
use crate::regression::Regression;
use crate::statistics::sorted;

const MOST_STEPS: usize = 8;
/// In a wider table, a step chooses among the columns that correlate most with the residuals.
const MOST_PREDICTORS: usize = 40;
const NEW_PREDICTORS: usize = 12;
const KEPT_SHARE: f64 = 0.6;
const FEWEST_ROWS: usize = 12;

/// The first rows of the sample, standardized. A gap or a far value is 0, and not `usable`.
struct Scores {
    values: Vec<Vec<f64>>,
    usable: Vec<Vec<bool>>,
    norms: Vec<f64>,
}

/// No coefficient is beyond the `largest`.
pub(super) fn pursue(sample: &Sample, largest: f64, runner: Runner) -> Result<Vec<Terms>> {
    let d = sample.columns.len();
    let rows = sample.rows.min(if d > WIDE { 256 } else { 600 });
    let mut scores = Scores { values: Vec::new(), usable: Vec::new(), norms: Vec::new() };
    for column in &sample.columns {
        let (cells, scale) = (&column.cells[..rows], &column.scale);
        let is_usable = |x: f64| x.is_finite() && scale.spread > 0.0 && !scale.is_far(x);
        let score = |&x: &f64| if is_usable(x) { (x - scale.centre) / scale.spread } else { 0.0 };
        let values: Vec<f64> = cells.iter().map(score).collect();
        scores.norms.push(dot(&values, &values).sqrt().max(f64::MIN_POSITIVE));
        scores.values.push(values);
        scores.usable.push(cells.iter().map(|&x| is_usable(x)).collect());
    }
    let found = runner.map(0..d, |target| Ok(sum_with(target, largest, &scores, sample)))?;
    Ok(found.into_iter().flatten().collect())
}

fn sum_with(target: usize, largest: f64, scores: &Scores, sample: &Sample) -> Option<Terms> {
    let y = &scores.values[target];
    let all = || (0..y.len()).filter(|&row| scores.usable[target][row]);
    let mut kept: Vec<(usize, f64)> = all().map(|row| (row, y[row])).collect();
    let (mut fit, mut earlier) = (Vec::new(), f64::INFINITY);
    for _ in 0..MOST_STEPS {
        if kept.len() < FEWEST_ROWS {
            return None;
        }
        let pool = predictors(target, &fit, &kept, scores)?;
        let intercept;
        (fit, intercept) = regress(target, &pool, &kept, scores);
        let terms = whole_terms(target, &fit, largest, sample);
        if terms.len() > 1 && is_mostly_constant(&terms, sample) {
            return Some(terms);
        }
        let complete = all().filter(|&row| fit.iter().all(|&(j, _)| scores.usable[j][row]));
        let fitted = |row: usize| fit.iter().map(|&(j, b)| b * scores.values[j][row]).sum::<f64>();
        kept = complete.map(|row| (row, y[row] - intercept - fitted(row))).collect();
        kept.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        kept.truncate(((KEPT_SHARE * kept.len() as f64) as usize).max(FEWEST_ROWS));
        let error = kept.last()?.1.abs();
        if fit.is_empty() || error > 0.9 * earlier {
            return None;
        }
        earlier = error;
    }
    None
}

/// The columns that a step may use, or `None` if it is the first and none correlates with `target`.
fn predictors(
    target: usize,
    fit: &[(usize, f64)],
    kept: &[(usize, f64)],
    scores: &Scores,
) -> Option<Vec<usize>> {
    let others = (0..scores.values.len()).filter(|&j| j != target);
    if scores.values.len() <= MOST_PREDICTORS {
        return Some(others.collect());
    }
    let mean = kept.iter().map(|row| row.1).sum::<f64>() / kept.len() as f64;
    let mut residuals = vec![0.0; scores.values[target].len()];
    kept.iter().for_each(|&(row, residual)| residuals[row] = residual - mean);
    let strength = |j: usize| (dot(&residuals, &scores.values[j]) / scores.norms[j]).abs();
    let mut ranked: Vec<(f64, usize)> = others.map(|j| (-strength(j), j)).collect();
    ranked.select_nth_unstable_by(NEW_PREDICTORS, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    ranked.truncate(NEW_PREDICTORS);
    let by_chance = 4.0 * (dot(&residuals, &residuals) / kept.len() as f64).sqrt();
    if fit.is_empty() && ranked.iter().all(|entry| -entry.0 < by_chance) {
        return None;
    }
    let mut pool: Vec<usize> = ranked.iter().map(|entry| entry.1).collect();
    pool.extend(fit.iter().map(|term| term.0).take(MOST_PREDICTORS));
    pool.sort_unstable();
    pool.dedup();
    Some(pool)
}

/// Least squares on the rows `kept`, with forward selection and then backward elimination.
fn regress(target: usize, pool: &[usize], kept: &[(usize, f64)], scores: &Scores) -> (Terms, f64) {
    let (y, rows) = (pool.len(), kept.len() as f64);
    let centred = |&j: &usize| {
        let mut values: Vec<f64> = kept.iter().map(|row| scores.values[j][row.0]).collect();
        let mean = values.iter().sum::<f64>() / rows;
        values.iter_mut().for_each(|value| *value -= mean);
        (values, mean)
    };
    let (columns, means): (Vec<_>, Vec<_>) = pool.iter().chain([&target]).map(centred).unzip();
    let mut fit = Regression::new(y + 1, |k, l| dot(&columns[k], &columns[l]));
    let negligible: Vec<f64> = (0..=y).map(|k| 1e-11 * fit.squares(k)).collect();
    let mut chosen: Vec<usize> = Vec::new();
    while 3 * chosen.len() < kept.len() && fit.squares(y) > negligible[y] {
        let free = (0..y).rev().filter(|&k| !fit.is_predictor(k) && fit.squares(k) > negligible[k]);
        let Some(k) = free.max_by(|&k, &l| fit.gain(y, k).total_cmp(&fit.gain(y, l))) else {
            break;
        };
        fit.toggle(k);
        chosen.push(k);
    }
    while let Some(&k) = chosen.iter().min_by(|&&k, &&l| fit.gain(y, k).total_cmp(&fit.gain(y, l)))
    {
        if fit.gain(y, k) > negligible[y] + 9.0 * fit.squares(y).abs() / rows {
            break;
        }
        fit.toggle(k);
        chosen.retain(|&other| other != k);
    }
    let intercept = means[y] - fit.slopes(y).map(|(k, slope)| slope * means[k]).sum::<f64>();
    (fit.slopes(y).map(|(k, slope)| (pool[k], slope)).collect(), intercept)
}

/// The sum that is nearest to the fit.
fn whole_terms(target: usize, fit: &[(usize, f64)], largest: f64, sample: &Sample) -> Terms {
    let spread = |j: usize| sample.scales[j].spread;
    let whole = fit.iter().map(|&(j, slope)| (j, (slope * spread(target) / spread(j)).round()));
    whole.filter(|term| (1.0..=largest).contains(&term.1.abs())).chain([(target, -1.0)]).collect()
}

fn is_mostly_constant(terms: &Terms, sample: &Sample) -> bool {
    let sum = |row| terms.iter().map(|&(j, sign)| sign * sample.row(row)(j)).sum::<f64>();
    let sums = sorted((0..sample.rows).map(sum).filter(|x| x.is_finite()).take(99));
    let scales = terms.iter().map(|term| &sample.scales[term.0]);
    let width: f64 = scales.map(|s| s.step + SINGLE_PRECISION * (s.centre.abs() + s.spread)).sum();
    sums.windows(sums.len() / 2 + 1).any(|half| half[half.len() - 1] - half[0] <= width)
}
