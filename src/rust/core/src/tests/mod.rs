//! Seeded property tests. Each fast kernel is held to a plain twin, written from the formula.

mod fits;
mod floor;
mod layers;
mod plain_cstep;
mod plain_start;
mod refinement;
mod refinement_draws;
mod rows;
mod running;
mod scoring;
mod side_by_side;
mod special_functions;
mod start;
mod univariate;

use faer::Mat;

use crate::data::columns::Columns;
use crate::synthetic::Random;
use crate::{Isa, Result, Runner};

/// Checks a property for so many seeds, on every instruction set of this processor.
fn for_seeds(seeds: u64, property: impl Fn(&mut Random, Runner)) {
    for isa in Isa::available() {
        for seed in 0..seeds {
            println!("{}, seed {seed}", isa.name());
            on_threads(isa, 1, |runner| property(&mut Random::new(seed), runner));
        }
    }
}

fn on_threads<R>(isa: Isa, threads: usize, job: impl FnOnce(Runner) -> R) -> R {
    Runner::run(isa, threads, &(), |runner| Result::Ok(job(runner.when_ready()))).unwrap()
}

#[track_caller]
fn assert_close(fast: f64, plain: f64, tolerance: f64) {
    let agree = (fast - plain).abs() <= tolerance * (1.0 + plain.abs());
    assert!(agree || fast == plain || fast.is_nan() && plain.is_nan(), "{fast} is not {plain}");
}

#[track_caller]
fn assert_all_close(fast: &[f64], plain: &[f64], tolerance: f64) {
    assert_eq!(fast.len(), plain.len());
    for (&fast, &plain) in fast.iter().zip(plain) {
        assert_close(fast, plain, tolerance);
    }
}

fn entries(matrix: &Mat<f64>) -> Vec<f64> {
    (0..matrix.ncols()).flat_map(|j| matrix.col_as_slice(j).to_vec()).collect()
}

fn as_columns(columns: &[Vec<f64>]) -> Columns {
    let (n, d) = (columns[0].len(), columns.len());
    let mut padded = Columns::new(n, d).unwrap();
    for (out, column) in padded.iter_mut().zip(columns) {
        out.as_flattened_mut()[..column.len()].copy_from_slice(column);
    }
    padded.pad();
    padded
}

/// A column of one of the shapes that trouble selection: smooth, tied, skewed, sorted, with gaps.
fn awkward_column(random: &mut Random, len: usize) -> Vec<f64> {
    let (shape, gaps) = (random.within(0..=5), [0.0, 0.0, 0.2, 0.9][random.within(0..=3)]);
    let value = |i: usize| {
        let z = random.normal();
        let value = match shape {
            0 => (3.0 * z).round(),
            1 => (3.0 * z).exp(),
            2 => i as f64 / len as f64,
            3 if random.uniform() < 0.3 => 50.0 + z,
            _ => z,
        };
        if random.uniform() < gaps { f64::NAN } else { value }
    };
    (0..len).map(value).collect()
}

/// Mostly short, and now and then long enough for a sample to be drawn.
fn any_length(random: &mut Random) -> usize {
    let longest = [20, 100, 600, 5000][random.within(0..=3)];
    random.within(1..=longest)
}

fn any_covariance(random: &mut Random, d: usize) -> Mat<f64> {
    let factor = Mat::from_fn(d, d + 3, |_, _| random.normal() / ((d + 3) as f64).sqrt());
    &factor * factor.transpose()
}
