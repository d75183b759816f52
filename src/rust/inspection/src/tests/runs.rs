//! The filters of a series, beside their formula.

use cellmcd_core::machine::simd::LANES;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::{assert_close, for_seeds};
use crate::runs::filter::{Filter, LINKS, PAUSE};

#[test]
fn the_filters_give_the_forms_and_the_determinant_of_the_covariance() {
    for_seeds(10, |random, runner| {
        let (n, old, run) = (90, 30 * random.within(0..=1), 50..random.within(51..=90));
        let value = |_| if random.uniform() < 0.1 { f64::NAN } else { random.normal() };
        let values = Vec::from_iter((0..n).map(value));
        let time = |i: usize| i as i32 + if i >= old { PAUSE - 1 } else { 0 };
        let (noise, mut filtered) = (random.within(0..=2) as f64 / 3.0, Default::default());
        runner.isa.run(Filter((&values, old), &run, noise, &mut filtered));
        for ((products, logs), end) in filtered.iter().zip([old, n]) {
            let seen = Vec::from_iter((0..end).filter(|&i| !values[i].is_nan()));
            let given = Mat::from_fn(seen.len(), 3, |a, b| {
                [values[seen[a]], 1.0, run.contains(&seen[a]).into()][b]
            });
            for k in (0..LANES).filter(|_| end > 0) {
                let covariance = Mat::from_fn(seen.len(), seen.len(), |a, b| {
                    let lag = (time(seen[a]) - time(seen[b])).abs();
                    (1.0 - noise) * LINKS[k].powi(lag) + noise * f64::from(a == b)
                });
                assert_close(logs[k], covariance.determinant().ln(), 1e-8);
                let forms = given.transpose() * covariance.partial_piv_lu().inverse() * &given;
                for (a, b) in (0..3).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                    assert_close(products[a * (a + 1) / 2 + b][k], forms[(a, b)], 1e-8);
                }
            }
        }
    });
}
