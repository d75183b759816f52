use faer::Mat;

use super::plain_cstep::inverse;
use super::plain_start::floored;
use super::{assert_all_close, assert_close, entries, for_seeds};
use crate::numeric::inverse::Inverse;
use crate::numeric::linalg;
use crate::synthetic::Random;

const FLOOR: f64 = 1e-4;

/// Applies the floor to the matrix with these eigenvectors and eigenvalues, as its twin does.
fn check(axes: &Mat<f64>, values: &[f64], isa: crate::Isa) {
    let d = values.len();
    let diagonal = Mat::from_fn(d, d, |i, j| if i == j { values[i] } else { 0.0 });
    let mut matrix = linalg::sandwich(axes.as_ref(), diagonal.as_ref()).unwrap();
    let expected = floored(&matrix, FLOOR);
    let (found, is_raised) = Inverse::of_floored(&mut matrix, FLOOR, isa).unwrap();
    assert_eq!(is_raised, values.iter().any(|&value| value < FLOOR));
    assert_all_close(&entries(&matrix), &entries(&expected), 1e-13);
    assert!(matrix == matrix.transpose());
    let scaled: Vec<f64> = (0..d).flat_map(|j| found.row(j)).map(|entry| entry * FLOOR).collect();
    assert_all_close(&scaled, &entries(&(inverse(&expected) * FLOOR)), 1e-10);
    assert_close(found.log_determinant, values.iter().map(|v| v.max(FLOOR).ln()).sum(), 1e-10);
}

fn turned(axes: &Mat<f64>, angle: f64, random: &mut Random) -> Mat<f64> {
    let d = axes.nrows();
    Mat::from_fn(d, d, |i, j| axes[(i, j)] + angle * random.normal()).qr().compute_Q()
}

/// Some eigenvalues are tied, and some lie a hair from the floor.
fn any_spectrum(random: &mut Random, d: usize) -> Vec<f64> {
    let low = random.within(1..=6);
    let mut value = |j: usize| match j < low {
        true => FLOOR * [0.01, 0.5, 0.5, 1.0 - 1e-7, 1.0 + 1e-7][random.within(0..=4) * j.min(1)],
        false => FLOOR * (3.0 + (9.0 * random.uniform()).exp()),
    };
    (0..d).map(&mut value).collect()
}

#[test]
fn every_eigenvalue_below_the_floor_is_raised() {
    for_seeds(10, |random, runner| {
        let d = random.within(3..=70);
        let mut values = any_spectrum(random, d);
        let angle = [0.0, 1.0][random.within(0..=1)];
        let axes = turned(&Mat::identity(d, d), angle, random);
        for _ in 0..8 {
            check(&axes, &values, runner.isa);
            let value = [0.0, 1e-9, 0.9 * FLOOR, 0.9 * FLOOR, 1.0][random.within(0..=4)];
            values[random.within(0..=d - 1)] = value;
            if random.uniform() < 0.2 {
                values.iter_mut().for_each(|value| *value = value.max(2.0 * FLOOR));
            }
        }
    });
}
