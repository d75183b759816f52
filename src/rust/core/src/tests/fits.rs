use super::plain_cstep::{PlainFit, cell_law, delta};
use super::{assert_all_close, assert_close, entries, for_seeds, on_threads};
use crate::conditional::flags::is_flagged;
use crate::numeric::linalg;
use crate::synthetic::Random;
use crate::{
    Cells, ColumnOrder, Fit, Given, Isa, Marginal, Options, Penalty, Runner, Starts, Table, fit,
    screen,
};

struct Case {
    values: Vec<f64>,
    rows: usize,
    options: Options,
}

struct Outcome {
    fit: Fit,
    marginals: Vec<Marginal>,
    /// W, the predictions and their standard deviations.
    cells: [Vec<f64>; 3],
}

impl Case {
    fn new(random: &mut Random, rows: usize, columns: usize) -> Self {
        let (gaps, eps) = (0.06 * random.uniform(), 0.2 * random.uniform());
        let mut values = random.a09(rows, columns, eps, 5.0);
        values
            .iter_mut()
            .filter(|_| gaps > 0.03 && random.uniform() < gaps)
            .for_each(|value| *value = f64::NAN);
        let options = Options {
            screening: None,
            coverage: [0.5, 0.75, 0.9][random.within(0..=2)],
            quantile: [0.7, 0.9, 0.99, 0.99][random.within(0..=3)],
            eigenvalue_floor: [1e-4, 0.08][random.within(0..=1)],
            fixed_centre: random.uniform() < 0.2,
            ..Options::default()
        };
        Self { values, rows, options }
    }

    fn small(random: &mut Random) -> Self {
        let (rows, columns) = (random.within(60..=420), random.within(2..=11));
        Self::new(random, rows, columns)
    }

    fn run(&self, runner: Runner) -> Outcome {
        let table = Table::new(&self.values, self.rows, self.values.len() / self.rows);
        let screened = screen(table, &self.options, runner).unwrap();
        let fit = fit(&screened, &self.options, runner).unwrap();
        let mut cells = [(); 3].map(|()| self.values.clone());
        let matrices = cells.iter_mut().map(Vec::as_mut_slice).collect();
        fit.write_cells(&screened, Cells { matrices, missing: f64::NAN }, runner).unwrap();
        Outcome { fit, marginals: screened.marginals, cells }
    }

    /// The plain twin, in the state that `outcome` ended in.
    fn plain<'a>(&self, outcome: &'a Outcome) -> PlainFit<'a> {
        let (path, columns) = (&outcome.fit.path, || outcome.marginals.iter().enumerate());
        let standardize = |i: usize, (j, marginal): (usize, &Marginal)| {
            let z = (self.values[i + j * self.rows] - marginal.location) / marginal.scale;
            if z.abs() <= 3.0 { z } else { f64::NAN }
        };
        PlainFit {
            z: (0..self.rows)
                .map(|i| columns().map(|column| standardize(i, column)).collect())
                .collect(),
            kept: (0..self.rows)
                .map(|i| columns().map(|(j, _)| !is_flagged(path.flags.row(i), j)).collect())
                .collect(),
            law: path.estimate.clone(),
            penalties: &outcome.fit.penalties,
        }
    }
}

fn plain_order(plain: &PlainFit, choice: ColumnOrder) -> Vec<usize> {
    let mut order: Vec<usize> = (0..plain.penalties.len()).collect();
    match choice {
        ColumnOrder::MostFlagged => order.sort_by_key(|&j| plain.kept_in(j)),
        ColumnOrder::LeastFlagged => order.sort_by_key(|&j| usize::MAX - plain.kept_in(j)),
        _ => {}
    }
    order
}

#[test]
fn the_steps_equal_their_plain_twin() {
    for_seeds(20, |random, runner| compare_steps(Case::small(random), 3, random, runner));
}

/// Many rows share their flags, and in the later steps few flags change.
#[test]
fn the_steps_of_a_narrow_table_equal_their_plain_twin() {
    for_seeds(12, |random, runner| {
        let columns = random.within(2..=6);
        let rows = (16 << columns) + random.within(0..=300);
        compare_steps(Case::new(random, rows, columns), 25, random, runner);
    });
}

/// These tables are too wide for their rows to stay in registers. In the first step some cell of
/// each column lies a hair from its penalty.
#[test]
fn the_steps_of_a_wide_table_equal_their_plain_twin() {
    for (seed, isa) in (0..9).zip(Isa::available().collect::<Vec<_>>().into_iter().cycle()) {
        let random = &mut Random::new(seed);
        let (rows, columns) = (random.within(150..=200), random.within(41..=66));
        let mut case = Case::new(random, rows, columns);
        // Contaminated cells repeat each other, and the twin knows no ties.
        case.values.iter_mut().for_each(|value| *value += 0.01 * random.normal());
        (case.options.most_steps, case.options.eigenvalue_floor) =
            (0, [1e-4, 0.02][seed as usize % 2]);
        on_threads(isa, 1, |runner| {
            let start = case.run(runner);
            let plain = case.plain(&start);
            let close_call = |(j, penalty): (usize, &f64)| {
                let rows = plain.z.iter().zip(&plain.kept).take(40);
                let deltas = rows.map(|(z, kept)| delta(&plain.law, z, kept, j));
                let nearest =
                    deltas.min_by(|a, b| (a - penalty).abs().total_cmp(&(b - penalty).abs()));
                nearest.unwrap() + [-1e-7, 1e-7][j % 2]
            };
            let values = start.fit.penalties.iter().enumerate().map(close_call).collect();
            case.options.penalty = Penalty::Each(Given { values, positions: None });
            compare_steps(case, 3, random, runner);
        });
    }
}

fn compare_steps(mut case: Case, steps: usize, random: &mut Random, runner: Runner) {
    case.options.most_steps = 0;
    case.options.column_order =
        [ColumnOrder::MostFlagged, ColumnOrder::LeastFlagged, ColumnOrder::Original]
            [random.within(0..=2)];
    (case.options.flag_passes, case.options.em_steps) =
        (random.within(1..=2), random.within(1..=2));
    let start = case.run(runner);
    case.options.most_steps = steps;
    let (end, options, mut plain) = (case.run(runner), &case.options, case.plain(&start));
    assert_close(end.fit.path.objective[0], plain.objective(), 1e-10);
    for &objective in &end.fit.path.objective[1..] {
        for _ in 0..options.flag_passes {
            plain.update_flags(&plain_order(&plain, options.column_order), &start.fit.fewest_kept);
        }
        (0..options.em_steps)
            .for_each(|_| plain.em_step(options.fixed_centre, options.eigenvalue_floor));
        assert_close(objective, plain.objective(), 1e-10);
    }
    assert_eq!(case.plain(&end).kept, plain.kept);
    assert_all_close(&end.fit.path.estimate.mean, &plain.law.mean, 1e-10);
    assert_all_close(
        &entries(&end.fit.path.estimate.covariance),
        &entries(&plain.law.covariance),
        1e-10,
    );
}

#[test]
fn a_fit_descends_within_its_constraints() {
    for_seeds(40, |random, runner| {
        let case = Case::small(random);
        let outcome = case.run(runner);
        let (path, plain) = (&outcome.fit.path, case.plain(&outcome));
        assert!(path.objective.windows(2).all(|pair| pair[1] <= pair[0] + 1e-11 * pair[0].abs()));
        assert_close(path.objective[path.convergence.steps], plain.objective(), 1e-10);
        assert!(outcome.fit.fewest_kept.iter().enumerate().all(|(j, &h)| plain.kept_in(j) >= h));
        let lowest = linalg::eigen(path.estimate.covariance.as_ref()).unwrap().0[0];
        assert!(lowest > case.options.eigenvalue_floor - 1e-13);
        assert_eq!(path.binding.eigenvalue_floor, lowest < case.options.eigenvalue_floor + 1e-13);
    });
}

#[test]
fn every_cell_gets_its_textbook_prediction() {
    for_seeds(10, |random, runner| {
        let case = Case::small(random);
        let outcome = case.run(runner);
        let plain = case.plain(&outcome);
        for at in 0..case.values.len() {
            let (i, j) = (at % case.rows, at / case.rows);
            let (mean, variance) = cell_law(&plain.law, &plain.z[i], &plain.kept[i], j);
            let Marginal { location, scale } = outcome.marginals[j];
            let expected =
                [f64::from(plain.kept[i][j]), location + scale * mean, scale * variance.sqrt()];
            assert_all_close(&outcome.cells.each_ref().map(|cells| cells[at]), &expected, 1e-10);
        }
    });
}

#[test]
fn units_and_the_order_of_rows_carry_through() {
    for_seeds(20, |random, runner| {
        let mut case = Case::small(random);
        case.options.fixed_centre = false;
        // Contaminated cells repeat each other, and among ties the earlier row wins.
        case.values.iter_mut().for_each(|value| *value += 0.01 * random.normal());
        let (n, original, before) = (case.rows, case.values.clone(), case.run(runner));
        let order = random.shuffled(n);
        let factors: Vec<f64> = before
            .marginals
            .iter()
            .map(|_| random.normal().signum() * (9.0 * random.normal()).exp())
            .collect();
        let source = |at: usize| order[at % n] + at / n * n;
        case.values =
            (0..original.len()).map(|at| factors[at / n] * (original[source(at)] + 77.0)).collect();
        let after = case.run(runner);
        for at in 0..original.len() {
            let [kept, predicted, deviation] = after.cells.each_ref().map(|cells| cells[at]);
            let restored =
                [kept, predicted / factors[at / n] - 77.0, deviation / factors[at / n].abs()];
            assert_all_close(
                &restored,
                &before.cells.each_ref().map(|cells| cells[source(at)]),
                1e-9,
            );
        }
    });
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    for_seeds(8, |random, runner| {
        let (rows, columns) = (random.within(400..=3000), random.within(2..=75));
        let mut case = Case::new(random, rows, columns);
        case.options.most_steps = 4;
        case.options.reweight = random.uniform() < 0.5;
        case.options.starts = if random.uniform() < 0.3 { Starts::All } else { Starts::Ddcw };
        let bits = |threads: usize| -> Vec<u64> {
            let Outcome { fit, cells, .. } =
                on_threads(runner.isa, threads, |runner| case.run(runner));
            let numbers =
                [cells.concat(), entries(&fit.path.estimate.covariance), fit.path.objective];
            numbers.concat().into_iter().map(f64::to_bits).collect()
        };
        let serial = bits(1);
        assert!(serial == bits(2) && serial == bits(5));
    });
}

/// Each block of this table is longer than its lists of flagged cells may grow.
#[test]
fn the_sums_of_a_long_wide_table_equal_their_plain_twin() {
    let mut case = Case::new(&mut Random::new(1), 6000, 43);
    (case.options.quantile, case.options.most_steps) = (0.99, 1);
    let run = |case: &Case| on_threads(Isa::best(), 2, |runner| case.run(runner));
    let before = run(&case);
    case.options.most_steps = 2;
    let end = run(&case);
    let mut plain = PlainFit { kept: case.plain(&end).kept, ..case.plain(&before) };
    plain.em_step(case.options.fixed_centre, case.options.eigenvalue_floor);
    let covariance = entries(&end.fit.path.estimate.covariance);
    assert_all_close(&covariance, &entries(&plain.law.covariance), 1e-10);
}

/// The rules for blocks are at work here, in rows of one chunk and of two.
#[test]
fn a_tall_table_keeps_its_bits_on_any_threads_and_follows_its_twin() {
    for (seed, columns) in [(1, 7), (2, 9), (3, 10)] {
        let mut case = Case::new(&mut Random::new(seed), 16 << columns, columns);
        (case.options.quantile, case.options.coverage, case.options.most_steps) = (0.99, 0.5, 2);
        let run =
            |case: &Case, threads| on_threads(Isa::best(), threads, |runner| case.run(runner));
        let (end, shared) = (run(&case, 1), run(&case, 3));
        assert!(end.cells == shared.cells && end.fit.path.objective == shared.fit.path.objective);

        case.options.most_steps = 1;
        let before = run(&case, 2);
        let mut plain = case.plain(&before);
        plain.update_flags(&plain_order(&plain, ColumnOrder::MostFlagged), &end.fit.fewest_kept);
        plain.em_step(case.options.fixed_centre, case.options.eigenvalue_floor);
        assert!(case.plain(&end).kept == plain.kept);
        assert_close(end.fit.path.objective[2], plain.objective(), 1e-10);
        let covariance = entries(&end.fit.path.estimate.covariance);
        assert_all_close(&covariance, &entries(&plain.law.covariance), 1e-10);
    }
}

#[test]
fn all_instruction_sets_agree() {
    for (seed, columns) in [(1, 7), (2, 16), (3, 23), (4, 30), (5, 40), (6, 70)] {
        let case = Case::new(&mut Random::new(seed), 500, columns);
        let cells = |isa: Isa| on_threads(isa, 1, |runner| case.run(runner)).cells.concat();
        let portable = cells(Isa::Portable);
        Isa::available().for_each(|isa| assert_all_close(&cells(isa), &portable, 1e-9));
    }
}
