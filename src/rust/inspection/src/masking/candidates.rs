//! The sets of rows in which a column may be in other units, and the residuals that show them.

use cellmcd_core::Table;
use cellmcd_core::numeric::linalg::dot;
use cellmcd_core::numeric::univariate::huber::median_and_spread;

use crate::frame::Frame;
use crate::rows::Company;
use crate::rows::groups::Key;
use crate::rows::order::Order;
use crate::statistics::{best_stretch, quantile, sums_by};

/// A block has at least so many rows.
pub(super) const FEWEST_ROWS: usize = 8;
/// A column is predicted from so many others.
const PREDICTORS: usize = 3;
/// The log-likelihood ratio of one cell is within this.
pub(super) const MOST_GAIN: f64 = 4.0;

/// The sets of rows whose `gains` add up to the most: of some categories, of a period in each of
/// the `orders`, and anywhere. Each holds most of all the gain.
pub(super) fn sets(frame: &Frame, orders: &[Order], gains: &[f64]) -> Vec<(Company, Vec<usize>)> {
    let (mut sets, rows) = (Vec::new(), || 0..gains.len());
    let least = MOST_GAIN / 2.0 * FEWEST_ROWS as f64;
    let enough = 0.6 * gains.iter().map(|gain| gain.max(0.0)).sum::<f64>();
    for (k, labels) in frame.labels.iter().enumerate() {
        let sums = sums_by(labels.levels, rows().map(|i| (labels.level(i), [gains[i]])));
        if sums.iter().flatten().filter(|&&sum| sum > least).sum::<f64>() > enough {
            let inside = rows().filter(|&i| labels.level(i).is_some_and(|at| sums[at][0] > least));
            sets.push((Company::Category(Key::Label(k)), inside.collect()));
        }
    }
    for order in orders {
        let mut inside = Vec::new();
        for series in order.series() {
            let (sum, period) = best_stretch(series.iter().map(|&i| gains[i as usize]));
            // A whole series is no period, but a category.
            if sum > least && period.len() < series.len() {
                inside.extend(series[period].iter().map(|&i| i as usize));
            }
        }
        inside.sort_unstable();
        sets.push((Company::Run, inside));
    }
    sets.push((Company::Column, rows().filter(|&i| gains[i] > 1.0).collect()));
    sets.retain(|set| set.1.iter().map(|&i| gains[i]).sum::<f64>() > enough);
    sets
}

/// What a few of these columns of `others` leave of the values, by stagewise least squares.
pub(super) fn residuals(values: &[f64], others: &Table, predictors: &[usize]) -> Vec<f64> {
    let mut residuals = values.to_vec();
    for _ in 0..PREDICTORS.min(predictors.len()) {
        let mut all: Vec<f64> = residuals.iter().copied().filter(|x| x.is_finite()).collect();
        let [Some(low), Some(high)] = [1.0, 29.0].map(|k| quantile(&mut all, k / 30.0)) else {
            break;
        };
        let mean = all.iter().map(|x| x.clamp(low, high)).sum::<f64>() / all.len() as f64;
        let centre = |x: &f64| if x.is_nan() { 0.0 } else { x.clamp(low, high) - mean };
        let centred: Vec<f64> = residuals.iter().map(centre).collect();
        let fit = |&l: &usize| {
            let other = others.column(l);
            let (cross, squares) = (dot(other, &centred), 1.0 + dot(other, other));
            (cross * cross / squares, cross / squares, l)
        };
        if let Some((_, slope, l)) = predictors.iter().map(fit).max_by(|a, b| a.0.total_cmp(&b.0)) {
            residuals.iter_mut().zip(others.column(l)).for_each(|(x, z)| *x -= slope * z);
        }
    }
    residuals
}

/// The centre and the spread of the shortest half of the sorted values, and those near it.
pub(super) fn majority(all: &[f64]) -> Option<(f64, f64)> {
    let width = |half: &[f64]| half[half.len() - 1] - half[0];
    let half = all.windows(all.len() / 2 + 1).min_by(|a, b| width(a).total_cmp(&width(b)))?;
    let near = &all[all.partition_point(|&x| x < half[0] - width(half))
        ..all.partition_point(|&x| x <= half[0] + 2.0 * width(half))];
    Some(median_and_spread(near)).filter(|found| found.1 > 0.0 && all.len() >= 3 * FEWEST_ROWS)
}
