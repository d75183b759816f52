//! Errors are independent accidents, and what really happens has company. So flags that can be
//! predicted from other flags, from a category or from the time are one event.

use cellmcd_core::{Result, Runner};

use super::hypothesis::Case;
use super::rates::UNEVEN;
use crate::chance::{binomial_tail, poisson_tail};
use crate::column::digits::is_written_as_code;
use crate::frame::Frame;
use crate::masking::Mask;
use crate::predictive::model::Model;
use crate::rows::Company;
use crate::rows::groups::{Groups, Key};
use crate::rows::order::Order;
use crate::rules::Scale;
use crate::statistics::{distinct, lower_median, sums_by};

/// Flags keep company if chance would give as much of it with at most this probability,
const LEVEL: f64 = 1e-3;
/// and if they are at least this many times as many as chance would give.
const EXCESS: f64 = 4.0;
/// In a category that is an event, at least this share of the cells are flagged.
pub(super) const LEAST_SHARE: f64 = 0.1;
/// Two flags are neighbours if they are at most so many values apart.
const REACH: usize = 2;

pub(crate) struct Setting<'a> {
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) model: &'a Model,
    pub(crate) scales: &'a [Scale],
    pub(crate) order: &'a Order,
    pub(crate) hashes: &'a [u64],
    pub(crate) masks: &'a [Mask],
}

/// Some cases, by their indices.
pub(crate) type Event = (Company, Vec<usize>);

/// An event of the table that was learned from. A flag of a new row that is like its own joins it.
#[derive(Clone, Debug, PartialEq)]
pub struct Precedent {
    pub company: Company,
    /// Twice its column, and one more if the values are too high.
    pub side: usize,
    /// Its categories in rising order, or without any the least and the greatest of its values.
    pub keys: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Flag {
    case: usize,
    row: usize,
    value: f64,
}

/// The flags of a table, for each column and side.
pub(super) struct Flags<'a> {
    setting: &'a Setting<'a>,
    sides: Vec<Vec<Flag>>,
    /// The cells that each column has, or 0 if it is not judged.
    pub(super) cells: Vec<f64>,
}

/// The least size from which on the groups of these `sizes` are too many for chance. `expected` gives
/// how many of at least a size it would make.
fn least_size(sizes: &[usize], expected: impl Fn(usize) -> f64) -> usize {
    let is_telling = |&size: &usize| {
        let (count, expected) =
            (sizes.iter().filter(|&&own| own >= size).count().max(1), expected(size));
        poisson_tail(count, expected) < LEVEL && EXCESS * expected < count as f64
    };
    (2..1000).find(is_telling).unwrap_or(1000)
}

impl<'a> Flags<'a> {
    /// Of a table without any.
    pub(super) fn none(setting: &'a Setting) -> Self {
        let numbers = &setting.frame.numbers;
        let seen = setting.model.columns.iter().map(|column| {
            f64::from(column.is_judged)
                * (numbers.rows() - numbers.missing_in(column.number)) as f64
        });
        Self { setting, sides: Vec::new(), cells: seen.collect() }
    }

    /// In the same table, those of the `cases` that are `counted`.
    pub(super) fn of(&self, cases: &[Case], counted: impl Iterator<Item = usize>) -> Self {
        let mut sides = vec![Vec::new(); 2 * self.cells.len()];
        for case in counted {
            for member in cases[case].members.iter().filter(|member| !member.written.is_nan()) {
                let flag = Flag { case, row: cases[case].row, value: member.written };
                sides[2 * member.column + usize::from(member.score > 0.0)].push(flag);
            }
        }
        Self { setting: self.setting, sides, cells: self.cells.clone() }
    }

    fn values(&self, side: usize) -> &[f64] {
        self.setting.frame.numbers.column(self.setting.model.columns[side / 2].number)
    }

    fn crowded(&self, fewest: usize) -> impl Iterator<Item = (usize, &Vec<Flag>)> {
        let sides = self.sides.iter().enumerate();
        sides.filter(move |(side, flags)| flags.len() >= fewest && self.cells[side / 2] > 0.0)
    }

    /// What the flags of an event that has this `company` have in common, unless that is their time.
    pub(super) fn precedents(&self, company: Company) -> impl Iterator<Item = Precedent> {
        let precedent = move |(side, flags): (usize, &Vec<Flag>)| {
            let keys = distinct(flags.iter().map(|flag| self.key(company, flag)));
            let ends = vec![*keys.first()?, *keys.last()?];
            let keys = if matches!(company, Company::Category(_)) { keys } else { ends };
            Some(Precedent { company, side, keys })
        };
        self.sides.iter().enumerate().filter_map(precedent)
    }

    fn key(&self, company: Company, flag: &Flag) -> f64 {
        match company {
            Company::Category(key) => key.of(self.setting.frame, flag.row),
            Company::Value | Company::Column | Company::Cycle => flag.value,
            _ => f64::NAN,
        }
    }

    pub(super) fn like(&self, Precedent { company, side, keys }: &Precedent) -> Event {
        let is_like = |flag: &&Flag| match (self.key(*company, flag), company, &keys[..]) {
            (key, Company::Category(_), _) => {
                keys.binary_search_by(|own| own.total_cmp(&key)).is_ok()
            }
            (value, _, &[least, greatest]) => (least..=greatest).contains(&value),
            _ => false,
        };
        (*company, self.sides[*side].iter().filter(is_like).map(|flag| flag.case).collect())
    }

    /// Flags that follow each other in time, or recur at equal distances.
    pub(super) fn in_time(&self) -> Vec<Event> {
        let (order, mut events) = (self.setting.order, Vec::new());
        let Some(step) = order.usual_step() else { return events };
        let mut places = vec![None; order.rows.len()];
        for (series, run) in order.runs.iter().enumerate() {
            for at in run.timed.clone() {
                places[order.rows[at] as usize] = Some((series as u32, at as u32));
            }
        }
        for (side, flags) in self.crowded(2) {
            let place =
                |flag: &Flag| places[flag.row].map(|own| (own.0, own.1 as usize, flag.case));
            let mut timed: Vec<(u32, usize, usize)> = flags.iter().filter_map(place).collect();
            timed.sort_unstable();
            let is_near = |a: &(u32, usize, usize), b: &(u32, usize, usize)| {
                let is_seen = |i: &&u32| self.values(side)[**i as usize].is_finite();
                a.0 == b.0
                    && order.rows[a.1 + 1..b.1].iter().filter(is_seen).nth(REACH - 1).is_none()
            };
            let runs: Vec<_> = timed.chunk_by(is_near).collect();
            // Each run begins with a flag that is no company for another.
            let rate = runs.len() as f64
                / (self.cells[side / 2] - flags.len() as f64 + runs.len() as f64).max(20.0);
            let goes_on = 1.0 - (1.0 - rate.min(1.0)).powi(REACH as i32);
            let sizes: Vec<usize> = runs.iter().map(|run| run.len()).collect();
            let least =
                least_size(&sizes, |size| runs.len() as f64 * goes_on.powi(size as i32 - 1));

            let distance = |k: usize| {
                let (a, b) = (runs[k][0], runs[k + 1][0]);
                ((order.times[b.1] - order.times[a.1]) / step).round() as usize
                    * usize::from(a.0 == b.0)
            };
            let mut pairs: Vec<_> = (1..runs.len()).map(|k| (distance(k - 1), k - 1)).collect();
            pairs.retain(|pair| pair.0 > 0);
            pairs.sort_unstable();
            if let Some(equal) = pairs.chunk_by(|a, b| a.0 == b.0).max_by_key(|equal| equal.len()) {
                let is_cycle = equal.len() as f64 > EXCESS * rate * pairs.len() as f64
                    && binomial_tail(equal.len() - 1, pairs.len(), rate.min(1.0)) < LEVEL * rate;
                let recurring = equal.iter().flat_map(|pair| runs[pair.1..pair.1 + 2].concat());
                let recurring = recurring.map(|flag| flag.2);
                events.extend(is_cycle.then(|| (Company::Cycle, recurring.collect())));
            }
            let long = runs.iter().filter(|run| run.len() >= least);
            events.extend(long.map(|run| (Company::Run, run.iter().map(|flag| flag.2).collect())));
        }
        events
    }

    /// Flags that crowd into some levels of a column, or into some moments of all subjects.
    pub(super) fn in_categories(&self, runner: Runner) -> Result<Vec<Event>> {
        let Setting { frame, scales, .. } = self.setting;
        let mut keys = Key::naming(frame, |j| !scales[j].is_judged);
        keys.extend(frame.time.and(frame.subject).map(|_| Key::Time));
        keys.retain(|_| self.crowded(3).next().is_some());
        let found = runner.map(keys.iter(), |&key| {
            let (groups, mut events) = (Groups::new(frame, key)?, Vec::new());
            for (side, flags) in self.crowded(3) {
                let level = |flag: &Flag| Some((groups.of(flag.row)?, flag.case));
                let mut own: Vec<(usize, usize)> = flags.iter().filter_map(level).collect();
                own.sort_unstable();
                let levels: Vec<_> =
                    own.chunk_by(|a, b| a.0 == b.0).filter(|level| level.len() > 2).collect();
                let seen = (0..frame.rows()).filter(|&i| self.values(side)[i].is_finite());
                let seen = seen.take_while(|_| !levels.is_empty());
                let sizes = sums_by(groups.len(), seen.map(|i| (groups.of(i), [1.0])));
                let (all, tests) = (self.cells[side / 2], (groups.len() * keys.len()) as f64);
                let is_event = |level: &&[(usize, usize)]| {
                    let (count, size) = (level.len(), sizes[level[0].0][0]);
                    let elsewhere = (flags.len() - count) as f64 / (all - size).max(1.0);
                    // The share at which the odds of a flag are `EXCESS` times those elsewhere.
                    let least = EXCESS * elsewhere / (1.0 + (EXCESS - 1.0) * elsewhere);
                    count as f64 / size >= LEAST_SHARE.max(least)
                        && binomial_tail(count, flags.len(), size / all) < LEVEL / tests
                };
                let cases =
                    |level: &[(usize, usize)]| Vec::from_iter(level.iter().map(|flag| flag.1));
                let telling = levels.into_iter().filter(is_event).map(cases);
                let company = Company::Category(key);
                match key {
                    Key::Time => events.extend(telling.map(|cases| (company, cases))),
                    _ => events.push((company, telling.flatten().collect())),
                }
            }
            Ok(events)
        })?;
        // The category that accounts for the most flags names them.
        let mut events = found.concat();
        events.sort_by_key(|event| std::cmp::Reverse(event.1.len()));
        Ok(events)
    }

    /// The cases of each row that has several, and the least number that is no accident.
    pub(super) fn in_rows(&self) -> (Vec<Event>, usize) {
        let mut flags: Vec<(usize, usize)> =
            self.sides.iter().flatten().map(|flag| (flag.row, flag.case)).collect();
        flags.sort_unstable();
        flags.dedup();
        let rows = flags.chunk_by(|a, b| a.0 == b.0).filter(|row| row.len() > 1);
        let events: Vec<Event> =
            rows.map(|row| (Company::Row, row.iter().map(|flag| flag.1).collect())).collect();
        // The probability of each number of flags in a row, if the columns are independent.
        let (count, mut chances) = (self.setting.frame.rows() as f64, vec![1.0]);
        for sides in self.sides.chunks(2) {
            let rate = ((sides[0].len() + sides[1].len()) as f64).max(0.5) / count;
            chances.push(0.0);
            (1..chances.len())
                .rev()
                .for_each(|k| chances[k] += rate * (chances[k - 1] - chances[k]));
            chances[0] *= 1.0 - rate;
        }
        let sizes: Vec<usize> = events.iter().map(|event| event.1.len()).collect();
        let least = least_size(&sizes, |size| count * chances.iter().skip(size).sum::<f64>());
        (events, least)
    }

    /// Flags that share a value, far more than any do in the median column. Negative amounts count
    /// as one value, unless their column stops well short of zero.
    pub(super) fn in_values(&self) -> Vec<Event> {
        let groups = |side: usize| {
            let column = &self.setting.model.columns[side / 2];
            let may_be_real = |x: f64| {
                x < 0.0
                    && column.is_impossible(x)
                    && !column.is_impossible(0.0)
                    && !is_written_as_code(x)
            };
            let key = |flag: &Flag| if may_be_real(flag.value) { f64::MIN } else { flag.value };
            let mut flags = self.sides[side].clone();
            flags.sort_by(|a, b| key(a).total_cmp(&key(b)));
            flags.chunk_by(|a, b| key(a) == key(b)).map(<[Flag]>::to_vec).collect::<Vec<_>>()
        };
        let groups: Vec<_> = (0..self.sides.len()).map(groups).collect();
        let largest =
            |j: usize| groups[2 * j..2 * j + 2].iter().flatten().map(Vec::len).max().unwrap_or(0);
        let all =
            (0..groups.len()).flat_map(|side| groups[side].iter().map(move |own| (side, own)));
        self.beyond(largest, Company::Value, all)
    }

    /// The flags on one side of a column, if they are far more than `all` those of the median column.
    pub(super) fn in_columns(&self, all: &Self) -> Vec<Event> {
        let count = |j: usize| all.sides[2 * j].len() + all.sides[2 * j + 1].len();
        self.beyond(count, Company::Column, self.sides.iter().enumerate())
    }

    /// Those `groups` of flags, each with its side, that accidents cannot explain. `count` gives how
    /// large such a group is in each column.
    fn beyond<'b>(
        &self,
        count: impl Fn(usize) -> usize,
        company: Company,
        groups: impl Iterator<Item = (usize, &'b Vec<Flag>)>,
    ) -> Vec<Event> {
        let judged = || (0..self.cells.len()).filter(|&j| self.cells[j] > 0.0);
        let usual = lower_median(judged().map(|j| count(j) as f64 / self.cells[j]))
            * f64::from(judged().count() > 1);
        let telling = groups.filter(|(side, group)| {
            poisson_tail(group.len(), UNEVEN * usual * self.cells[side / 2] + 0.5) < LEVEL
        });
        telling.map(|(_, group)| (company, group.iter().map(|flag| flag.case).collect())).collect()
    }
}
