//! A whole inspection, from the frame to the verdicts.

use cellmcd_core::synthetic::Random;
use cellmcd_core::{Isa, Table};

use super::on_threads;
use crate::{Cause, Company, Finding, Frame, Key, Labels, Role, Verdict};

const COLUMNS: usize = 5;
const VISITS: usize = 20;

/// Subjects with their visits. The columns are three measures, a constant and the hour.
#[derive(Clone)]
struct Visits {
    rows: Vec<[f64; COLUMNS]>,
    subjects: Vec<i32>,
    sites: Vec<i32>,
    times: Vec<f64>,
}

#[derive(Debug, PartialEq)]
struct Outcome {
    roles: Vec<Role>,
    /// The scores, the expected values, the ends of the intervals and the probabilities.
    matrices: [Vec<f64>; 5],
    flags: Vec<(usize, usize, Cause, u64, Option<usize>)>,
    findings: Vec<Finding>,
}

fn visits(subjects: usize) -> Visits {
    let mut random = Random::new(1);
    let mut table =
        Visits { rows: Vec::new(), subjects: Vec::new(), sites: Vec::new(), times: Vec::new() };
    for subject in 0..subjects {
        let (size, mut trend) = (random.normal(), 0.0);
        for visit in 0..VISITS {
            let (site, common) = (random.within(1..=3), random.normal());
            trend += 0.5 * random.normal();
            let row = [
                70.0 + 8.0 * size + trend,
                120.0 + 6.0 * size + 4.0 * common + site as f64,
                80.0 + 3.0 * common + random.normal(),
                170.0 + 9.0 * size,
                random.within(0..=23) as f64,
            ];
            table.rows.push(row.map(|x| (10.0 * x).round() / 10.0));
            table.subjects.push(subject as i32 + 1);
            table.sites.push(site as i32);
            table.times.push(visit as f64);
        }
    }
    table
}

fn inspect(table: &Visits, threads: usize) -> Outcome {
    let n = table.rows.len();
    let values: Vec<f64> =
        (0..COLUMNS).flat_map(|j| table.rows.iter().map(move |row| row[j])).collect();
    let labels = vec![
        Labels { codes: &table.sites, levels: 3 },
        Labels { codes: &table.subjects, levels: n / VISITS },
    ];
    let frame = Frame {
        numbers: Table::new(&values, n, COLUMNS),
        labels,
        subject: Some(1),
        time: Some(&table.times),
    };
    on_threads(Isa::best(), threads, |runner| {
        let (learned, matrices, verdicts) = super::inspect(&frame, runner);
        let flag = |cell: &Verdict| {
            (cell.row, cell.column, cell.cause, cell.proposal.to_bits(), cell.finding)
        };
        let mut flags: Vec<_> = verdicts.cells.iter().map(flag).collect();
        flags.sort_by_key(|flag| (flag.0, flag.1));
        let roles = learned.surveys.iter().map(|survey| survey.role).collect();
        Outcome { roles, matrices, flags, findings: verdicts.findings }
    })
}

#[test]
fn slips_are_found_and_undone() {
    let clean = visits(40);
    let mut table = clean.clone();
    table.rows[10][0] *= 10.0;
    table.rows[110][2] *= -1.0;
    table.rows[210].swap(1, 2);
    table.rows[310][3] /= 100.0;
    table.rows[410][3] = f64::NAN;
    let outcome = inspect(&table, 1);
    assert_eq!(
        outcome.roles,
        [Role::Measure, Role::Measure, Role::Measure, Role::Measure, Role::Context]
    );
    let likely =
        outcome.flags.iter().filter(|flag| outcome.matrices[4][flag.1 * 800 + flag.0] > 0.5);
    let found: Vec<_> =
        likely.map(|flag| (flag.0, flag.1, flag.2, f64::from_bits(flag.3))).collect();
    let planted = [
        (10, 0, Cause::Decimal),
        (110, 2, Cause::Sign),
        (210, 1, Cause::Swapped),
        (210, 2, Cause::Swapped),
        (310, 3, Cause::Decimal),
    ];
    assert_eq!(found, planted.map(|(i, j, cause)| (i, j, cause, clean.rows[i][j])));
    assert_eq!(outcome.matrices[1][3 * 800 + 410], clean.rows[410][3]);
}

#[test]
fn a_category_in_other_units_is_one_finding() {
    let clean = visits(40);
    let mut table = clean.clone();
    let rows: Vec<usize> = (0..800).filter(|&i| table.sites[i] == 2).collect();
    rows.iter().for_each(|&i| table.rows[i][2] = (25.4 * table.rows[i][2]).round() / 10.0);
    let Outcome { flags, findings, .. } = inspect(&table, 1);
    assert_eq!(findings, [Finding { company: Company::Category(Key::Label(0)), is_error: false }]);
    let in_finding = flags.iter().filter(|flag| flag.4 == Some(0) && flag.2 == Cause::Unit);
    let found: Vec<_> = in_finding.map(|flag| (flag.0, f64::from_bits(flag.3))).collect();
    assert_eq!(found, rows.iter().map(|&i| (i, clean.rows[i][2])).collect::<Vec<_>>());
}

/// The table is long enough to be learned from a sample.
#[test]
fn threads_change_no_bit_and_the_order_of_the_rows_no_flag() {
    let mut table = visits(600);
    let n = table.rows.len();
    (0..n).step_by(97).for_each(|i| table.rows[i][i % 3] *= 1.2);
    let outcome = inspect(&table, 1);
    assert!(outcome.flags.len() > 100);
    assert!(outcome == inspect(&table, 3));
    let origin = |i: usize| i * 7919 % n;
    let shuffled = Visits {
        rows: (0..n).map(|i| table.rows[origin(i)]).collect(),
        subjects: (0..n).map(|i| table.subjects[origin(i)]).collect(),
        sites: (0..n).map(|i| table.sites[origin(i)]).collect(),
        times: (0..n).map(|i| table.times[origin(i)]).collect(),
    };
    let mut flags = inspect(&shuffled, 2).flags;
    flags.iter_mut().for_each(|flag| flag.0 = origin(flag.0));
    flags.sort_by_key(|flag| (flag.0, flag.1));
    assert_eq!(flags, outcome.flags);
}
