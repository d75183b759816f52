//! Rows whose numbers belong to another category than their label names.
//!
//! Within each category, the columns that tell the categories apart have a multivariate t distribution
//! with a common scatter. A wrong label is then weighed against a right one, with or without wrong
//! numbers beside it.

use cellmcd_core::numeric::linalg::dot;
use cellmcd_core::{Result, Runner};

use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::predictive::kernels::predictions::LEAST_DEVIATION;
use crate::regression::Regression;
use crate::statistics::{quantile, sums_by};
use crate::verdict::rates::ERROR_SHARE;

/// A category with fewer rows is not told from the others.
const FEWEST_ROWS: f64 = 6.0;
/// The categories must differ in a column by this share of its variance, and so many columns are used.
const TELLING: (f64, usize) = (0.1, 16);
/// No cell counts in the learning as more than so many standard deviations from its category.
const REACH: f64 = 3.0;
/// The degrees of freedom within a category.
const FREEDOM: f64 = 20.0;
/// The share of the labels that are wrong, before any is seen.
const WRONG_LABELS: f64 = 0.02;
/// The density of a wrong number, in standard deviations.
const ANY_VALUE: f64 = 0.1;
/// If the rows times the categories are more than this, only the rows with the most flags are weighed.
const MOST_PAIRS: usize = 2_000_000;

/// The categories of one column of labels.
#[derive(Clone, Debug)]
pub struct Categories {
    pub label: usize,
    /// Among those of the model.
    pub columns: Vec<usize>,
    /// The rows of each category, and its centre.
    pub sizes: Vec<f64>,
    pub centres: Vec<Vec<f64>>,
    pub scatter: Vec<f64>,
}

/// A row whose label is more likely wrong than right.
pub struct Mislabelled {
    pub row: usize,
    pub label: usize,
    /// The category that it belongs to, with this probability.
    pub level: usize,
    pub probability: f64,
}

fn value(frame: &Frame, column: &ColumnModel, i: usize) -> f64 {
    let x = frame.numbers.column(column.number)[i];
    if x.is_finite() && !column.codes.contains(&x) {
        column.transform(x).clamp(-1e3, 1e3)
    } else {
        f64::NAN
    }
}

pub(crate) fn learn(
    sample: &Frame,
    columns: &[ColumnModel],
    runner: Runner,
) -> Result<Vec<Categories>> {
    let (n, labels) = (sample.rows(), sample.labels.iter().enumerate());
    let judged = |own: &(usize, &ColumnModel)| own.1.is_judged && !sample.labels.is_empty();
    let judged = Vec::from_iter(columns.iter().enumerate().filter(judged));
    let values = runner.map(judged.into_iter(), |(j, column)| {
        Ok((j, Vec::from_iter((0..n).map(|i| value(sample, column, i)))))
    })?;
    let found = runner.map(labels, |(label, own)| {
        let sizes: Vec<f64> =
            sums_by(own.levels, (0..n).map(|i| (own.level(i), [1.0]))).into_flattened();
        let level = |i: usize| own.level(i).filter(|&level| sizes[level] >= FEWEST_ROWS);
        // A series is no cloud around its centre.
        let is_series = sample.subject == Some(label) && sample.time.is_some();
        if is_series || own.levels > n / 2 || 2 * (0..n).filter_map(level).count() < n {
            return Ok(None);
        }
        let mut fits = Vec::new();
        for (j, z) in &values {
            let seen = (0..n).filter(|&i| !z[i].is_nan()).filter_map(|i| Some((i, level(i)?)));
            let seen: Vec<(usize, usize)> = seen.collect();
            if 2 * seen.len() <= n {
                continue;
            }
            let (mut centres, mut reach, mut share) = (vec![0.0; own.levels], REACH, 0.0);
            let residual = |&(i, level): &(usize, usize), centres: &[f64]| z[i] - centres[level];
            for _ in 0..4 {
                let term = |own| residual(own, &centres).clamp(-reach, reach);
                let terms = seen.iter().map(|own| (Some(own.1), [term(own), 1.0]));
                let sums = sums_by(own.levels, terms);
                for (centre, [sum, count]) in centres.iter_mut().zip(sums) {
                    *centre += sum / count.max(1.0);
                }
                let mut misses =
                    Vec::from_iter(seen.iter().map(|own| residual(own, &centres).abs()));
                reach =
                    REACH * (quantile(&mut misses, 0.9).unwrap_or(0.0) / 1.64).max(LEAST_DEVIATION);
                let mean = |power: i32| {
                    sizes.iter().zip(&centres).map(|(size, x)| size * x.powi(power)).sum::<f64>()
                        / n as f64
                };
                let between = mean(2) - mean(1).powi(2);
                share = between / (between + (reach / REACH).powi(2));
                // The later rounds change it little.
                if share < TELLING.0 / 2.0 {
                    break;
                }
            }
            if share > TELLING.0 {
                let (count, mut residuals) = (seen.len() as f64, vec![0.0; n]);
                let unit = (n as f64 / (count - own.levels as f64).max(count / 2.0)).sqrt();
                for own in &seen {
                    residuals[own.0] = unit * residual(own, &centres).clamp(-reach, reach);
                }
                fits.push((share, *j, centres, residuals));
            }
        }
        fits.sort_by(|a, b| b.0.total_cmp(&a.0));
        fits.truncate(TELLING.1.min(n / 10));
        let entry = |at: usize| {
            let (k, l) = (at / fits.len(), at % fits.len());
            dot(&fits[k].3, &fits[l].3) / n as f64 + f64::from(k == l) * LEAST_DEVIATION.powi(2)
        };
        Ok((!fits.is_empty()).then(|| Categories {
            label,
            columns: fits.iter().map(|fit| fit.1).collect(),
            centres: (0..own.levels)
                .map(|level| fits.iter().map(|fit| fit.2[level]).collect())
                .collect(),
            scatter: (0..fits.len().pow(2)).map(entry).collect(),
            sizes,
        }))
    })?;
    Ok(found.into_iter().flatten().collect())
}

impl Categories {
    /// `flags` has the number of each row's.
    pub(crate) fn mislabelled(
        &self,
        (frame, columns): (&Frame, &[ColumnModel]),
        flags: &[u8],
        runner: Runner,
    ) -> Result<Vec<Mislabelled>> {
        let d = self.columns.len();
        let mut all = Regression::new(d, |k, l| self.scatter[k * d + l]);
        (0..d).for_each(|k| all.toggle(k));
        let with = |fewest: u8| (0..frame.rows()).filter(move |&i| flags[i] >= fewest);
        let fewest =
            (0..u8::MAX).find(|&fewest| with(fewest).count() * self.sizes.len() <= MOST_PAIRS);
        let rows: Vec<usize> = with(fewest.unwrap_or(u8::MAX)).collect();
        let pulls: Vec<Vec<f64>> = self.centres.iter().map(|centre| all.solve(centre)).collect();
        let halves: Vec<f64> =
            self.centres.iter().zip(&pulls).map(|(a, b)| dot(a, b) / 2.0).collect();
        let found = runner.map(rows.chunks(4096), |rows| {
            let weigh = |&row: &usize| {
                let is_known = |level: &usize| self.sizes[*level] >= FEWEST_ROWS;
                let own = frame.labels[self.label].level(row).filter(is_known)?;
                let z: Vec<f64> =
                    self.columns.iter().map(|&j| value(frame, &columns[j], row)).collect();
                let filled: Vec<f64> = z
                    .iter()
                    .zip(&self.centres[own])
                    .map(|(z, centre)| if z.is_nan() { *centre } else { *z })
                    .collect();
                let nearness = |level: usize| dot(&filled, &pulls[level]) - halves[level];
                let others =
                    (0..self.sizes.len()).filter(is_known).map(|level| (nearness(level), level));
                let (best, level) = others.max_by(|a, b| a.0.total_cmp(&b.0))?;
                let odds = (best - nearness(own) > -WRONG_LABELS.ln())
                    .then(|| self.odds(&z, [own, level], &all))?;
                (odds > 1.0).then(|| Mislabelled {
                    row,
                    label: self.label,
                    level,
                    probability: odds / (1.0 + odds),
                })
            };
            Ok(rows.iter().filter_map(weigh).collect::<Vec<_>>())
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// That a row with the values `z` and the label `own` belongs to the `other` category. `all` has
    /// every column as a predictor.
    fn odds(&self, z: &[f64], [own, other]: [usize; 2], all: &Regression) -> f64 {
        let mut seen = all.clone();
        (0..z.len()).filter(|&k| z[k].is_nan()).for_each(|k| seen.toggle(k));
        let errors = |level: usize| {
            Vec::from_iter(z.iter().zip(&self.centres[level]).map(|(z, centre)| z - centre))
        };
        let (freedom, errors) = (FREEDOM, [own, other].map(errors));
        let count = z.iter().filter(|z| !z.is_nan()).count() as f64;
        let distance = |errors: &[f64], fit: &Regression| {
            fit.solve(errors)
                .iter()
                .zip(errors)
                .filter(|own| *own.0 != 0.0)
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let log_density = |distance: f64| -(freedom + count) / 2.0 * (distance / freedom).ln_1p();
        let of_other = distance(&errors[1], &seen);
        // The row must be an ordinary one of the other category.
        if of_other.is_nan() || of_other >= count + 4.0 * (2.0 * count).sqrt() {
            return 0.0;
        }
        // Under its own label, the row's worst cells may be wrong, one more at a time.
        let (mut best, mut cost) = (log_density(distance(&errors[0], &seen)), 0.0);
        for _ in 0..count as usize {
            cost += (ERROR_SHARE * ANY_VALUE / 0.4).ln();
            if cost < best {
                break;
            }
            let pulls = seen.solve(&errors[0]);
            let size = |k: usize| pulls[k].powi(2) * seen.squares(k);
            let worst = (0..z.len())
                .filter(|&k| seen.is_predictor(k))
                .max_by(|&a, &b| size(a).total_cmp(&size(b)));
            worst.into_iter().for_each(|k| seen.toggle(k));
            best = best.max(cost + log_density(distance(&errors[0], &seen)));
        }
        let share = self.sizes[other] / self.sizes.iter().sum::<f64>();
        WRONG_LABELS * share * (log_density(of_other) - best).min(50.0).exp()
    }
}
