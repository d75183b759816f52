//! Finding the columns that are constant within each category, such as a subject's height.

use cellmcd_core::{Result, Runner};

use super::rule::{Constant, Form, Level, Rule, Scale};
use super::sample::Sample;
use super::shared::Tally;
use crate::chance::{against_chance, needed};
use crate::frame::{Frame, Role};
use crate::rows::groups::{Groups, Key, Members};
use crate::statistics::sorted;

/// Of the rows that follow the first of their group.
const FEWEST_REPEATS: usize = 10;
/// One category is constant on its own evidence only with so many rows.
const FEWEST_IN_LEVEL: usize = 8;
/// The groups of so many rows are looked at first, and so many rows of each.
const SCREENED_GROUPS: usize = 512;
const SCREENED_ROWS: usize = 12;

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
        let members = groups.members(sample.order.iter().copied())?;
        let first_rows =
            sample.order.iter().take(SCREENED_GROUPS).filter_map(|&row| groups.of(row));
        let mut screened: Vec<usize> = first_rows.filter(|&g| members.of(g).len() > 1).collect();
        screened.sort_unstable();
        screened.dedup();
        for column in (0..roles.len()).filter(|&j| roles[j].is_judged() && key != Key::Number(j)) {
            runner.checkpoint()?;
            let (cells, scale) = (frame.numbers.column(column), &sample.scales[column]);
            if passes_screen(cells, &members, &screened) {
                let tallies = tallies(cells, &groups, &members, scale);
                let common = &sample.columns[column].cells;
                let rule = whole_rule(&tallies, common, scale, needed)
                    .map(|(levels, trust)| (levels, trust, false))
                    .or_else(|| {
                        partial_rule(&tallies, (cells, scale), &groups, needed)
                            .map(|l| (l, 0.0, true))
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
    let values = sorted(common.iter().copied());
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
    (cells, scale): (&[f64], &Scale),
    groups: &Groups,
    needed: f64,
) -> Option<Vec<Level>> {
    let is_constant =
        |t: &Tally| t.unexplained == 0 && 10 * t.votes >= 9 * t.seen && !scale.is_code(t.value);
    let constant: Vec<_> =
        tallies.iter().filter(|(_, t)| t.votes >= FEWEST_IN_LEVEL && is_constant(t)).collect();
    if constant.is_empty() {
        return None;
    }
    let mut varies = vec![true; groups.len()];
    constant.iter().filter_map(|(key, _)| groups.find(*key)).for_each(|g| varies[g] = false);
    let rows = (0..cells.len()).filter(|&row| groups.of(row).is_some_and(|group| varies[group]));
    let others = sorted(rows.map(|row| cells[row]));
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
