//! The effects of categories and the smoother of series, beside their plain formulas.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::{assert_close, for_seeds};
use crate::column::digits::{Digits, tidy};
use crate::predictive::context::effects::{Effect, Tallies, add_up};
use crate::predictive::context::layout::Factor;
use crate::predictive::context::series::{Series, Track, Trust};
use crate::predictive::context::smoother::Process;

#[test]
fn the_smoother_gives_the_gaussian_conditional_of_each_value() {
    for_seeds(20, |random, _| {
        let n = random.within(2..=25);
        let process = Process { rate: random.uniform(), noise: 0.01 + 0.8 * random.uniform() };
        let mut times = vec![0.0];
        (1..n).for_each(|i| times.push(times[i - 1] + random.within(0..=4) as f64 / 2.0));
        let values: Vec<f64> = (0..n)
            .map(|_| if random.uniform() < 0.2 { f64::NAN } else { random.normal() })
            .collect();
        let (mut links, mut sides) = (Vec::new(), Vec::new());
        process.links(&times, &mut links);
        process.filter(&values, &times, &links, &mut sides);
        let covariance = |a: usize, b: usize| match a == b {
            true => 1.0,
            false => (1.0 - process.noise) * (-process.rate * (times[a] - times[b]).abs()).exp(),
        };
        for i in 0..n {
            let others: Vec<usize> = (0..n).filter(|&k| k != i && !values[k].is_nan()).collect();
            let count = others.len();
            let inverse = Mat::from_fn(count, count, |a, b| covariance(others[a], others[b]))
                .partial_piv_lu()
                .inverse();
            let weighted = |term: &dyn Fn(usize) -> f64| -> f64 {
                let weight = |a: usize| {
                    (0..count).map(|b| inverse[(a, b)] * covariance(i, others[b])).sum::<f64>()
                };
                (0..count).map(|a| weight(a) * term(others[a])).sum()
            };
            let smoothed = process.join(sides[i]);
            assert_close(smoothed.mean, weighted(&|k| values[k]), 1e-9);
            assert_close(smoothed.weight, weighted(&|_| 1.0), 1e-9);
            assert_close(smoothed.lag, weighted(&|k| times[i] - times[k]), 1e-9);
            assert_close(smoothed.variance, 1.0 - weighted(&|k| covariance(i, k)), 1e-9);
        }
    });
}

/// The effect of each row's level without that row, and its variance.
fn levels_apart(values: &[f64], codes: &[u32], variances: [f64; 2]) -> (Vec<f64>, Vec<f64>) {
    let levels = 5;
    let (effects, factors) = (
        [Effect { factor: 0, variance: variances[0] }],
        [Factor { codes: codes.to_vec(), levels }],
    );
    let mut tallies = [Tallies(vec![[0.0; 2]; levels])];
    let sums = add_up(values, (&effects, variances[1]), &factors, (&mut tallies, &[0])).unwrap();
    (sums.apart, sums.variance)
}

#[test]
fn an_effect_is_the_shrunken_mean_of_the_other_cells() {
    for_seeds(20, |random, _| {
        let n = random.within(1..=30);
        // The values are too small to lose weight, or to widen the prior.
        let values: Vec<f64> = (0..n)
            .map(|_| if random.uniform() < 0.2 { f64::NAN } else { random.uniform() })
            .collect();
        let codes: Vec<u32> =
            (0..n).map(|_| [0, 1, 2, 3, 4, u32::MAX][random.within(0..=5)]).collect();
        let (means, variances) = levels_apart(&values, &codes, [2.0, 1.0]);
        for i in 0..n {
            let is_other =
                |&k: &usize| k != i && codes[k] == codes[i] && codes[i] < 5 && !values[k].is_nan();
            let precision = 0.5 + (0..n).filter(is_other).count() as f64;
            assert_close(
                means[i],
                (0..n).filter(is_other).map(|k| values[k]).sum::<f64>() / precision,
                1e-9,
            );
            assert_close(variances[i], 1.0 / precision, 1e-9);
        }
    });
}

#[test]
fn an_error_does_not_become_the_centre_of_its_level() {
    let (means, _) = levels_apart(&[1.0, 1.01, 4.0, 0.99], &[0; 4], [1.0, 1e-4]);
    means.iter().for_each(|&mean| assert_close(mean, 1.0, 0.01));
}

/// Which values of a slow wave are not trusted, after `damage`.
fn doubts_after(damage: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut track = Track::default();
    track.times = (0..200).map(f64::from).collect();
    track.values = (0..200)
        .map(|i| (i as f64 / 30.0).sin() + 0.01 * (i as f64 * 2.4).sin() + damage(i))
        .collect();
    track.trust = vec![Trust::Trusted; 200];
    let series = Series {
        process: Process { rate: 1e-3, noise: 1e-4 },
        step: 0.025,
        least_jump: 0.0,
        adaptation: 1.0,
    };
    track.predict(series, 1.0, |_| 1e-4);
    (0..200).filter(|&i| track.trust[i] != Trust::Trusted).collect()
}

#[test]
fn a_run_is_doubted_but_a_change_of_level_is_not() {
    let raised = |rows: std::ops::Range<usize>| doubts_after(|i| f64::from(rows.contains(&i)));
    assert_eq!(raised(0..0), []);
    assert_eq!(raised(100..200), []);
    for rows in [0..1, 50..51, 50..62, 198..200] {
        assert_eq!(raised(rows.clone()), rows.collect::<Vec<_>>());
    }
    assert_eq!(doubts_after(|i| f64::from(i >= 100 && i != 120)), [120]);
}

#[test]
fn the_decimals_of_a_column_are_found() {
    for decimals in -2..=4 {
        let value = |i: i32| f64::from(7 * i + 3) / 10_f64.powi(decimals);
        assert_eq!(Digits::of((0..100).map(value).chain([0.123_456_7])).decimals, Some(decimals));
    }
    assert_eq!(Digits::of((1..100).map(|i| f64::from(i).ln())).decimals, None);
    assert_eq!(tidy(0.1 * 3.0), 0.3);
}
