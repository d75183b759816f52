//! Finding the columns that are constant within each category, such as a subject's height.

use super::evidence::{against_chance, needed};
use super::groups::{Groups, Key, Members};
use super::rule::{Constant, Form, Level, Rule, Scale};
use super::sample::Sample;
use super::slips::{is_code, is_plain_error};
use crate::error::Result;
use crate::inspection::frame::{Frame, Role};
use crate::machine::runner::Runner;

/// Of the rows that follow the first of their group.
const FEWEST_REPEATS: usize = 10;
/// One category is constant on its own evidence only with so many rows.
const FEWEST_IN_LEVEL: usize = 8;
const SCREENED_GROUPS: usize = 256;
const SCREENED_ROWS: usize = 12;

/// How the seen cells of one group agree.
pub(super) struct Tally {
    pub(super) value: f64,
    pub(super) votes: usize,
    seen: usize,
    /// The cells that differ from `value` in no way that marks them as errors.
    unexplained: usize,
    /// Those of them that share their value, as after a real change.
    lasting: usize,
    is_contested: bool,
}

impl Tally {
    /// The commonest value wins, and of several the one nearest to the column's centre.
    pub(super) fn of(cells: &mut [f64], scale: &Scale) -> Option<Self> {
        cells.sort_unstable_by(f64::total_cmp);
        let runs = || cells.chunk_by(|a, b| a == b);
        let claim = |run: &[f64]| if is_code(run[0], scale) { 0 } else { run.len() };
        let away = |run: &[f64]| (run[0] - scale.centre).abs();
        let best =
            runs().max_by(|a, b| claim(a).cmp(&claim(b)).then(away(b).total_cmp(&away(a))))?;
        let (value, votes, seen) = (best[0], best.len(), cells.len());
        let mut tally =
            Self { value, votes, seen, unexplained: 0, lasting: 0, is_contested: false };
        for run in runs().filter(|run| run[0] != value) {
            // A group that is far from constant is not worth the search for slips.
            if 3 * votes < seen || !is_plain_error(run[0], value, scale) {
                tally.unexplained += run.len();
                tally.lasting += if run.len() > 1 { run.len() } else { 0 };
                tally.is_contested |= run.len() == votes;
            }
        }
        Some(tally)
    }

    fn level(&self, key: f64, scale: &Scale) -> Option<Level> {
        let is_doubtful =
            is_code(self.value, scale) || (self.votes == 1 && scale.is_far(self.value));
        let votes = if self.is_contested { 0 } else { self.votes };
        (!is_doubtful).then_some(Level { key, value: self.value, votes })
    }
}

pub(super) fn find(
    frame: &Frame,
    roles: &[Role],
    sample: &Sample,
    runner: Runner,
) -> Result<Vec<Rule>> {
    let keys = Key::all(frame, roles);
    let needed = needed((keys.len() * roles.len()) as f64);
    let found = runner.map(keys.iter(), |&key| {
        let (groups, mut rules) = (Groups::new(frame, key)?, Vec::new());
        if groups.len() < 2 || groups.len() == frame.rows() && matches!(key, Key::Number(_)) {
            return Ok(rules);
        }
        let members = groups.members(sample.order.iter().map(|&row| row as usize))?;
        let mut screened: Vec<usize> =
            (0..groups.len()).filter(|&g| members.of(g).len() > 1).collect();
        screened = screened.iter().copied().step_by(screened.len() / SCREENED_GROUPS + 1).collect();
        for column in (0..roles.len()).filter(|&j| roles[j].is_judged() && key != Key::Number(j)) {
            runner.checkpoint()?;
            let (cells, scale) = (frame.numbers.column(column), &sample.scales[column]);
            if passes_screen(cells, &members, &screened) {
                let tallies = tallies(cells, &groups, &members, scale);
                let common = &sample.columns[column].cells;
                let rule = whole_rule(&tallies, common, scale, needed)
                    .map(|(levels, trust)| (levels, trust, false))
                    .or_else(|| {
                        partial_rule(&tallies, cells, &groups, needed).map(|l| (l, 0.0, true))
                    });
                rules.extend(rule.map(|(levels, trust, is_partial)| {
                    let is_unbroken = tallies.iter().all(|(_, tally)| tally.votes == tally.seen);
                    let constant = Constant { column, key, levels, is_partial };
                    Found { constant, trust, is_unbroken, groups: groups.len() }
                }));
            }
        }
        Ok(rules)
    })?;
    without_implied(found.into_iter().flatten().collect(), frame)
}

/// The rule that `column` is constant within the categories of `key`, which the user has stated.
pub fn stated_constant(frame: &Frame, column: usize, key: Key, scale: &Scale) -> Result<Constant> {
    let groups = Groups::new(frame, key)?;
    let members = groups.members(0..frame.rows())?;
    let tallies = tallies(frame.numbers.column(column), &groups, &members, scale);
    let levels = tallies.iter().filter_map(|(key, tally)| tally.level(*key, scale)).collect();
    Ok(Constant { column, key, levels, is_partial: false })
}

struct Found {
    constant: Constant,
    trust: f64,
    is_unbroken: bool,
    groups: usize,
}

/// Whether the first few cells agree in most of these groups, or nearly all do in one.
fn passes_screen(cells: &[f64], members: &Members, groups: &[usize]) -> bool {
    let (mut repeats, mut agreeing, mut first) = (0, 0, Vec::new());
    for &group in groups {
        first.clear();
        let seen = members.of(group).map(|row| cells[row]).filter(|x| x.is_finite());
        first.extend(seen.take(SCREENED_ROWS));
        let votes = first.iter().take(3).map(|x| first.iter().filter(|&y| y == x).count()).max();
        let Some(votes) = votes else { continue };
        if first.len() >= FEWEST_IN_LEVEL && votes + 2 >= first.len() {
            return true;
        }
        repeats += first.len() - 1;
        agreeing += votes - 1;
    }
    !groups.is_empty() && 2 * agreeing >= repeats
}

fn tallies(cells: &[f64], groups: &Groups, members: &Members, scale: &Scale) -> Vec<(f64, Tally)> {
    let mut seen = Vec::new();
    let tally = |(group, &key): (usize, &f64)| {
        seen.clear();
        seen.extend(members.of(group).map(|row| cells[row] + 0.0).filter(|x| x.is_finite()));
        Some((key, Tally::of(&mut seen, scale)?))
    };
    groups.keys.iter().enumerate().filter_map(tally).collect()
}

/// The levels and the trust of a rule that holds in all groups. `common` is a sample of the column.
fn whole_rule(
    tallies: &[(f64, Tally)],
    common: &[f64],
    scale: &Scale,
    needed: f64,
) -> Option<(Vec<Level>, f64)> {
    let total = |part: &dyn Fn(&Tally) -> usize| tallies.iter().map(|t| part(&t.1)).sum::<usize>();
    let (repeats, broken) = (total(&|t| t.seen - 1), total(&|t| t.seen - t.votes));
    let (unexplained, lasting) = (total(&|t| t.unexplained), total(&|t| t.lasting));
    let mut values: Vec<f64> = common.iter().copied().filter(|x| x.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let shares = values.chunk_by(|a, b| a == b).map(|run| run.len() as f64 / values.len() as f64);
    let commonest = shares.fold(0.0, f64::max);
    // Agreement on a value that most of the column has, such as 0, says little.
    let telling = repeats as f64 * (1.0 - commonest);
    // If few rows repeat a category, they may be copies of whole rows.
    let is_firm = against_chance(broken.min(repeats), repeats, 1.0 - commonest) > 2.0 * needed
        && 5 * repeats >= total(&|t| t.seen)
        && broken as f64 <= 0.25 * telling
        && unexplained as f64 <= 0.08 * telling
        && 4 * lasting <= unexplained.max(repeats / 100);
    if repeats < FEWEST_REPEATS || !(is_firm || broken == 0) {
        return None;
    }
    let levels = tallies.iter().filter_map(|(key, tally)| tally.level(*key, scale)).collect();
    Some((levels, if is_firm { 0.99 - 4.0 * unexplained as f64 / telling } else { 0.0 }))
}

/// The groups that are constant, at a value that the other groups seldom have.
fn partial_rule(
    tallies: &[(f64, Tally)],
    cells: &[f64],
    groups: &Groups,
    needed: f64,
) -> Option<Vec<Level>> {
    let is_constant = |t: &Tally| t.unexplained == 0 && 10 * t.votes >= 9 * t.seen;
    let constant: Vec<_> =
        tallies.iter().filter(|(_, t)| t.votes >= FEWEST_IN_LEVEL && is_constant(t)).collect();
    if constant.is_empty() {
        return None;
    }
    let mut varies = vec![true; groups.len()];
    constant.iter().filter_map(|(key, _)| groups.find(*key)).for_each(|g| varies[g] = false);
    let rows = (0..cells.len()).filter(|&row| groups.of(row).is_some_and(|group| varies[group]));
    let mut others: Vec<f64> = rows.map(|row| cells[row]).filter(|x| x.is_finite()).collect();
    others.sort_unstable_by(f64::total_cmp);
    let levels = constant.into_iter().filter_map(|&(key, Tally { value, votes, .. })| {
        let same = others.partition_point(|&x| x <= value) - others.partition_point(|&x| x < value);
        let chance = (same as f64 + 1.0) / (others.len() as f64 + 2.0);
        let evidence = -chance.ln() * (votes - 1) as f64 - (groups.len() as f64).ln();
        (chance < 0.5 && evidence > needed).then_some(Level { key, value, votes })
    });
    Some(levels.collect::<Vec<_>>()).filter(|levels| !levels.is_empty())
}

/// What is constant within each country is so within each town, and need not be said twice. Nor
/// need a few constant categories be named, where a rule for all rows gives each cell its value.
fn without_implied(mut found: Vec<Found>, frame: &Frame) -> Result<Vec<Rule>> {
    found.sort_by_key(|found| (found.constant.column, found.constant.is_partial, found.groups));
    let mut kept: Vec<Found> = Vec::new();
    for rule in found {
        let (own, mut is_implied) = (&rule.constant, false);
        let same_column = kept.iter().rev().take_while(|other| other.constant.column == own.column);
        for other in same_column {
            if is_implied || (own.is_partial && other.trust > 0.0) {
                is_implied = true;
            } else if other.constant.is_partial == own.is_partial
                && (other.is_unbroken || !rule.is_unbroken)
                && (other.trust > 0.0 || rule.trust == 0.0)
                && (!own.is_partial || other.groups == rule.groups)
            {
                let coarser = Groups::new(frame, other.constant.key)?;
                is_implied = Groups::new(frame, own.key)?.refines(&coarser);
            }
        }
        if !is_implied {
            kept.push(rule);
        }
    }
    let rule = |found: Found| Rule { form: Form::Constant(found.constant), trust: found.trust };
    Ok(kept.into_iter().map(rule).collect())
}
