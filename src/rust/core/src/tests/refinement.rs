//! Whole refined fits.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use faer::Mat;

use super::{assert_all_close, entries, for_seeds, on_threads};
use crate::numeric::{linalg, shrinkage};
use crate::synthetic::Random;
use crate::{
    Cells, Error, Fit, Isa, Monitor, Options, Probabilities, Result, Runner, Stage, Table, fit,
    screen,
};

struct Refined {
    fit: Fit,
    /// In the units of the data.
    centre: Vec<f64>,
    covariance: Vec<f64>,
    /// W, and the probabilities of the cells.
    kept: Vec<f64>,
    cells: Vec<f64>,
    rows: Vec<f64>,
}

fn refining() -> Options {
    Options { screening: None, refine: true, ..Options::default() }
}

fn refine(values: &[f64], n: usize, options: &Options, runner: Runner) -> Result<Refined> {
    let screened = screen(Table::new(values, n, values.len() / n), options, runner)?;
    let fit = fit(&screened, options, runner)?;
    let (mut kept, mut cells, mut rows) = (values.to_vec(), values.to_vec(), vec![0.0; n]);
    if let Some(refinement) = &fit.refinement {
        let out = (
            Cells { matrices: vec![&mut kept], missing: f64::NAN },
            Probabilities { cells: &mut cells, rows: &mut rows },
        );
        refinement.mixture.score((&screened.table, &screened.marginals), out, runner)?;
    }
    let centre = fit.path.estimate.centre(&screened.marginals);
    let covariance = fit.path.estimate.raw_covariance(&screened.marginals);
    Ok(Refined { fit, centre, covariance, kept, cells, rows })
}

fn a09(d: usize) -> Mat<f64> {
    Mat::from_fn(d, d, |i, j| 0.9_f64.powi(i.abs_diff(j) as i32))
}

fn discrepancy(covariance: &[f64], truth: &Mat<f64>) -> f64 {
    let (d, mut inverse) = (truth.nrows(), truth.clone());
    let own = Mat::from_fn(d, d, |i, j| covariance[i + j * d]);
    let own_logarithm = linalg::invert(own.as_ref(), inverse.as_mut()).unwrap();
    let logarithm = linalg::invert(truth.as_ref(), inverse.as_mut()).unwrap();
    linalg::dot(covariance, &entries(&inverse)) - d as f64 - own_logarithm + logarithm
}

/// A09 data whose every tenth row is moved along the least eigenvector, as a tight cluster or not.
fn with_bad_rows(random: &mut Random, n: usize, d: usize, is_tight: bool) -> Vec<f64> {
    let (variances, axes) = linalg::eigen(a09(d).as_ref()).unwrap();
    let mut values = random.a09(n, d, 0.0, 0.0);
    for (at, value) in values.iter_mut().enumerate().filter(|(at, _)| at % n % 10 == 0) {
        let own = if is_tight { 0.3 * random.normal() } else { *value };
        *value = own + 3.0 * (d as f64 * variances[0]).sqrt() * axes[(at / n, 0)];
    }
    values
}

fn add_gaps(random: &mut Random, values: &mut [f64]) {
    values.iter_mut().filter(|_| random.uniform() < 0.05).for_each(|value| *value = f64::NAN);
}

#[test]
fn it_is_more_accurate_than_the_c_steps() {
    for_seeds(2, |random, runner| {
        for (eps, gamma) in [(0.0, 0.0), (0.1, 2.0), (0.2, 6.0)] {
            let mut values = random.a09(400, 12, eps, gamma);
            add_gaps(random, &mut values);
            let [refined, plain] = [true, false].map(|refining_it| {
                let options = Options { refine: refining_it, ..refining() };
                discrepancy(&refine(&values, 400, &options, runner).unwrap().covariance, &a09(12))
            });
            assert!(refined < plain, "{refined} against {plain} at {eps}, {gamma}");
        }
    });
}

#[test]
fn clean_data_keep_their_cells() {
    for_seeds(3, |random, runner| {
        let refined = refine(&random.a09(1000, 10, 0.0, 0.0), 1000, &refining(), runner).unwrap();
        assert!(refined.kept.iter().filter(|&&kept| kept == 0.0).count() < 10);
        assert!(refined.fit.refinement.unwrap().mixture.cluster.is_none());
    });
}

#[test]
fn a_cluster_of_bad_rows_is_found() {
    for_seeds(2, |random, runner| {
        for (n, is_tight) in [(200, true), (600, false), (2500, true)] {
            let mut values = with_bad_rows(random, n, 10, is_tight);
            add_gaps(random, &mut values);
            let refined = refine(&values, n, &refining(), runner).unwrap();
            let wrong = (0..n).filter(|&i| (refined.rows[i] > 0.5) != (i % 10 == 0)).count();
            assert!(wrong <= n / 100, "{wrong} of {n} rows");
            // Twice what the good rows alone would give on average.
            assert!(discrepancy(&refined.covariance, &a09(10)) < 2.0 * 55.0 / (0.85 * n as f64));
        }
    });
}

#[test]
fn any_threads_give_the_same_bits() {
    let values = with_bad_rows(&mut Random::new(3), 1500, 9, true);
    let [one, three] = [1, 3].map(|threads| {
        on_threads(Isa::best(), threads, |runner| {
            refine(&values, 1500, &refining(), runner).unwrap()
        })
    });
    assert_eq!(
        (one.centre, one.covariance, one.cells, one.rows),
        (three.centre, three.covariance, three.cells, three.rows)
    );
}

#[test]
fn shifts_and_scales_carry_through() {
    for_seeds(3, |random, runner| {
        let (n, d) = (150, 5);
        let mut values = random.a09(n, d, 0.1, 4.0);
        add_gaps(random, &mut values);
        let units: Vec<_> =
            (0..d).map(|_| (10.0 * random.normal(), (2.0 * random.normal()).exp())).collect();
        let convert = |j: usize, value: f64| units[j].0 + units[j].1 * value;
        let moved: Vec<f64> = (0..n * d).map(|at| convert(at / n, values[at])).collect();
        let [before, after] = [values, moved].map(|x| refine(&x, n, &refining(), runner).unwrap());
        let centre: Vec<f64> = (0..d).map(|j| convert(j, before.centre[j])).collect();
        let scaled = |at: usize| after.covariance[at] / units[at / d].1 / units[at % d].1;
        assert_all_close(&after.centre, &centre, 1e-8);
        assert_all_close(&(0..d * d).map(scaled).collect::<Vec<_>>(), &before.covariance, 1e-8);
        assert_all_close(&after.cells, &before.cells, 1e-7);
    });
}

#[test]
fn awkward_tables_get_sound_results() {
    for_seeds(40, |random, runner| {
        let d = random.within(2..=12);
        let n = (d + 2) * [1, 2, 5, 30][random.within(0..=3)];
        let mut values = random.a09(n, d, 0.1, 5.0);
        // The first column is crowded, by gaps or by far cells, or is a copy of the second.
        let kind = random.within(0..=3);
        for i in 0..n {
            values[i] = match kind {
                0 if i % 5 < 2 && n > 8 => f64::NAN,
                1 if i % 3 == 2 => 1e200,
                2 => values[n + i],
                _ => values[i],
            };
        }
        let options = Options {
            fixed_centre: random.uniform() < 0.3,
            coverage: [0.5, 0.75, 1.0][random.within(0..=2)],
            eigenvalue_floor: [1e-6, 1e-4, 0.2][random.within(0..=2)],
            ..refining()
        };
        let refined = refine(&values, n, &options, runner).unwrap();
        let spectrum = linalg::eigen(refined.fit.path.estimate.covariance.as_ref()).unwrap().0;
        assert!(spectrum[0] > 0.999 * options.eigenvalue_floor && spectrum[d - 1] < 1e3);
        assert!(!options.fixed_centre || refined.centre.iter().all(|&centre| centre == 0.0));
        assert!(refined.rows.iter().all(|p| (0.0..=1.0).contains(p)));
        for ((value, p), kept) in values.iter().zip(&refined.cells).zip(&refined.kept) {
            assert!(if value.is_nan() { p.is_nan() } else { (0.0..=1.0).contains(p) });
            assert_eq!(*kept == 1.0, *p <= 0.5);
            assert!(*value != 1e200 || *p == 1.0);
        }
    });
}

#[test]
fn shrinkage_brings_a_sample_covariance_closer() {
    for_seeds(5, |random, _| {
        let (n, d) = (60, 20);
        let sample = Mat::from_fn(n, d, |_, _| random.normal() / (n as f64).sqrt());
        let (mut covariance, truth) = (sample.transpose() * &sample, Mat::identity(d, d));
        let before = discrepancy(&entries(&covariance), &truth);
        shrinkage::shrink(&mut covariance, d as f64 / n as f64).unwrap();
        assert!(discrepancy(&entries(&covariance), &truth) < 0.5 * before);
    });
}

/// Asks for a stop from the moment that a stage begins.
struct StopFrom(Stage, AtomicBool);

impl Monitor for StopFrom {
    fn enter(&self, stage: Stage) {
        self.1.fetch_or(stage == self.0, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.1.load(Relaxed)
    }
}

#[test]
fn it_stops_in_any_iteration() {
    let values = Random::new(1).a09(1200, 4, 0.1, 4.0);
    for stage in [Stage::Refining(1), Stage::Refining(33), Stage::Refining(60), Stage::Scoring] {
        let job = |runner: Runner| refine(&values, 1200, &refining(), runner);
        let outcome = Runner::run(Isa::best(), 2, &StopFrom(stage, false.into()), job);
        assert_eq!(outcome.err(), Some(Error::Interrupted));
    }
}
