//! Events become findings: merged where they concern the same rows, and ranked by how much they
//! matter.

use std::collections::BTreeMap;

use super::company::{Event, Setting};
use super::hypothesis::Case;
use crate::rows::Company;

/// No cell matters more than one that is off by so many scales of its column.
const MOST_DISTANCE: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finding {
    pub company: Company,
    /// Whether no innocent reading is left, so that its cells count as errors.
    pub is_error: bool,
}

/// Each case stays in the first of the `events` that has it.
pub(super) fn disjoint(events: Vec<Event>, cases: usize) -> Vec<Event> {
    let mut is_claimed = vec![false; cases];
    let claim = |(company, mut own): Event| {
        own.retain(|&case| !std::mem::replace(&mut is_claimed[case], true));
        (!own.is_empty()).then_some((company, own))
    };
    events.into_iter().filter_map(claim).collect()
}

/// An event joins a larger one that has half of its rows. Without a time, rows that have the same
/// flags are one event too.
fn merged(mut events: Vec<Event>, cases: &[Case], setting: &Setting) -> Vec<Event> {
    let rows_of = |event: &Event| {
        let mut rows: Vec<usize> = event.1.iter().map(|&case| cases[case].row).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    };
    events.sort_by_cached_key(|event| {
        (std::cmp::Reverse(rows_of(event).len()), content(&event.1, cases, setting))
    });
    let (mut kept, mut by_row) = (Vec::<Event>::new(), BTreeMap::<usize, Vec<usize>>::new());
    let mut by_flags = BTreeMap::new();
    for event in events {
        let rows = rows_of(&event);
        let stands_alone = matches!(event.0, Company::Gaps | Company::Totals);
        let mut others: Vec<usize> =
            rows.iter().filter_map(|row| by_row.get(row)).flatten().copied().collect();
        others.sort_unstable();
        let most = others.chunk_by(|a, b| a == b).rev().max_by_key(|shared| shared.len());
        let mut home = most
            .filter(|shared| 2 * shared.len() >= rows.len() && !stands_alone)
            .map(|shared| shared[0]);
        if event.0 == Company::Row && home.is_none() && setting.frame.time.is_none() {
            let members = event.1.iter().flat_map(|&case| &cases[case].members);
            let mut flags: Vec<_> =
                members.map(|member| (member.column, member.score > 0.0)).collect();
            flags.sort_unstable();
            home = Some(*by_flags.entry(flags).or_insert(kept.len()));
        }
        let home = home.unwrap_or(kept.len());
        if home == kept.len() {
            kept.push((event.0, Vec::new()));
        }
        kept[home].1.extend(event.1);
        for row in rows.into_iter().filter(|_| !stands_alone) {
            let homes = by_row.entry(row).or_default();
            if !homes.contains(&home) {
                homes.push(home);
            }
        }
    }
    kept
}

/// What breaks a tie between events, whatever the order of the rows.
fn content(own: &[usize], cases: &[Case], setting: &Setting) -> u64 {
    own.iter().fold(0, |sum, &case| sum.wrapping_add(setting.hashes[cases[case].row]))
}

pub(super) type WithCases = (Finding, Vec<usize>);

/// The findings among the doubtful `events` and the sure ones, each with its cases, and the finding
/// of each case. The first is the one whose cells are together the farthest from their expected
/// values. Gaps and totals are no such harm, and come last.
pub(super) fn ranked(
    events: [Vec<Event>; 2],
    cases: &[Case],
    setting: &Setting,
) -> (Vec<WithCases>, Vec<Option<usize>>) {
    let mut findings = Vec::new();
    for (events, is_error) in events.into_iter().zip([false, true]) {
        let finding = |(company, own): Event| (Finding { company, is_error }, own);
        findings.extend(merged(events, cases, setting).into_iter().map(finding));
    }
    findings.sort_by_cached_key(|(finding, own)| {
        let members = own.iter().flat_map(|&case| &cases[case].members);
        let harm: f64 = members.map(|member| member.distance.min(MOST_DISTANCE)).sum();
        let is_harmless = matches!(finding.company, Company::Gaps | Company::Totals);
        (is_harmless, -(harm * 1e3) as i64, content(own, cases, setting))
    });
    let mut homes = vec![None; cases.len()];
    for (rank, (_, own)) in findings.iter().enumerate() {
        own.iter().for_each(|&k| homes[k] = Some(rank));
    }
    (findings, homes)
}
