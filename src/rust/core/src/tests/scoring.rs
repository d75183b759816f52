use super::plain_cstep::{inverse, row_objective};
use super::{entries, for_seeds};
use crate::conditional::model::LN_2PI;
use crate::{Cells, Estimate, Predictor, Table, predict};

const ROWS: usize = 150;

#[test]
fn no_flip_or_pair_helps_a_scored_row_and_nearly_all_are_optimal() {
    for_seeds(7, |random, runner| {
        let d = random.within(2..=8);
        let covariance = faer::Mat::from_fn(d, d, |i, j| 0.9_f64.powi(i.abs_diff(j) as i32));
        let precision = inverse(&covariance);
        let penalties: Vec<f64> = (0..d).map(|j| 6.63 + LN_2PI - precision[(j, j)].ln()).collect();
        let law = Estimate { mean: vec![0.0; d], covariance };
        let mut values = random.a09(ROWS, d, 0.15, 4.0);
        values.iter_mut().filter(|_| random.uniform() < 0.15).for_each(|value| *value = f64::NAN);

        let predictor =
            Predictor::new(&law.mean, &entries(&law.covariance), &vec![1.0; d], &penalties, runner)
                .unwrap();
        let mut weights = values.clone();
        let out = Cells { matrices: vec![&mut weights], missing: f64::NAN };
        predict(&predictor, &Table::new(&values, ROWS, d), out, runner).unwrap();

        let mut optimal = 0;
        for i in 0..ROWS {
            let z: Vec<f64> = (0..d).map(|j| values[i + j * ROWS]).collect();
            // Each cell's variance is the one given the other cells that the row has.
            let seen: Vec<usize> = (0..d).filter(|&j| !z[j].is_nan()).collect();
            let part = inverse(&faer::Mat::from_fn(seen.len(), seen.len(), |a, b| {
                law.covariance[(seen[a], seen[b])]
            }));
            let mut penalties = penalties.clone();
            for (a, &j) in seen.iter().enumerate() {
                penalties[j] = 6.63 + LN_2PI - part[(a, a)].ln();
            }
            let objective = |pattern: usize| {
                let kept: Vec<bool> = (0..d).map(|j| (pattern >> j) & 1 == 1).collect();
                row_objective(&law, &penalties, &z, &kept).min(f64::INFINITY)
            };
            let chosen: usize = (0..d).map(|j| (weights[i + j * ROWS] as usize) << j).sum();
            let reached = objective(chosen) - 1e-9;
            assert!(
                reached.is_finite()
                    && (0..d * d)
                        .all(|k| reached <= objective(chosen ^ ((1 << (k / d)) | (1 << (k % d)))))
            );
            optimal += usize::from((0..1 << d).all(|pattern| reached <= objective(pattern)));
        }
        assert!(optimal >= ROWS * 97 / 100, "only {optimal} rows reach the optimum");
    });
}
