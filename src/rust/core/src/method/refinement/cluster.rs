//! The search for a cluster of bad rows.
//!
//! Such rows stretch Σ towards themselves until none of their cells stands out, and no change of
//! one flag undoes that. So two casewise starts each name some rows as a cluster, a chain runs from
//! each, and the likelihood chooses between their ends and that of the chain without a cluster.

use super::chain::{Chain, FEWEST_CLUSTERED, LEAST_SPREAD, Phase, Steps};
use super::mixture::Cluster;
use super::sample::{on_sample, spread_rows};
use crate::conditional::gibbs::distributions::REACH;
use crate::conditional::gibbs::scan::{Extra, Record};
use crate::conditional::model::LN_2PI;
use crate::data::estimate::Estimate;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::memory;
use crate::numeric::inverse::Inverse;
use crate::numeric::linalg;
use crate::numeric::quantiles::chi2;

/// The search uses the larger of these numbers of rows, at most.
const AMPLE_ROWS: usize = 1000;
const AMPLE_ROWS_PER_COLUMN: usize = 20;

/// The iterations of a trial. The last few give its likelihood.
const TRIAL_ITERATIONS: usize = 15;
const MEASURED_ITERATIONS: usize = 5;
/// A cluster is bad only if its centre lies outside this tolerance ellipsoid of the clean rows.
const OUTLYING: f64 = 0.99;
/// It has so many iterations to get there.
const ITERATIONS_OF_GRACE: usize = 6;

/// The tightest group is sought among so many rows at most, around every few of them.
const MOST_SAMPLED: usize = 400;
const MOST_CENTRES: usize = 100;
/// The share of those rows in a group.
const GROUP_SHARE: f64 = 0.05;
const SMALLEST_GROUP: usize = 4;

const SKEWNESS_STEPS: usize = 10;
/// The rows beyond so many standard deviations make up the long tail.
const TAIL: f64 = 1.2;

/// `cellwise`, or a chain with a cluster if that is better. A tall table is judged by a sample.
pub(super) fn best_chain(cellwise: Chain, steps: &mut Steps) -> Result<Chain> {
    let count = AMPLE_ROWS.max(AMPLE_ROWS_PER_COLUMN * steps.z.columns());
    on_sample((cellwise, steps), count, best_end, |best| best.cluster.is_some())
}

/// The chain with the highest likelihood, once a cluster has paid the BIC's penalty.
fn best_end(mut cellwise: Chain, steps: &mut Steps) -> Result<Chain> {
    let (n, d) = (steps.z.rows(), steps.z.columns());
    let mut record = Record::new(steps.z)?;
    steps.take_one(&mut cellwise, Phase::Search, Extra::Record(&mut record))?;
    let starts =
        [tightest_group(&record, steps)?, long_tail(&record, &cellwise.mixture.clean, steps)?];
    drop(record);

    let mut best = None::<(f64, Chain)>;
    for rows in starts.iter().filter(|rows| rows.len() >= FEWEST_CLUSTERED) {
        let mut chain = with_cluster(&cellwise, rows, steps)?;
        if let Some(likelihood) = trial(&mut chain, steps)? {
            best = best.filter(|best| best.0 >= likelihood).or(Some((likelihood, chain)));
        }
    }
    let Some((likelihood, clustered)) = best else { return Ok(cellwise) };
    // A cluster has a centre, a spread and a share.
    let penalty = 0.5 * (d + 2) as f64 * (n as f64).ln();
    let is_better = trial(&mut cellwise, steps)?.is_some_and(|rival| likelihood - penalty > rival);
    Ok(if is_better { clustered } else { cellwise })
}

/// Runs a chain on, and returns its log likelihood unless its cluster turns out to be none.
fn trial(chain: &mut Chain, steps: &mut Steps) -> Result<Option<f64>> {
    let (cutoff, mut total) = (chi2(steps.z.columns(), OUTLYING), 0.0);
    for iteration in 1..=TRIAL_ITERATIONS {
        let is_measured = iteration + MEASURED_ITERATIONS > TRIAL_ITERATIONS;
        let extra = if is_measured { Extra::Likelihood } else { Extra::Nothing };
        total += steps.take_one(chain, Phase::Search, extra)?;
        let Some(cluster) = &chain.mixture.cluster else { continue };
        let (_, distance) = discriminant(&cluster.normal.mean, &chain.mixture.clean, steps)?;
        let is_misplaced = distance < cutoff || cluster.share > 1.0 - steps.options.coverage;
        if chain.clustered_rows < FEWEST_CLUSTERED
            || iteration >= ITERATIONS_OF_GRACE && is_misplaced
        {
            return Ok(None);
        }
    }
    Ok(Some(total / MEASURED_ITERATIONS as f64))
}

/// Θ(point − μ), and the squared Mahalanobis distance of the point.
fn discriminant(point: &[f64], clean: &Estimate, steps: &Steps) -> Result<(Vec<f64>, f64)> {
    let precision = Inverse::of(&clean.covariance, steps.runner.isa)?;
    let offset: Vec<f64> = point.iter().zip(&clean.mean).map(|(x, mean)| x - mean).collect();
    let direction: Vec<f64> =
        (0..offset.len()).map(|j| linalg::dot(precision.row(j), &offset)).collect();
    let distance = linalg::dot(&direction, &offset);
    Ok((direction, distance))
}

/// A cell, or NaN if it is missing or far.
fn usable(z: Standardized, i: usize, j: usize) -> f64 {
    let value = (z.table.column(j)[i] - z.marginals[j].location) / z.marginals[j].scale;
    if value.abs() <= REACH { value } else { f64::NAN }
}

/// The mean of the squares that are not NaN. Each counts for at most 1, as it may be an outlier's.
fn mean_square(differences: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = differences.fold((0.0, 0_u32), |(sum, count), x| match x * x {
        square if square.is_nan() => (sum, count),
        square => (sum + square.min(1.0), count + 1),
    });
    if count == 0 { 1.0 } else { sum / f64::from(count) }
}

/// A copy of `chain` after one iteration in which just these rows were a cluster.
fn with_cluster(chain: &Chain, rows: &[usize], steps: &mut Steps) -> Result<Chain> {
    let (z, d) = (steps.z, steps.z.columns());
    let (mut mean, mut variance) = (vec![0.0; d], LEAST_SPREAD);
    for (j, centre) in mean.iter_mut().enumerate() {
        steps.runner.checkpoint()?;
        let mut cells: Vec<f64> = rows.iter().map(|&i| usable(z, i, j)).collect();
        cells.retain(|cell| !cell.is_nan());
        if !cells.is_empty() {
            let middle = cells.len() / 2;
            *centre = *cells.select_nth_unstable_by(middle, f64::total_cmp).1;
        }
        variance += mean_square(cells.iter().map(|cell| cell - *centre)) / d as f64;
    }
    let covariance = linalg::matrix(d, d, |i, j| variance * f64::from(i == j))?;
    let mut chain = chain.on_rows(0..z.rows())?;
    let share = rows.len() as f64 / (z.rows() + 1) as f64;
    chain.mixture.cluster = Some(Cluster { share, normal: Estimate { mean, covariance } });
    let words = chain.flags.stride;
    rows.iter().for_each(|i| chain.flags.words[i * words..][..words].fill(0));
    steps.take_one(&mut chain, Phase::Search, Extra::Cluster(rows))?;
    Ok(chain)
}

/// The first start: the row and its nearest neighbours that would gain the most likelihood from a
/// ball of their own. It finds a tight cluster, even amid the clean rows.
fn tightest_group(record: &Record, steps: &Steps) -> Result<Vec<usize>> {
    let (n, d) = (steps.z.rows(), steps.z.columns());
    let count = n.min(MOST_SAMPLED);
    let size = ((GROUP_SHARE * count as f64) as usize).max(SMALLEST_GROUP);
    if size >= count {
        return Ok(Vec::new());
    }
    let sampled = spread_rows(n, count);
    let cells = linalg::matrix(d, count, |j, a| usable(steps.z, sampled[a], j))?;
    let centres = spread_rows(count, count.min(MOST_CENTRES)).into_iter();
    let groups = steps.runner.map(centres, |centre| {
        let apart = |a: usize| {
            let pairs = cells.col_as_slice(centre).iter().zip(cells.col_as_slice(a));
            (mean_square(pairs.map(|(x, y)| x - y)), a)
        };
        let mut nearest: Vec<(f64, usize)> = (0..count).map(apart).collect();
        nearest.select_nth_unstable_by(size, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        nearest.truncate(size);
        // A difference between two rows has twice the variance of the ball.
        let squares: f64 = nearest.iter().map(|near| near.0).sum();
        let variance = squares / (2 * (size - 1)) as f64 + LEAST_SPREAD;
        let gain = |&(_, a): &(f64, usize)| {
            let usable = cells.col_as_slice(a).iter().filter(|cell| !cell.is_nan()).count();
            -0.5 * usable as f64 * (LN_2PI + variance.ln() + 1.0)
                - record.log_likelihood(sampled[a])
        };
        Ok((nearest.iter().map(gain).sum::<f64>(), nearest))
    })?;
    let best = groups.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let mut rows: Vec<usize> = best.1.iter().map(|near| sampled[near.1]).collect();
    rows.sort_unstable();
    Ok(rows)
}

/// The second start: the long tail of the most skewed projection of the imputed rows. It finds a
/// cluster that is as wide as the clean rows, and lies to one side of them.
fn long_tail(record: &Record, clean: &Estimate, steps: &Steps) -> Result<Vec<usize>> {
    let n = steps.z.rows();
    let mut scores: Vec<f64> = memory::zeros(n)?;
    scores
        .iter_mut()
        .enumerate()
        .for_each(|(i, score)| *score = record.distance(i).max(0.0).sqrt());
    // Each step projects on the mean of the rows, weighted by their squared scores.
    for _ in 0..SKEWNESS_STEPS {
        steps.runner.checkpoint()?;
        let (mut point, usual) = (clean.mean.clone(), linalg::dot(&scores, &scores) / n as f64);
        for (i, score) in scores.iter().enumerate() {
            let weight = (score * score - usual) / n as f64;
            point.iter_mut().zip(record.imputed(i)).for_each(|(sum, y)| *sum += weight * y);
        }
        let (direction, distance) = discriminant(&point, clean, steps)?;
        let (origin, unit) = (linalg::dot(&direction, &clean.mean), distance.sqrt());
        for (i, score) in scores.iter_mut().enumerate() {
            *score = (linalg::dot(&direction, record.imputed(i)) - origin) / unit;
        }
    }
    Ok((0..n).filter(|&i| scores[i] > TAIL).collect())
}
