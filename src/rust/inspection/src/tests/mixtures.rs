//! The mixtures and the transformations of an inspection.

use std::array::from_fn;

use cellmcd_core::synthetic::Random;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use statrs::distribution::{Continuous, StudentsT};
use statrs::function::gamma::ln_gamma;

use super::{assert_close, for_seeds};
use crate::column::model::Content;
use crate::column::transformation::choose;
use crate::predictive::kernels::hidden::Pattern;
use crate::predictive::kernels::predictions::{LEAST_DEVIATION, Predictions};
use crate::predictive::kernels::row::Contribution;
use crate::predictive::kernels::sums::{Row, Sums};
use crate::predictive::kernels::{COMPONENTS, Components, FREEDOM, Mixture};
use crate::{Curve, Family, Rectified, Request, Transformation};

const NU: f64 = FREEDOM as f64;

fn any_covariance(random: &mut Random, d: usize) -> Mat<f64> {
    let factor = Mat::from_fn(d, d + 3, |_, _| random.normal() / ((d + 3) as f64).sqrt());
    &factor * factor.transpose()
}

/// Column 0 has a spike.
fn any_components(random: &mut Random, d: usize) -> Components {
    let scatters: [Mat<f64>; COMPONENTS] = from_fn(|_| any_covariance(random, d));
    Components {
        sizes: from_fn(|_| 100.0 * random.uniform()),
        means: (0..d).map(|_| from_fn(|_| random.normal())).collect(),
        scatters: (0..d * d).map(|at| from_fn(|k| scatters[k][(at / d, at % d)])).collect(),
        spike_shares: vec![from_fn(|_| 0.1 + 0.8 * random.uniform())],
    }
}

fn any_row(random: &mut Random, d: usize) -> Vec<Content> {
    let content = |j: usize| match random.within(0..=5) {
        0 => Content::Gap,
        1 => Content::Flagged(3.0 * random.normal()),
        2 | 3 if j == 0 => Content::Spike(0),
        _ => Content::Trusted(random.normal()),
    };
    (0..d).map(content).collect()
}

/// Component k's weight given the cells other than j, and the mean and squared scale of cell j.
fn plain_prediction(mixture: &Components, row: &[Content], j: usize, k: usize) -> [f64; 3] {
    let d = row.len();
    let trusted = |l: usize| match row[l] {
        Content::Trusted(z) if l != j => Some((l, z - mixture.means[l][k])),
        _ => None,
    };
    let (given, residuals): (Vec<usize>, Vec<f64>) = (0..d).filter_map(trusted).unzip();
    let (count, scatter) = (given.len(), |a: usize, b: usize| mixture.scatters[a * d + b][k]);
    let block = Mat::from_fn(count, count, |a, b| scatter(given[a], given[b]));
    let inverse = block.partial_piv_lu().inverse();
    let form = |left: &[f64], right: &[f64]| -> f64 {
        (0..count * count)
            .map(|at| left[at / count] * inverse[(at / count, at % count)] * right[at % count])
            .sum()
    };
    let cross: Vec<f64> = given.iter().map(|&l| scatter(j, l)).collect();
    let (distance, freedom) = (form(&residuals, &residuals), NU + count as f64);
    let density = ln_gamma(freedom / 2.0).exp() / block.determinant().sqrt()
        * (1.0 + distance / NU).powf(-freedom / 2.0);
    let spike = match row[0] {
        _ if j == 0 => 1.0,
        Content::Gap => 1.0,
        Content::Spike(_) => mixture.spike_shares[0][k],
        _ => 1.0 - mixture.spike_shares[0][k],
    };
    [
        (mixture.sizes[k] + 0.1) * density * spike,
        mixture.means[j][k] + form(&cross, &residuals),
        (scatter(j, j) - form(&cross, &cross)) * (NU + distance) / freedom,
    ]
}

#[test]
fn the_predictions_of_the_cells_are_those_of_the_formula() {
    for_seeds(30, |random, runner| {
        let d = random.within(2..=12);
        let (components, row) = (any_components(random, d), any_row(random, d));
        let mut predictions = Predictions::new(d, 1, runner.isa);
        let mixtures = [Mixture::new(&components, &[0], 10.0, runner.isa).unwrap()];
        // The row comes in with other flags, as it does in a search.
        let flag = |&content: &Content| {
            if let Content::Trusted(z) = content { Content::Flagged(z) } else { content }
        };
        predictions.find(&mixtures, &row.iter().map(flag).collect::<Vec<_>>(), &[]);
        predictions.update(&mixtures, &row, &[]);
        for (j, prediction) in predictions.cells.iter().enumerate() {
            let mut parts: [_; COMPONENTS] = from_fn(|k| plain_prediction(&components, &row, j, k));
            if j == 0 {
                let all: f64 = parts.iter().map(|part| part[0]).sum();
                (0..COMPONENTS).for_each(|k| parts[k][0] *= 1.0 - components.spike_shares[0][k]);
                let ordinary: f64 = parts.iter().map(|part| part[0]).sum();
                assert_close(predictions.spikes[0], 1.0 - ordinary / all, 1e-8);
            }
            let total: f64 = parts.iter().map(|part| part[0]).sum();
            let mean_of = |value: &dyn Fn(f64, f64) -> f64| -> f64 {
                parts
                    .iter()
                    .map(|&[weight, mean, variance]| weight / total * value(mean, variance))
                    .sum()
            };
            assert_close(prediction.mean, mean_of(&|mean, _| mean), 1e-8);
            assert_close(
                prediction.variance,
                mean_of(&|mean, variance| variance + (mean - prediction.mean).powi(2)),
                1e-8,
            );
            if let Content::Trusted(z) | Content::Flagged(z) = row[j] {
                let density = |mean: f64, variance: f64| {
                    StudentsT::new(mean, variance.sqrt().hypot(LEAST_DEVIATION), 7.0)
                        .unwrap()
                        .pdf(z)
                };
                assert_close(prediction.density, mean_of(&density), 1e-8);
            }
        }
    });
}

#[test]
fn a_row_adds_its_weighted_and_filled_values_to_the_sums() {
    for_seeds(20, |random, runner| {
        let d = random.within(3..=9);
        let components = any_components(random, d);
        let z: Vec<f64> = (0..d).map(|_| random.normal()).collect();
        let mut row: Vec<Content> = z.iter().map(|&z| Content::Trusted(z)).collect();
        row[1] = Content::Gap;
        let mixture = Mixture::new(&components, &[0], 10.0, runner.isa).unwrap();
        let (cells, own) = ((&row[..], Pattern::of(&row)), &mut Contribution::default());
        let sums = Sums::of(&mixture, &mut [Row { cells, own, assigned: None }], runner.isa);
        let parts: [_; COMPONENTS] = from_fn(|k| plain_prediction(&components, &row, 1, k));
        let total: f64 = parts.iter().map(|part| part[0]).sum();
        for (k, [weight, mean, variance]) in parts.into_iter().enumerate() {
            let (share, w) = (weight / total, sums.weights[k]);
            assert_close(sums.sizes[k], if share < 1e-3 { 0.0 } else { share }, 1e-8);
            assert_close(sums.values[1][k], w * mean, 1e-8);
            assert_close(sums.products[2 * d + 1][k], w * z[2] * mean, 1e-8);
            // The weight undoes the factor by which the row's distance widens the cell's distribution.
            assert_close(sums.products[d + 1][k], w * (mean * mean + variance), 1e-8);
        }
    });
}

/// Many share their first gaps.
fn any_rows(random: &mut Random, d: usize) -> Vec<Vec<Content>> {
    let mut rows = vec![any_row(random, d)];
    for i in 0..20 {
        let (kept, mut row) = (random.within(0..=d), any_row(random, d));
        row[..kept].copy_from_slice(&rows[i][..kept]);
        rows.push(row);
    }
    rows
}

#[test]
fn a_prediction_does_not_depend_on_the_rows_or_the_mixtures_before_it() {
    for_seeds(10, |random, runner| {
        let d = random.within(2..=48);
        let mixtures = [0, 1]
            .map(|_| Mixture::new(&any_components(random, d), &[0], 10.0, runner.isa).unwrap());
        let mut used = Predictions::new(d, 1, runner.isa);
        for (i, row) in any_rows(random, d).iter().enumerate() {
            let found = |predictions: &mut Predictions| {
                predictions.find(&mixtures[i / 4 % 2..][..1], row, &[]);
                let cells = predictions.cells.iter();
                Vec::from_iter(cells.map(|cell| [cell.mean, cell.variance, cell.density]))
            };
            assert_eq!(found(&mut used), found(&mut Predictions::new(d, 1, runner.isa)));
        }
    });
}

#[test]
fn the_sums_of_many_rows_have_the_scatter_of_their_hidden_cells() {
    for_seeds(10, |random, runner| {
        let (d, k) = (random.within(2..=12), random.within(0..=COMPONENTS - 1));
        let (components, rows) = (any_components(random, d), any_rows(random, d));
        let mixture = Mixture::new(&components, &[0], 10.0, runner.isa).unwrap();
        let mut own = vec![Contribution::default(); rows.len()];
        let given = rows.iter().zip(&mut own);
        let given =
            given.map(|(row, own)| Row { cells: (row, Pattern::of(row)), own, assigned: Some(k) });
        let sums = Sums::of(&mixture, &mut given.collect::<Vec<_>>(), runner.isa);
        let scatter = Mat::from_fn(d, d, |a, b| components.scatters[a * d + b][k]);
        let mut products = Mat::<f64>::zeros(d, d);
        for row in &rows {
            let seen = Vec::from_iter((0..d).filter(|&j| row[j].value().1));
            let cross = Mat::from_fn(d, seen.len(), |j, b| scatter[(j, seen[b])]);
            let block = Mat::from_fn(seen.len(), seen.len(), |a, b| cross[(seen[a], b)]);
            let residual = |j: usize| row[j].value().0 - components.means[j][k];
            let residuals = Mat::from_fn(seen.len(), 1, |a, _| residual(seen[a]));
            let inverse = block.partial_piv_lu().inverse();
            let distance = (residuals.transpose() * &inverse * &residuals)[(0, 0)];
            let filled =
                Mat::from_fn(d, 1, |j, _| components.means[j][k]) + &cross * &inverse * residuals;
            products += (NU + seen.len() as f64) / (NU + distance) * &filled * filled.transpose();
            products += &scatter - &cross * inverse * cross.transpose();
        }
        for (j, l) in (0..d).flat_map(|j| (0..=j).map(move |l| (j, l))) {
            assert_close(sums.products[j * d + l][k], products[(j, l)], 1e-8);
        }
    });
}

#[test]
fn a_row_is_judged_as_if_it_had_been_left_out() {
    for_seeds(10, |random, runner| {
        let (d, size, prior) = (random.within(2..=6), 400.0, 10.0);
        let (z, scatter): (Vec<f64>, _) =
            ((0..d).map(|_| random.normal()).collect(), any_covariance(random, d));
        let row: Vec<Content> = z.iter().map(|&z| Content::Trusted(z)).collect();
        // One component, without the row and with it at the weight w.
        let with_weight = |w: f64, rows: f64| {
            let entry = |a: usize, b: usize| {
                (scatter[(a, b)] * (size + prior) + w * size / (size + w) * z[a] * z[b])
                    / (rows + prior)
            };
            let components = Components {
                sizes: from_fn(|k| if k == 0 { rows } else { 0.0 }),
                means: z
                    .iter()
                    .map(|z| from_fn(|k| if k == 0 { w * z / (size + w) } else { 1e4 }))
                    .collect(),
                scatters: (0..d * d).map(|at| [entry(at / d, at % d); COMPONENTS]).collect(),
                spike_shares: vec![],
            };
            [Mixture::new(&components, &[], prior, runner.isa).unwrap()]
        };
        let (without, mut own) = (with_weight(0.0, size), [Contribution::default()]);
        let first = Row { cells: (&row, Pattern::of(&row)), own: &mut own[0], assigned: Some(0) };
        let sums = Sums::of(&without[0], &mut [first], runner.isa);
        let with = with_weight(sums.weights[0], size + 1.0);
        let means = |mixtures: &[Mixture], own: &[Contribution]| {
            let mut predictions = Predictions::new(d, 0, runner.isa);
            predictions.find(mixtures, &row, own);
            predictions.cells.iter().map(|prediction| prediction.mean).collect::<Vec<_>>()
        };
        let exact = means(&without, &[]);
        let error =
            |means: Vec<f64>| means.iter().zip(&exact).map(|(a, b)| (a - b).abs()).sum::<f64>();
        assert!(error(means(&with, &own)) < 0.02 * error(means(&with, &[])));
    });
}

#[test]
fn a_transformation_rises_and_has_an_inverse_everywhere() {
    for_seeds(50, |random, _| {
        let family = [Family::BoxCox, Family::YeoJohnson][random.within(0..=1)];
        let curve = Curve { family, lambda: random.within(0..=8) as f64 / 4.0 };
        let low = if family == Family::BoxCox { 0.1 } else { -3.0 };
        let shape = Rectified::new(curve, low, 4.0);
        let transformation =
            Transformation { origin: 2.0, unit: 3.0, shape, location: 0.1, scale: 0.7 };
        for _ in 0..50 {
            let x = 20.0 * random.normal();
            assert_close(transformation.backward(transformation.forward(x)), x, 1e-10);
            assert!(transformation.forward(x + 1e-3) > transformation.forward(x));
        }
    });
}

#[test]
fn outliers_do_not_pull_the_power() {
    for_seeds(5, |random, _| {
        for lambda in [0.0, 0.5, 1.0] {
            let curve = Curve { family: Family::BoxCox, lambda };
            let value =
                |i: usize| if i < 100 { 500.0 } else { curve.inverse(0.5 * random.normal()) };
            let mut values: Vec<f64> = (0..2000).map(value).collect();
            values.sort_by(f64::total_cmp);
            let chosen = choose(&values, Request::Automatic, false).unwrap().shape.curve.lambda;
            assert!((chosen - lambda).abs() <= 0.25, "{chosen} for {lambda}");
        }
    });
}
