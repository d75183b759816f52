//! The rules of a table and its structural gaps: what is found, what is not, and what follows.

use cellmcd_core::synthetic::Random;
use cellmcd_core::{Isa, Runner, Table};

use super::{inspect, on_threads};
use crate::gaps::{self, Absence};
use crate::rows::sample::{Shuffled, hashes};
use crate::rules::{self, Form, Linear, Rules, Write};
use crate::{Cause, Frame, Key, Labels, Role};

/// Measures, row by row, with one column of labels.
#[derive(Clone)]
struct Data {
    rows: Vec<Vec<f64>>,
    codes: Vec<i32>,
}

impl Data {
    /// Each six rows share a label.
    fn new(rows: usize, row: impl FnMut(usize) -> Vec<f64>) -> Self {
        let codes = (0..rows as i32).map(|row| row / 6 + 1).collect();
        Self { rows: (0..rows).map(row).collect(), codes }
    }

    fn with<R>(&self, threads: usize, job: impl FnOnce(&Frame, &[Role], Runner) -> R) -> R {
        let (n, d) = (self.rows.len(), self.rows[0].len());
        let values: Vec<f64> = (0..n * d).map(|at| self.rows[at % n][at / n]).collect();
        let levels = self.codes.iter().copied().max().unwrap() as usize;
        let labels = vec![Labels { codes: &self.codes, levels }];
        let frame = Frame { numbers: Table::new(&values, n, d), labels, subject: None, time: None };
        on_threads(Isa::best(), threads, |runner| job(&frame, &vec![Role::Measure; d], runner))
    }

    fn rules_on(&self, threads: usize) -> Rules {
        let find = |frame: &Frame, roles: &[Role], runner: Runner| {
            rules::find(frame, roles, &Shuffled::new(&hashes(frame, runner)?)?, runner)
        };
        self.with(threads, find).unwrap()
    }

    fn rules(&self) -> Rules {
        self.rules_on(1)
    }

    /// Multiplies this share of the cells by 10, and blanks as many.
    fn spoilt(mut self, share: f64, random: &mut Random) -> Self {
        for cell in self.rows.iter_mut().flatten() {
            match random.uniform() / share {
                ..1.0 => *cell *= 10.0,
                ..2.0 => *cell = f64::NAN,
                _ => {}
            }
        }
        self
    }
}

fn linear(rules: &Rules) -> Vec<(&Linear, f64)> {
    let linear = rules.rules.iter().filter_map(|rule| match &rule.form {
        Form::Linear(linear) => Some((linear, rule.trust)),
        _ => None,
    });
    linear.collect()
}

fn sums(rules: &Rules) -> Vec<Vec<usize>> {
    let sums =
        linear(rules).into_iter().filter(|(sum, trust)| sum.least.is_finite() && *trust > 0.0);
    sums.map(|(sum, _)| sum.terms.iter().map(|term| term.0).collect()).collect()
}

fn tenths(x: f64) -> f64 {
    (10.0 * x).round() / 10.0
}

/// Amounts that share a factor, of which the last is the sum of the `parts`.
fn amounts(random: &mut Random, rows: usize, columns: usize, parts: &[usize]) -> Data {
    Data::new(rows, |_| {
        let size = 0.4 * random.normal();
        let amount = |j: usize| (5.0 + (j % 3) as f64 + size + 0.4 * random.normal()).exp().round();
        let mut row: Vec<f64> = (1..columns).map(amount).collect();
        row.push(parts.iter().map(|&j| row[j]).sum());
        row
    })
}

/// A subject's height, and a low, a middle and a high value, of which the first two add up.
fn visits(random: &mut Random, rows: usize) -> Data {
    let heights: Vec<f64> = (0..rows).map(|_| tenths(170.0 + 9.0 * random.normal())).collect();
    Data::new(rows, |row| {
        let (low, rest) = (tenths(50.0 + 9.0 * random.normal()), tenths(8.0 * random.uniform()));
        let middle = tenths(low + rest);
        vec![heights[row / 6], low, rest, middle, tenths(middle + 6.0 * random.uniform())]
    })
}

#[test]
fn sums_are_found_among_errors_and_gaps() {
    let cases: [(usize, &[usize]); 4] =
        [(6, &[0, 3]), (14, &[0, 2, 5, 7, 10]), (150, &[3, 70]), (150, &[8, 40, 41, 99])];
    for (seed, (columns, parts)) in cases.into_iter().enumerate() {
        let random = &mut Random::new(seed as u64);
        let data = amounts(random, 400, columns, parts).spoilt(0.04, random);
        assert_eq!(sums(&data.rules()), [[parts, &[columns - 1]].concat()]);
    }
}

#[test]
fn a_part_that_is_mostly_zero_is_not_missed() {
    let mut data = amounts(&mut Random::new(1), 300, 6, &[0, 1]);
    for (k, row) in data.rows.iter_mut().enumerate() {
        row[3] = if k % 40 == 0 { row[3] } else { 0.0 };
        row[5] += row[3];
    }
    assert_eq!(sums(&data.rules()), [[0, 1, 3, 5]]);
}

#[test]
fn a_part_that_the_table_lacks_makes_no_errors() {
    let mut data = amounts(&mut Random::new(1), 300, 4, &[0, 1]);
    data.rows.iter_mut().step_by(8).zip(1..).for_each(|(row, k)| row[3] += f64::from(k));
    assert!(sums(&data.rules()).is_empty());
}

#[test]
fn shares_add_up_within_their_rounding() {
    let mut data = amounts(&mut Random::new(2), 200, 6, &[0, 1, 2, 3, 4]);
    for row in &mut data.rows {
        let total = row.pop().unwrap();
        row.iter_mut().for_each(|part| *part = tenths(100.0 * *part / total));
    }
    let rules = data.rules();
    let (sum, _) = linear(&rules)[0];
    assert_eq!((sum.terms.len(), sum.least, sum.greatest), (5, 99.75, 100.25));
}

#[test]
fn an_order_by_accident_flags_nothing() {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        let (rows, lead) = ([100, 500, 2500][seed as usize % 3], 1.5 + 2.5 * random.uniform());
        let data = Data::new(rows, |_| {
            let level = 4.0 * random.normal();
            let [a, b] = [level, level + lead + random.normal()];
            let skewed = [a, b].map(|x| (x / 3.0).exp());
            vec![a + 50.0, b + 50.0, skewed[0], skewed[1], (a + 200.0).round(), (b + 200.0).round()]
        });
        let rules = data.rules();
        let breaks = data.with(1, |frame, _, runner| rules::breaks(&rules, frame, runner)).unwrap();
        assert!(breaks.iter().all(|breaks| breaks.rows.is_empty()), "seed {seed}");
    }
}

#[test]
fn rules_do_not_depend_on_the_order_of_the_rows_or_on_threads() {
    let random = &mut Random::new(3);
    let data = visits(random, 3000).spoilt(0.02, random);
    let order = random.shuffled(3000);
    let shuffled = Data {
        rows: order.iter().map(|&row| data.rows[row].clone()).collect(),
        codes: order.iter().map(|&row| data.codes[row]).collect(),
    };
    let rules = data.rules();
    assert_eq!(sums(&rules), [[1, 2, 3]]);
    let is_order =
        |(order, trust): &(&Linear, f64)| order.terms == [(3, 1.0), (4, -1.0)] && *trust > 0.0;
    assert!(linear(&rules).iter().any(is_order));
    assert_eq!(rules, shuffled.rules_on(2));
}

#[test]
fn a_value_that_changes_now_and_then_is_no_constant() {
    let mut data = visits(&mut Random::new(4), 600);
    for rows in data.rows.chunks_mut(6).step_by(8) {
        rows[4..].iter_mut().for_each(|row| row[0] += 1.0);
    }
    assert!(data.rules().rules.iter().all(|rule| matches!(rule.form, Form::Linear(_))));
}

#[test]
fn rules_flag_restore_and_confirm() {
    let mut truth = visits(&mut Random::new(5), 240);
    truth.rows[60..66].iter_mut().for_each(|row| row[0] = 230.0);
    let mut data = truth.clone();
    data.rows[1][0] += 0.1;
    data.rows[10][1] *= 10.0;
    data.rows[20][2] = tenths(data.rows[20][2] + 0.1);
    (data.rows[30][0], data.rows[30][3]) = (f64::NAN, f64::NAN);
    let (_, [_, expected, ..], verdicts) = data.with(1, |frame, _, runner| inspect(frame, runner));
    let in_row = |row: usize| verdicts.cells.iter().filter(move |cell| cell.row == row);
    let found = |row: usize| {
        in_row(row).map(|cell| (cell.cause, cell.probability > 0.5)).collect::<Vec<_>>()
    };
    assert_eq!([1, 10].map(found), [[(Cause::Rule, true)], [(Cause::Decimal, true)]]);
    // Any of three cells may be off by its last digit.
    assert_eq!(found(20), [(Cause::Rule, false)]);
    assert!((60..66).flat_map(in_row).all(|cell| cell.column != 0));
    for (row, column) in [(1, 0), (10, 1), (30, 0), (30, 3)] {
        assert_eq!(expected[column * 240 + row], truth.rows[row][column]);
    }
}

#[test]
fn products_and_ratios_are_found_among_errors_and_gaps() {
    for seed in 0..10 {
        let random = &mut Random::new(seed);
        let data = Data::new(300, |_| {
            let (height, other) =
                ((170.0 + 9.0 * random.normal()).round(), tenths(random.normal().exp()));
            let weight = tenths(height.powi(2) * (0.15 * random.normal() - 6.0).exp());
            vec![height, other, weight, tenths(1e4 * weight / height.powi(2))]
        });
        let rules = data.spoilt(0.02, random).rules().rules;
        let mut products = rules.iter().filter_map(|rule| match &rule.form {
            Form::Product(product) => Some((product.terms.clone(), product.factor)),
            _ => None,
        });
        assert_eq!(
            products.next(),
            Some((vec![(0, 2.0), (2, -1.0), (3, 1.0)], 1e4)),
            "seed {seed}"
        );
        assert_eq!(products.next(), None);
    }
}

#[test]
fn no_repair_breaks_a_rule() {
    for seed in 0..10 {
        let random = &mut Random::new(seed);
        let mut data = visits(random, 240);
        let rules = data.rules();
        let mut writes = Vec::new();
        for at in 0..240 * 5 {
            let (row, column) = (at / 5, at % 5);
            if random.uniform() < 0.3 {
                let value = tenths(data.rows[row][column] + 5.0 * random.normal()).abs();
                writes.push(Write { row, column, value, width: 1.0 + random.uniform() });
                data.rows[row][column] = f64::NAN;
            }
        }
        let values = data.with(2, |frame, _, runner| rules::keep(&rules, frame, &writes, runner));
        for (write, value) in writes.iter().zip(values.unwrap()) {
            assert_eq!(value, tenths(value), "seed {seed}: {write:?}");
            data.rows[write.row][write.column] = value;
        }
        let breaks = data.with(1, |frame, _, runner| rules::breaks(&rules, frame, runner)).unwrap();
        assert!(breaks.len() >= 3 && breaks.iter().all(|b| b.checked == 240 && b.rows.is_empty()));
    }
}

#[test]
fn a_cell_that_a_rule_holds_in_place_is_not_written() {
    let data = visits(&mut Random::new(6), 240);
    let writes = [0, 1].map(|column| Write { row: 7, column, value: 1.0, width: 1.0 });
    let values =
        data.with(1, |frame, _, runner| rules::keep(&data.rules(), frame, &writes, runner));
    assert!(values.unwrap().iter().all(|value| value.is_nan()));
}

#[test]
fn structural_gaps_are_told_from_lost_values() {
    let random = &mut Random::new(7);
    let mut data = Data::new(600, |row| {
        let age = (row % 60) as f64 + 0.5;
        let is_seen = [row % 2 == 0, age > 12.0, random.uniform() < 0.05, random.uniform() < 0.6];
        let cells = is_seen.map(|is_seen| if is_seen { random.normal() } else { f64::NAN });
        [&[age], &cells[..]].concat()
    });
    data.codes = (0..600).map(|row| row % 2 + 1).collect();
    let found = [
        (1, Absence::Categories(Key::Label(0), vec![2.0])),
        (2, Absence::Range(0, [f64::NEG_INFINITY, 11.5])),
        (3, Absence::Everywhere),
    ];
    assert_eq!(
        data.with(1, |frame, roles, runner| gaps::find(
            frame,
            roles,
            &hashes(frame, runner)?,
            runner
        ))
        .unwrap(),
        found
    );
}
