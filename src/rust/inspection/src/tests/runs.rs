//! The passes over a series, beside their formulas.

use std::array::from_fn;

use cellmcd_core::machine::simd::LANES;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::{assert_close, for_seeds};
use crate::runs::passes::{LINKS, NOISES, PAUSE, Stretches, filter};

#[test]
fn the_best_stretch_of_each_shift_has_the_largest_sum() {
    for_seeds(20, |random, runner| {
        let n = random.within(1..=40);
        let score = |_| if random.uniform() < 0.1 { f64::NAN } else { random.normal() };
        let scores = Vec::from_iter((0..n).map(score));
        let shifts = from_fn(|_| random.normal());
        let bonuses = from_fn(|_| from_fn(|_| random.uniform()));
        let found =
            Stretches { shifts, scores: &scores, information: 0.5, bonuses }.best(runner.isa);
        for (lane, (best, stretch)) in found.into_iter().enumerate() {
            let gain = |k: usize| {
                let own = shifts[lane] * scores[k] - shifts[lane].powi(2) / 4.0;
                let ends =
                    f64::from(k == 0) * bonuses[0][lane] + f64::from(k + 1 == n) * bonuses[1][lane];
                if own.is_nan() { ends } else { own + ends }
            };
            let sums = (0..n).flat_map(|a| (a..=n).map(move |b| (a..b).map(gain).sum::<f64>()));
            assert_close(best, sums.fold(0.0, f64::max), 1e-12);
            assert_close(best, stretch.map(gain).sum(), 1e-12);
        }
    });
}

#[test]
fn the_filters_give_the_forms_and_the_determinant_of_the_covariance() {
    for_seeds(3, |random, runner| {
        let (n, old, run) = (90, 30 * random.within(0..=1), 50..random.within(51..=90));
        let value = |_| if random.uniform() < 0.1 { f64::NAN } else { random.normal() };
        let values = Vec::from_iter((0..n).map(value));
        let time = |i: usize| i as i32 + if i >= old { PAUSE - 1 } else { 0 };
        for (filtered, end) in filter((&values, old), &run, runner.isa).iter().zip([old, n]) {
            let seen = Vec::from_iter((0..end).filter(|&i| !values[i].is_nan()));
            let given = Mat::from_fn(seen.len(), 3, |a, b| {
                [values[seen[a]], 1.0, run.contains(&seen[a]).into()][b]
            });
            for at in (0..NOISES.len() * LANES).filter(|_| end > 0) {
                let (own, noise, k) = (&filtered[at / LANES], NOISES[at / LANES], at % LANES);
                let covariance = Mat::from_fn(seen.len(), seen.len(), |a, b| {
                    let lag = (time(seen[a]) - time(seen[b])).abs();
                    (1.0 - noise) * LINKS[k].powi(lag) + noise * f64::from(a == b)
                });
                assert_close(own.logs[k], covariance.determinant().ln(), 1e-8);
                let forms = given.transpose() * covariance.partial_piv_lu().inverse() * &given;
                for (a, b) in (0..3).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                    assert_close(own.products[a][b][k], forms[(a, b)], 1e-8);
                }
            }
        }
    });
}
