use faer::Mat;

use super::plain_start as plain;
use super::{
    any_covariance, any_length, as_columns, assert_all_close, assert_close, awkward_column,
    entries, for_seeds,
};
use crate::data::columns::Columns;
use crate::data::row_set::RowSet;
use crate::data::standardized::Standardized;
use crate::method::start::ddcw::ddcw;
use crate::numeric::bivariate::correlation::strong_correlations;
use crate::numeric::bivariate::slope;
use crate::numeric::linalg;
use crate::numeric::univariate::Scratch;
use crate::{Marginal, Runner, Table};

#[test]
fn correlations_and_slopes_follow_their_formulas() {
    for_seeds(200, |random, runner| {
        let (len, rho) = (any_length(random), 2.0 * random.uniform() - 1.0);
        let (x, noise) = (awkward_column(random, len), awkward_column(random, len));
        let y: Vec<f64> = x
            .iter()
            .zip(noise)
            .map(|(x, noise)| rho * x + 0.3 * noise + 0.1 * random.normal())
            .collect();
        let (both, mut scratch) =
            (as_columns(&[x.clone(), y.clone()]), Scratch::new(len, runner.isa).unwrap());
        assert_strength(&both, &mut scratch, runner);
        let fast = slope::slope(both.column(1), both.column(0), &mut scratch);
        assert_close(fast, plain::slope(&y, &x), 1e-11);
    });
}

#[track_caller]
fn assert_strength(both: &Columns, scratch: &mut Scratch, runner: Runner) {
    let (x, y) = (both.column(0), both.column(1));
    let size = plain::correlation(x.as_flattened(), y.as_flattened()).abs();
    let largest = x.iter().chain(y).flatten().fold(0.0, |most, value| value.abs().max(most));
    assert_close(
        strong_correlations(both, (0.5, largest), std::slice::from_mut(scratch), runner).unwrap()
            [(1, 0)],
        if size >= 0.5 { size } else { 0.0 },
        1e-11,
    );
}

#[test]
fn bounds_settle_a_pair_as_its_medians_would() {
    for_seeds(400, |random, runner| {
        // Near the least strength, with stray rows that only the true ellipse can tell about.
        let (len, rho) = (random.within(8..=400), 0.45 + 0.5 * random.uniform());
        let (sign, strays) = ([-1.0, 1.0][random.within(0..=1)], 0.1 * random.uniform().powi(2));
        let trimmed = |z: f64| if z.abs() <= 1.645 { z } else { f64::NAN };
        let row = |_| {
            let (x, noise) = (random.normal(), random.normal());
            match random.uniform() < strays {
                true => (1.4 + 0.1 * x, -sign * (1.4 + 0.1 * noise)),
                false => (x, sign * (rho * x + (1.0 - rho * rho).sqrt() * noise)),
            }
        };
        let (x, y) = (0..len).map(row).map(|(x, y)| (trimmed(x), trimmed(y))).unzip();
        let (both, mut scratch) = (as_columns(&[x, y]), Scratch::new(len, runner.isa).unwrap());
        assert_strength(&both, &mut scratch, runner);
    });
}

#[test]
fn ddcw_follows_its_rules() {
    for_seeds(24, |random, runner| {
        let (n, d, gaps) =
            (random.within(60..=450), random.within(2..=12), [0.0, 0.05][random.within(0..=1)]);
        let mut values = random.a09(n, d, 0.1, 5.0);
        // A column without neighbours.
        values[..n].fill_with(|| random.normal());
        values.iter_mut().filter(|_| random.uniform() < gaps).for_each(|value| *value = f64::NAN);
        let (table, marginals) =
            (Table::new(&values, n, d), vec![Marginal { location: 0.0, scale: 1.0 }; d]);
        let is_complete = values.iter().all(|value| value.is_finite());
        let (z, most_flagged) =
            (Standardized { table: &table, marginals: &marginals }, n / random.within(4..=8));
        let spare = &mut Columns::new(n, d).unwrap();
        let fast = ddcw(z, &vec![most_flagged; d], is_complete, 1e-4, spare, runner).unwrap();
        let columns: Vec<Vec<f64>> = values.chunks(n).map(<[f64]>::to_vec).collect();
        assert_all_close(
            &entries(&fast),
            &entries(&plain::ddcw(&columns, most_flagged, 1e-4)),
            1e-9,
        );
    });
}

#[test]
fn the_covariance_is_summed_over_blocks() {
    for_seeds(10, |random, runner| {
        let (n, d) = (random.within(2..=3000), random.within(1..=30));
        let data = Mat::from_fn(n, d, |_, _| 0.5 + random.normal());
        let columns: Vec<Vec<f64>> = (0..d).map(|j| data.col_as_slice(j).to_vec()).collect();
        let fast = as_columns(&columns).covariance(&RowSet::all(n).unwrap(), runner).unwrap();
        assert_all_close(&entries(&fast), &entries(&plain::covariance(&data)), 1e-12);
    });
}

#[test]
fn rows_that_are_left_out_play_no_part() {
    for_seeds(10, |random, runner| {
        let (n, d) = (random.within(30..=3000), random.within(1..=12));
        let far = |i: usize| if i % 7 == 3 { 1e90 } else { 1.0 };
        let columns: Vec<Vec<f64>> =
            (0..d).map(|_| (0..n).map(|i| far(i) * random.normal()).collect()).collect();
        let sizes = as_columns(&[(0..n).map(far).collect()]);
        let chosen = RowSet::all(n).unwrap().without_above(sizes.column(0), 1.0, runner.isa);
        let near: Vec<usize> = (0..n).filter(|&i| far(i) == 1.0).collect();
        let expected = plain::covariance(&Mat::from_fn(near.len(), d, |i, j| columns[j][near[i]]));
        let fast = as_columns(&columns).covariance(&chosen, runner).unwrap();
        assert_all_close(&entries(&fast), &entries(&expected), 1e-12);
        assert!(chosen.others(0..n).eq((3..n).step_by(7)));
    });
}

#[test]
fn all_pairs_of_a_tall_or_wide_table_follow_their_formula() {
    for (n, d) in [(5000, 5), (1100, 14)] {
        for_seeds(2, |random, runner| {
            let mut values = random.a09(n, d, 0.1, 4.0);
            values.iter_mut().filter(|z| z.abs() > 1.645).for_each(|z| *z = f64::NAN);
            let columns: Vec<Vec<f64>> = values.chunks(n).map(<[f64]>::to_vec).collect();
            let scratch = &mut [Scratch::new(n, runner.isa).unwrap()];
            let fast =
                strong_correlations(&as_columns(&columns), (0.5, 1.645), scratch, runner).unwrap();
            let expected = Mat::from_fn(d, d, |j, l| {
                let size =
                    if j > l { plain::correlation(&columns[j], &columns[l]).abs() } else { 0.0 };
                if size >= 0.5 { size } else { 0.0 }
            });
            assert_all_close(&entries(&fast), &entries(&expected), 1e-11);
        });
    }
}

#[test]
fn the_floor_raises_just_the_low_eigenvalues() {
    for_seeds(30, |random, _| {
        let (d, floor) = (random.within(2..=30), 0.1_f64.powi(random.within(1..=4) as i32));
        let mut matrix = any_covariance(random, d);
        let (expected, lowest) =
            (plain::floored(&matrix, floor), linalg::eigen(matrix.as_ref()).unwrap().0[0]);
        assert_eq!(linalg::floor_eigenvalues(&mut matrix, floor), Ok(lowest < floor));
        assert_all_close(&entries(&matrix), &entries(&expected), 1e-12);
    });
}

#[test]
fn eigenvalues_and_their_vectors_rebuild_an_awkward_matrix() {
    for_seeds(120, |random, _| {
        let largest = [4, 12, 45, 135][random.within(0..=3)];
        let d = random.within(1..=largest);
        // Regular, singular, diagonal, of equal correlations, or with scales far apart.
        let (shape, regular) = (random.within(0..=4), any_covariance(random, d));
        let scales: Vec<f64> = (0..d).map(|_| 1e3_f64.powf(1.0 - 9.0 * random.uniform())).collect();
        let matrix = Mat::from_fn(d, d, |i, j| match shape {
            0 => regular[(i.min(j), i.max(j))],
            1 => regular[(i.min(j) / 3, i.max(j) / 3)],
            2 => f64::from(i == j) * (i % 3) as f64,
            3 => 0.5 + 0.5 * f64::from(i == j),
            _ => regular[(i.min(j), i.max(j))] * (scales[i] * scales[j]),
        });
        let (values, vectors) = linalg::eigen(matrix.as_ref()).unwrap();
        let tolerance = 1e-13 * (1.0 + values[d - 1]);
        assert!(values.is_sorted());
        let scaled = Mat::from_fn(d, d, |i, j| vectors[(i, j)] * values[j]);
        assert_all_close(&entries(&(scaled * vectors.transpose())), &entries(&matrix), tolerance);
        let products = vectors.transpose() * &vectors;
        assert_all_close(&entries(&products), &entries(&Mat::identity(d, d)), 1e-13);
    });
}
