//! What a numeric column is: a measure, a count, context or an identifier.

use cellmcd_core::method::shape::{Serial, Shape};
use cellmcd_core::numeric::random::Stream;

use super::transformation::Unusable;
use crate::frame::{Frame, Labels, Role};
use crate::statistics::{count, quantile};

/// A column with so few distinct values is a set of categories, as in the cellwise MCD.
pub(super) const MOST_CATEGORIES: usize = 5;
/// A grid has at most so many points, unless they all have about as many rows,
const MOST_GRID_POINTS: usize = 31;
/// and at most so many if they are unevenly spaced, as doses are.
const MOST_UNEVEN_POINTS: usize = 12;
/// Each point has at least this many rows, and this share of the mean number.
const FEWEST_AT_POINT: (usize, f64) = (4, 0.25);
/// A column and its partner in a key would have had at least this many repeated pairs by chance.
const TELLING_PAIRS: f64 = 20.0;
/// A stray value of a context column lies so many times the range of the others beyond them.
const STRAY_DISTANCE: f64 = 4.0;
/// Only so many columns are tried as parts of a key.
const MOST_KEY_COLUMNS: usize = 20;

/// What is known of a column beside its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clue {
    None,
    /// The user gave its role.
    Given(Role),
    /// The user chose it for the inspection, so it is no identifier.
    Chosen,
    IdentifierName,
    /// It is named like a part of a date or a time, whose values lie in this range.
    CalendarName([f64; 2]),
    /// Its values have labels.
    Labelled,
    /// It is named like a direction.
    AngleName,
    /// Its class says that it weights the rows.
    Weights,
}

/// Why a column has its role.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Given,
    Measured,
    Counted,
    Angle,
    Weights,
    Serial,
    IdentifierName,
    Calendar,
    Labelled,
    Grid,
    Key,
    Unusable(Unusable),
}

/// `sorted` has the finite values of column j.
pub(super) fn role_of(frame: &Frame, j: usize, sorted: &[f64], clue: Clue) -> (Role, Reason) {
    let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let is_whole = sorted.iter().all(|&x| x == x.trunc());
    match clue {
        Clue::Given(role) => (role, Reason::Given),
        Clue::Labelled => (Role::Context, Reason::Labelled),
        Clue::Weights => (Role::Context, Reason::Weights),
        _ if runs.len() <= MOST_CATEGORIES => (Role::Context, Reason::Unusable(Unusable::Discrete)),
        Clue::IdentifierName if is_whole => {
            let repeats = 10 * runs.len() < 9 * sorted.len();
            (if repeats { Role::Context } else { Role::Identifier }, Reason::IdentifierName)
        }
        Clue::CalendarName([first, last])
            if is_whole && nearly_all(sorted, |x| (first..=last).contains(&x)) =>
        {
            (Role::Context, Reason::Calendar)
        }
        _ if is_whole && is_calendar(sorted) => (Role::Context, Reason::Calendar),
        _ if clue != Clue::Chosen && is_serial(frame, sorted) => (Role::Identifier, Reason::Serial),
        _ if is_grid(&runs) && !is_constant_of_subject(frame, j) => (Role::Context, Reason::Grid),
        _ if circle(sorted, clue).is_some() => (Role::Measure, Reason::Angle),
        _ if is_count(sorted) => (Role::Count, Reason::Counted),
        _ => (Role::Measure, Reason::Measured),
    }
}

fn nearly_all(values: &[f64], holds: impl Fn(f64) -> bool) -> bool {
    100 * count(values, |x| !holds(x)) <= values.len()
}

/// Whether whole numbers are dates such as 20211231 or 202112, or times of the day such as 1359.
fn is_calendar(sorted: &[f64]) -> bool {
    let is_month =
        |x: f64| (180_001.0..220_000.0).contains(&x) && (1.0..=12.0).contains(&(x % 100.0));
    let is_day = |x: f64| is_month((x / 100.0).trunc()) && (1.0..=31.0).contains(&(x % 100.0));
    let is_time = |x: f64| (0.0..=2400.0).contains(&x) && x % 100.0 < 60.0;
    // Other numbers would not stop short of 60 minutes in many different hours.
    let late_minutes = || sorted.chunk_by(|a, b| a == b).filter(|run| run[0] % 100.0 > 30.0);
    nearly_all(sorted, is_day)
        || nearly_all(sorted, is_month)
        || nearly_all(sorted, is_time) && late_minutes().filter(|run| run[0] > 300.0).count() >= 30
}

/// A running total rises in time like a serial number, but by uneven steps.
fn is_serial(frame: &Frame, sorted: &[f64]) -> bool {
    let even = sorted.windows(3).filter(|x| x[1] - x[0] == x[2] - x[1]).count();
    Shape::of(sorted).serial == Some(Serial::Dense)
        && (frame.time.is_none() || 4 * even > sorted.len())
}

/// The ends of the circle, if the values are degrees that go round: many lie at each end and none
/// beyond, and either the name says so, or the middle has far fewer.
pub(super) fn circle(sorted: &[f64], clue: Clue) -> Option<[f64; 2]> {
    let goes_round = |&first: &f64| {
        let near = |from: f64| count(sorted, |x| (from..=from + 20.0).contains(&(x - first)));
        let ends = near(0.0).min(near(340.0));
        ends >= 5.max(sorted.len() / 50)
            && (clue == Clue::AngleName || near(160.0) + near(180.0) < ends)
            && nearly_all(sorted, |x| (0.0..=360.0).contains(&(x - first)))
    };
    [0.0, -180.0].into_iter().find(goes_round).map(|first| [first, first + 360.0])
}

/// The range of all but the rare values that lie several times that range away, if there are any.
pub(super) fn range_without_strays(sorted: &[f64]) -> Option<[f64; 2]> {
    let rare = (sorted.len() / 50).max(1);
    let (&low, &high) = (sorted.get(rare)?, &sorted[sorted.len() - 1 - rare]);
    let room = STRAY_DISTANCE * (high - low);
    let first = sorted.partition_point(|&x| x < low - room);
    let end = sorted.partition_point(|&x| x <= high + room);
    (room > 0.0 && end - first < sorted.len()).then(|| [sorted[first], sorted[end - 1]])
}

/// Whether every value is common. The outer values of a measure are rare, and so are its errors.
fn is_grid(runs: &[&[f64]]) -> bool {
    let mean = runs.iter().map(|run| run.len()).sum::<usize>() as f64 / runs.len() as f64;
    let fewest = (FEWEST_AT_POINT.0 as f64).max(FEWEST_AT_POINT.1 * mean);
    let share = |holds: &dyn Fn(f64) -> bool| {
        runs.iter().filter(|run| holds(run.len() as f64)).count() as f64 / runs.len() as f64
    };
    let mut steps: Vec<f64> = runs.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
    let usual = quantile(&mut steps, 0.5).unwrap_or(0.0);
    let is_even =
        10 * count(&steps, |step| (step - usual).abs() <= 1e-6 * usual) >= 7 * steps.len();
    let most = if is_even { MOST_GRID_POINTS } else { MOST_UNEVEN_POINTS };
    let is_balanced = || share(&|count| (count - mean).abs() <= 0.1 * mean) >= 0.9;
    share(&|count| count < fewest) == 0.0 && (runs.len() <= most || is_even && is_balanced())
}

/// Such a column repeats each value only because each subject has many rows.
fn is_constant_of_subject(frame: &Frame, j: usize) -> bool {
    let Some(subjects) = frame.subject.map(|at| frame.labels[at]) else { return false };
    let mut firsts = vec![f64::NAN; subjects.levels];
    frame.numbers.column(j).iter().enumerate().filter(|(_, x)| x.is_finite()).all(|(i, &x)| {
        subjects.level(i).is_none_or(|level| {
            let first = std::mem::replace(&mut firsts[level], x);
            first.is_nan() || first == x
        })
    })
}

/// Whole numbers from 0 up, apart from a few errors, among which 1, 2 and 3 are not rare.
fn is_count(sorted: &[f64]) -> bool {
    let others = count(sorted, |x| x != 0.0);
    let small = count(sorted, |x| x == 1.0 || x == 2.0 || x == 3.0);
    20 * count(sorted, |x| x < 0.0 || x != x.trunc()) <= others
        && small >= 2
        && 100 * small >= others
}

/// The columns among `candidates` that identify the rows together with one other column, as a
/// subject's number and a visit do. `candidates` have whole numbers or few values, and no outliers.
pub(super) fn key_columns(frame: &Frame, candidates: &[usize]) -> Vec<usize> {
    let bits = |j: usize| frame.numbers.column(j).iter().map(|x| (x + 0.0).to_bits()).collect();
    let codes = |labels: &Labels| labels.codes.iter().map(|&code| code as u64).collect();
    let labels = frame.labels.iter().map(|labels| (None, codes(labels)));
    let all = labels.chain(candidates.iter().map(|&j| (Some(j), bits(j))));
    let mut columns: Vec<(f64, Option<usize>, Vec<u64>)> =
        all.map(|(j, values): (_, Vec<u64>)| (equal_pairs(values.clone()), j, values)).collect();
    columns.sort_by(|a, b| a.0.total_cmp(&b.0));
    columns.truncate(MOST_KEY_COLUMNS);
    let all_pairs = (frame.rows() as f64).powi(2) / 2.0;
    let is_key = |&(a, b): &(usize, usize)| {
        let by_chance = columns[a].0 * columns[b].0 / all_pairs;
        let both = |(&a, &b): (&u64, &u64)| Stream::mix(a, 0).wrapping_add(b);
        let both = || columns[a].2.iter().zip(&columns[b].2).map(both).collect();
        by_chance >= TELLING_PAIRS && 100.0 * equal_pairs(both()) <= by_chance
    };
    let key = (0..columns.len()).flat_map(|b| (0..b).map(move |a| (a, b))).find(is_key);
    key.into_iter().flat_map(|(a, b)| [columns[a].1, columns[b].1]).flatten().collect()
}

fn equal_pairs(mut values: Vec<u64>) -> f64 {
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).map(|run| (run.len() * (run.len() - 1) / 2) as f64).sum()
}
