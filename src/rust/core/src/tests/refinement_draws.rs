//! The refinement's draws, against the exact sum over all classes and patterns of flags.

use faer::Mat;

use super::plain_cstep::{cell_law, row_objective};
use super::{any_covariance, assert_close, for_seeds};
use crate::conditional::flags::{Flags, is_flagged};
use crate::conditional::gibbs::distributions::{KNOTS, REACH, knot_value};
use crate::conditional::gibbs::posterior::Effort;
use crate::conditional::gibbs::scan::{Extra, Scanner};
use crate::data::standardized::Standardized;
use crate::method::refinement::mixture::SCATTERED_CELLS;
use crate::method::refinement::outliers::{COMPONENTS, Components};
use crate::method::refinement::scoring::EFFORT;
use crate::numeric::random::Stream;
use crate::synthetic::Random;
use crate::{Cells, Cluster, Estimate, Marginal, Mixture, Probabilities, Runner, Table};

const UNIT: Marginal = Marginal { location: 0.0, scale: 1.0 };

fn any_normal(random: &mut Random, d: usize) -> Estimate {
    let covariance = any_covariance(random, d) + Mat::<f64>::identity(d, d) * 0.05;
    Estimate { mean: (0..d).map(|_| 0.5 * random.normal()).collect(), covariance }
}

fn any_mixture(random: &mut Random, d: usize) -> Mixture {
    let weights = (0..d * COMPONENTS).map(|_| 2.0 * random.uniform() / COMPONENTS as f64).collect();
    Mixture {
        clean: any_normal(random, d),
        cell_shares: (0..d).map(|_| 0.02 + 0.2 * random.uniform()).collect(),
        outlier_weights: weights,
        scattered_share: 0.1 * random.uniform(),
        cluster: (random.uniform() < 0.5)
            .then(|| Cluster { share: 0.1, normal: any_normal(random, d) }),
        inflation: 1.0,
    }
}

/// Column by column, with a few missing and a few far cells.
fn any_cells(random: &mut Random, count: usize) -> Vec<f64> {
    let cell = |_| match random.within(0..=24) {
        0 => f64::NAN,
        1 => 1e9,
        2..=4 => 3.0 * random.normal(),
        _ => random.normal(),
    };
    (0..count).map(cell).collect()
}

fn row_of(values: &[f64], rows: usize, i: usize) -> Vec<f64> {
    values.iter().skip(i).step_by(rows).copied().collect()
}

/// The probability of each cell, that of a bad row, and the log likelihood.
fn enumerate(mixture: &Mixture, z: &[f64]) -> (Vec<f64>, f64, f64) {
    let (d, is_fixed) = (z.len(), |j: usize| z[j].is_nan() || z[j].abs() > REACH);
    let table = Components::new().unwrap().densities(&mixture.outlier_weights).unwrap();
    let density = |j: usize| {
        let knot = (0..KNOTS - 1).rfind(|&knot| knot_value(knot) <= z[j]).unwrap();
        let part = (z[j] - knot_value(knot)) / (knot_value(1) - knot_value(0));
        table[(knot, j)].powf(1.0 - part) * table[(knot + 1, j)].powf(part)
    };
    let (usual, scattered) = (&mixture.cell_shares, &vec![SCATTERED_CELLS; d]);
    let outside = 1.0 - mixture.cluster.as_ref().map_or(0.0, |cluster| cluster.share);
    let mut classes = vec![
        (outside * (1.0 - mixture.scattered_share), &mixture.clean, usual),
        (outside * mixture.scattered_share, &mixture.clean, scattered),
    ];
    classes.extend(mixture.cluster.iter().map(|cluster| (cluster.share, &cluster.normal, usual)));
    let (mut cells, mut bad, mut total) = (vec![0.0; d], 0.0, 0.0);
    for (class, (share, normal, shares)) in classes.into_iter().enumerate() {
        for pattern in 0..1 << d {
            let kept: Vec<bool> = (0..d).map(|j| (pattern >> j) & 1 == 1).collect();
            if (0..d).any(|j| kept[j] && is_fixed(j)) {
                continue;
            }
            let factor = |j: usize| match () {
                () if z[j].is_nan() => 1.0,
                () if kept[j] => 1.0 - shares[j],
                () if is_fixed(j) => shares[j],
                () => shares[j] * density(j),
            };
            let clean = (-0.5 * row_objective(normal, &vec![0.0; d], z, &kept)).exp();
            let weight = share * clean * (0..d).map(factor).product::<f64>();
            (0..d).filter(|&j| class == 2 || !kept[j]).for_each(|j| cells[j] += weight);
            (bad, total) = (bad + weight * f64::from(class > 0), total + weight);
        }
    }
    let cells = cells.iter().zip(z).map(|(p, z)| if z.is_nan() { f64::NAN } else { p / total });
    (cells.collect(), bad / total, total.ln())
}

/// The probabilities of the cells, column by column, and those of the rows.
fn draw(mixture: &Mixture, values: &[f64], effort: Effort, runner: Runner) -> (Vec<f64>, Vec<f64>) {
    let d = mixture.cell_shares.len();
    let (table, marginals) = (Table::new(values, values.len() / d, d), vec![UNIT; d]);
    let (mut cells, mut rows) = (values.to_vec(), vec![0.0; table.rows()]);
    let out = (
        Cells { matrices: Vec::new(), missing: f64::NAN },
        Probabilities { cells: &mut cells, rows: &mut rows },
    );
    let z = Standardized { table: &table, marginals: &marginals };
    mixture.score_with(effort, z, out, runner).unwrap();
    (cells, rows)
}

/// How far each drawn probability of a few small rows is from the exact one.
fn errors(random: &mut Random, effort: Effort, runner: Runner) -> Vec<f64> {
    let (n, d) = (12, random.within(2..=9));
    let (mixture, values) = (any_mixture(random, d), any_cells(random, n * d));
    let (cells, rows) = draw(&mixture, &values, effort, runner);
    let mut errors = Vec::new();
    for (i, row) in rows.into_iter().enumerate() {
        let (exact, bad, _) = enumerate(&mixture, &row_of(&values, n, i));
        errors.push((row - bad).abs());
        for (drawn, exact) in row_of(&cells, n, i).into_iter().zip(exact) {
            assert_eq!(drawn.is_nan(), exact.is_nan());
            errors.extend(Some((drawn - exact).abs()).filter(|error| !error.is_nan()));
        }
    }
    errors
}

#[test]
fn many_draws_agree_with_the_enumeration_of_all_patterns() {
    let long = Effort { round: 100_000, most_rounds: 1, ..EFFORT };
    for_seeds(6, |random, runner| {
        let worst = errors(random, long, runner).into_iter().fold(0.0, f64::max);
        assert!(worst < 0.03, "{worst}");
    });
}

#[test]
fn the_usual_draws_come_close_to_it() {
    for_seeds(1, |random, runner| {
        let errors: Vec<f64> = (0..20).flat_map(|_| errors(random, EFFORT, runner)).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(mean < 0.03, "{mean}");
    });
}

#[test]
fn two_cells_that_contradict_each_other_share_the_blame() {
    let covariance = Mat::from_fn(2, 2, |i, j| if i == j { 1.0 } else { 0.9999 });
    let mixture = Mixture {
        clean: Estimate { mean: vec![0.0; 2], covariance },
        cell_shares: vec![1e-4; 2],
        outlier_weights: vec![1.0 / COMPONENTS as f64; 2 * COMPONENTS],
        scattered_share: 1e-6,
        cluster: None,
        inflation: 1.0,
    };
    for_seeds(1, |_, runner| {
        for probability in draw(&mixture, &[1.5, -1.5], EFFORT, runner).0 {
            assert!((probability - 0.5).abs() < 0.1, "{probability}");
        }
    });
}

#[test]
fn a_row_is_scored_alike_wherever_it_stands() {
    for_seeds(4, |random, runner| {
        let (n, d) = (70, random.within(2..=70));
        let (mixture, values) = (any_mixture(random, d), any_cells(random, n * d));
        let (cells, rows) = draw(&mixture, &values, EFFORT, runner);
        for i in [0, 33, 69] {
            let alone = draw(&mixture, &row_of(&values, n, i), EFFORT, runner);
            assert_eq!(format!("{alone:?}"), format!("{:?}", (row_of(&cells, n, i), [rows[i]])));
        }
    });
}

#[test]
fn a_scan_takes_the_textbook_em_step_for_the_flags_that_it_drew() {
    for_seeds(6, |random, runner| {
        let (n, d) = (random.within(30..=450), random.within(2..=11));
        let mixture = Mixture { cluster: None, ..any_mixture(random, d) };
        let (values, marginals) = (any_cells(random, n * d), vec![UNIT; d]);
        let table = Table::new(&values, n, d);
        let densities = Components::new().unwrap().densities(&mixture.outlier_weights).unwrap();
        let distributions = mixture.distributions(&densities, runner.isa).unwrap();
        let mut flags = Flags::none(n, d).unwrap();
        let mut scanner =
            Scanner::new(Standardized { table: &table, marginals: &marginals }, runner).unwrap();
        let (tally, _) =
            scanner.scan((&distributions, &mut flags), Stream::ROOT, Extra::Nothing).unwrap();
        let estimate = tally.clean.estimate(false).unwrap();
        for j in 0..d {
            let moments = (0..n).map(|i| {
                let z = row_of(&values, n, i);
                let kept: Vec<bool> = (0..d).map(|l| !is_flagged(flags.row(i), l)).collect();
                if kept[j] { (z[j], 0.0) } else { cell_law(&mixture.clean, &z, &kept, j) }
            });
            let (sum, squares) = moments.fold((0.0, 0.0), |(sum, squares), (mean, variance)| {
                (sum + mean, squares + mean * mean + variance)
            });
            let mean = sum / n as f64;
            assert_close(estimate.mean[j], mean, 1e-10);
            assert_close(estimate.covariance[(j, j)], squares / n as f64 - mean * mean, 1e-10);
        }
    });
}

/// With independent cells and hardly any bad rows, the flags are independent too.
#[test]
fn the_likelihood_of_a_scan_is_exact_for_independent_flags() {
    for_seeds(4, |random, runner| {
        let (n, d) = (40, random.within(2..=9));
        let mut mixture =
            Mixture { cluster: None, scattered_share: 1e-30, ..any_mixture(random, d) };
        mixture.clean.covariance = Mat::<f64>::identity(d, d) * 1.3;
        let (values, marginals) = (any_cells(random, n * d), vec![UNIT; d]);
        let table = Table::new(&values, n, d);
        let densities = Components::new().unwrap().densities(&mixture.outlier_weights).unwrap();
        let state = (
            &mixture.distributions(&densities, runner.isa).unwrap(),
            &mut Flags::none(n, d).unwrap(),
        );
        let mut scanner =
            Scanner::new(Standardized { table: &table, marginals: &marginals }, runner).unwrap();
        let (_, drawn) = scanner.scan(state, Stream::ROOT, Extra::Likelihood).unwrap();
        let exact = (0..n).map(|i| enumerate(&mixture, &row_of(&values, n, i)).2).sum();
        assert_close(drawn, exact, 1e-7);
    });
}

#[test]
fn the_generator_is_uniform_and_its_branches_are_unrelated() {
    let numbers = |branch: usize| {
        let mut values = vec![0.0; 100_000];
        Stream::ROOT.branch(branch).fill(&mut values);
        values
    };
    let (first, second) = (numbers(1), numbers(2));
    assert!(first.iter().all(|&u| 0.0 < u && u < 1.0));
    for others in [&second[..], &first[1..]] {
        let mut counts = [[0_i32; 4]; 4];
        for (u, v) in first.iter().zip(others) {
            counts[(4.0 * u) as usize][(4.0 * v) as usize] += 1;
        }
        // Four standard deviations.
        assert!(counts.as_flattened().iter().all(|count| (count - 6250).abs() < 306));
    }
}
