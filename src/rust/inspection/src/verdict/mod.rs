//! The verdict on each surprising cell: an error, part of a finding, or only unusual.
//!
//! `row` makes the cases of each row, `company` finds the events among them, `rates` learns from the
//! others how common errors are, and [`conclude`] weighs each case once.

pub(crate) mod claims;
pub(crate) mod company;
pub(crate) mod findings;
mod hypothesis;
mod joint;
pub(crate) mod rates;
pub(crate) mod row;
mod ruled;

use std::collections::{BTreeMap, BTreeSet};

use cellmcd_core::{Result, Runner};
use company::{Event, Flags, LEAST_SHARE, Setting};
use findings::{Finding, disjoint, ranked};
use hypothesis::{Case, Evidence, Member, Proposal};
use rates::{ColumnCounts, DISCOUNT, Posterior, Rates, TASK_CASES, likeliest};

use crate::masking::Mask;
use crate::predictive::scoring::sources::Source;
use crate::rows::Company;
use crate::rows::groups::Key;
use crate::slips::{Cause, Conversion};

/// The numbers cannot tell whether an event is real.
const EVENT: f64 = 0.5;
/// The rates are learned from the rows of about so many cases.
const MOST_CASES: usize = 40_000;
/// A row in other units that lasts longer may be a new level.
const LONGEST_SLIP: usize = 5;

/// A cell that is flagged, or that belongs to a hypothesis or a finding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub row: usize,
    /// Among the columns of the model.
    pub column: usize,
    pub is_flagged: bool,
    pub cause: Cause,
    /// The value that it should have if it is wrong, or NaN if that is its expected value.
    pub proposal: f64,
    pub conversion: Option<Conversion>,
    /// That its hypothesis is true.
    pub probability: f64,
    /// The cells of one hypothesis share this number.
    pub hypothesis: usize,
    pub finding: Option<usize>,
    /// What set its expected value, the weightiest first.
    pub sources: [Option<Source>; 3],
}

pub struct Verdicts {
    /// In the order of the columns, and then of the rows.
    pub cells: Vec<Verdict>,
    /// The one that matters most comes first.
    pub findings: Vec<Finding>,
    pub rates: Rates,
}

/// What Bayes' rule makes of a case, as an accident.
#[derive(Clone, Copy)]
struct Weighed {
    probability: f64,
    /// That it is more than a value from the tail of its column.
    surprise: f64,
    /// The cause to propose if it is replaced, if it is only unusual, and if its event has another.
    causes: [Cause; 3],
}

impl Weighed {
    fn of(case: &Case, posterior: Posterior, rates: &Rates) -> Self {
        let odds = posterior.wrong() / posterior.right().max(1e-30);
        Self {
            probability: f64::from(1.0 - case.excuse)
                * (1.0 - 1.0 / (1.0 + odds.min(odds.powf(rates.calibration())))),
            surprise: if case.mask.is_some() || !case.is_own() {
                1.0
            } else {
                1.0 - posterior.tails.iter().sum::<f64>()
            },
            causes: [DISCOUNT, 1.0, 1.0 / DISCOUNT]
                .map(|unknown| likeliest(&posterior.slips, unknown)),
        }
    }
}

/// Writes the `probabilities` of the cells. Some events are `claimed` already.
/// New rows come with the `known` rates of the old ones.
pub(crate) fn conclude(
    (cases, claimed): (&[Case], Vec<Event>),
    setting: &Setting,
    known: Option<&Rates>,
    probabilities: &mut [f64],
    runner: Runner,
) -> Result<Verdicts> {
    // The copies of a row share its verdicts, and do not vouch for it.
    let mut firsts = BTreeMap::new();
    let key = |case: &Case| (setting.hashes[case.row], case.evidence.column);
    let original =
        |k: usize| match known.is_some() || cases[k].members.is_empty() || !cases[k].is_own() {
            true => k,
            false => *firsts.entry(key(&cases[k])).or_insert(k),
        };
    let originals: Vec<usize> = (0..cases.len()).map(original).collect();
    let open = || {
        (0..cases.len()).filter(|&k| {
            originals[k] == k
                && cases[k].mask.is_none()
                && cases[k].excuse == 0.0
                && cases[k].is_own()
        })
    };
    let flags = Flags::none(setting).of(cases, open());
    let (events, fewest_in_row) = find_events((cases, claimed), &flags, setting, known, runner)?;
    let mut sizes = vec![0; cases.len()];
    events.iter().for_each(|event| event.1.iter().for_each(|&k| sizes[k] = event.1.len()));
    let (rates, added) = match known {
        Some(rates) => (rates.clone(), BTreeMap::new()),
        None => learn_rates(cases, open().map(|k| (k, sizes[k])), &flags.cells, setting, runner)?,
    };
    let weigh = |(case, original): (&Case, &usize)| {
        let own = added.get(original).copied().unwrap_or_default();
        Weighed::of(case, rates.weigh(&case.evidence, &own), &rates)
    };
    let tasks = cases.chunks(TASK_CASES).zip(originals.chunks(TASK_CASES));
    let weighed = runner
        .map(tasks, |(cases, own)| Ok(Vec::from_iter(cases.iter().zip(own).map(weigh))))?
        .concat();

    let (mut doubtful, sure) = doubtful_and_sure(events, cases, &weighed, setting);
    // The rates of the reference say nothing of a column in which new rows have far more flags.
    let is_unusual = |&k: &usize| {
        let is_plain = matches!(weighed[k].causes[0], Cause::Decimal | Cause::Code);
        sizes[k] == 0 && (weighed[k].probability <= 0.5 || known.is_some() && !is_plain)
    };
    let crowds =
        disjoint(flags.of(cases, open().filter(is_unusual)).in_columns(&flags), cases.len());
    let is_crowd = |(_, own): &Event| {
        let has_error = own.iter().any(|&k| weighed[k].probability > 0.5);
        let least = known.map_or(0.0, |_| if has_error { LEAST_SHARE } else { 3.0 * LEAST_SHARE });
        own.len() > 2 && own.len() as f64 >= least * setting.frame.rows() as f64
    };
    doubtful.extend(crowds.into_iter().filter(is_crowd));
    let lasting = doubtful.iter().filter(|event| !matches!(event.0, Company::Run | Company::Row));
    let of_event = |event: &Event| {
        Vec::from_iter(flags.of(cases, event.1.iter().copied()).precedents(event.0))
    };
    let rates = Rates { fewest_in_row, precedents: lasting.flat_map(of_event).collect(), ..rates };

    let (findings, homes) = ranked([doubtful, sure], cases, setting);
    let of_events: Vec<_> =
        findings.iter().map(|(finding, own)| as_a_whole(*finding, own, &weighed)).collect();
    let count = cases.iter().map(|case| case.members.len()).sum();
    let (rows, mut cells) = (setting.frame.rows(), Vec::with_capacity(count));
    for (hypothesis, (case, own)) in cases.iter().zip(&weighed).enumerate() {
        let finding = homes[hypothesis].or(homes[originals[hypothesis]]);
        if finding.is_none() && !case.is_own() {
            continue;
        }
        let (probability, best) = match finding.and_then(|rank| of_events[rank]) {
            Some((probability, cause)) if cause == Some(own.causes[0]) => {
                (probability, own.causes[0])
            }
            Some((probability, _)) => (probability, own.causes[2]),
            None => (own.probability, own.causes[usize::from(own.probability <= 0.5)]),
        };
        if case.members.is_empty() {
            probabilities[case.evidence.column * rows + case.row] = probability;
        }
        for &Member { column, is_flagged, sources, cause, ref proposals, .. } in &case.members {
            let (row, cause) = (case.row, cause.unwrap_or(best));
            let own = proposals.iter().find(|own| own.0 == cause);
            let Proposal { value: proposal, conversion } = own.map_or(Proposal::GUESS, |own| own.1);
            cells.push(Verdict {
                row,
                column,
                is_flagged,
                cause,
                proposal,
                conversion,
                probability,
                hypothesis,
                finding,
                sources,
            });
            if is_flagged {
                probabilities[column * rows + row] = probability;
            }
        }
    }
    cells.sort_unstable_by_key(|cell| (cell.column, cell.row));
    Ok(Verdicts { cells, findings: findings.into_iter().map(|own| own.0).collect(), rates })
}

/// From the `open` cases, each with the size of its event or 0, in columns with so many `cells`. Also
/// gives what each case has added.
fn learn_rates(
    cases: &[Case],
    open: impl Iterator<Item = (usize, usize)>,
    cells: &[f64],
    setting: &Setting,
    runner: Runner,
) -> Result<(Rates, BTreeMap<usize, Posterior>)> {
    let weighed = cases.iter().filter(|case| case.is_own()).count();
    let share = (MOST_CASES as f64 / weighed as f64).min(1.0);
    let counts = |cells: &f64| ColumnCounts { cells: share * cells, ..ColumnCounts::default() };
    let (mut counts, mut lone): (Vec<_>, _) = (cells.iter().map(counts).collect(), Vec::new());
    for (k, size) in
        open.filter(|own| setting.hashes[cases[own.0].row] as f64 <= share * u64::MAX as f64)
    {
        let Evidence { column, is_high, .. } = cases[k].evidence;
        match size {
            0 => lone.push(k),
            _ => counts[column].events[usize::from(is_high)] += 1.0 / size as f64,
        }
    }
    let (rates, own) =
        Rates::learn(counts, &Vec::from_iter(lone.iter().map(|&k| cases[k].evidence)), runner)?;
    Ok((rates, lone.into_iter().zip(own).collect()))
}

/// The probability that an event is more than some values from the tails of their columns.
fn surprise(cases: &[usize], weighed: &[Weighed]) -> f64 {
    cases.iter().map(|&k| weighed[k].surprise).fold(0.0, f64::max)
}

/// Parts the `events` that may be real from the others. No innocent reading is left for a code, for a
/// power of ten that briefly befalls whole rows, or for a mask whose cells are accidents.
fn doubtful_and_sure(
    events: Vec<Event>,
    cases: &[Case],
    weighed: &[Weighed],
    setting: &Setting,
) -> (Vec<Event>, Vec<Event>) {
    let is_beyond_doubt = |k: usize, (company, own): &Event| {
        let (case, is_code) = (&cases[k], |&k: &usize| weighed[k].causes[0] == Cause::Code);
        let column = &setting.model.columns[case.evidence.column];
        let is_sure = match weighed[k].causes[0] {
            Cause::Code => {
                *company == Company::Value
                    || own.len() > 1 && own[..2].iter().all(is_code)
                    || column.is_impossible(setting.frame.numbers.column(column.number)[case.row])
            }
            Cause::Decimal => {
                case.members.len() > 1 && *company == Company::Run && own.len() <= LONGEST_SLIP
            }
            _ => case.mask.is_some_and(|mask| setting.masks[mask].odds > 1.0),
        };
        is_sure && weighed[k].probability > 0.5
    };
    let (mut doubtful, mut sure) = (Vec::new(), Vec::new());
    // The tails of a row come together anyway, since each cell is predicted from the others.
    for event in
        events.iter().filter(|event| event.0 != Company::Row || surprise(&event.1, weighed) > EVENT)
    {
        let (errors, others): (Vec<usize>, Vec<usize>) =
            event.1.iter().partition(|&&k| is_beyond_doubt(k, event));
        if others.is_empty() {
            sure.push((event.0, errors))
        } else {
            doubtful.push((event.0, others))
        }
    }
    (doubtful, sure)
}

/// The cells of a finding that may be real are right or wrong together: their probability, and the
/// cause that most of them have.
fn as_a_whole(
    finding: Finding,
    cases: &[usize],
    weighed: &[Weighed],
) -> Option<(f64, Option<Cause>)> {
    let probability =
        EVENT * f64::from(finding.company != Company::Totals) * surprise(cases, weighed);
    let mut causes: Vec<Cause> = cases.iter().map(|&k| weighed[k].causes[0]).collect();
    causes.sort_unstable_by_key(|&cause| cause as usize);
    let usual = causes.chunk_by(|a, b| a == b).find(|same| 3 * same.len() > 2 * causes.len());
    (!finding.is_error).then(|| (probability, usual.map(|same| same[0])))
}

/// The events, of which no two share a case, and the least number of flags that is company in a row.
fn find_events(
    (cases, claimed): (&[Case], Vec<Event>),
    flags: &Flags,
    setting: &Setting,
    known: Option<&Rates>,
    runner: Runner,
) -> Result<(Vec<Event>, usize)> {
    let empty = |mask: &Mask| (mask.company.unwrap_or(Company::Column), Vec::new());
    let mut events: Vec<Event> = setting.masks.iter().map(empty).collect();
    for (k, case) in cases.iter().enumerate() {
        case.mask.into_iter().for_each(|mask| events[mask].1.push(k));
    }
    let (runs, unknown): (Vec<Event>, _) =
        claimed.into_iter().partition(|own| own.0 == Company::Run);
    let precedents = known.iter().flat_map(|rates| &rates.precedents).map(|own| flags.like(own));
    let categories = [unknown, precedents.collect(), flags.in_categories(runner)?].concat();
    // The rows of a category may well stand together. A run always lies in one subject.
    let subject = setting.frame.subject.map(|k| Company::Category(Key::Label(k)));
    let others = categories.iter().filter(|event| Some(event.0) != subject);
    let taken = BTreeSet::from_iter(others.flat_map(|event| &event.1));
    let is_apart =
        |run: &Event| 4 * run.1.iter().filter(|k| taken.contains(k)).count() < run.1.len();
    events.extend(runs.into_iter().filter(is_apart));
    events.extend([flags.in_time(), categories, flags.in_values()].concat());
    let (rows, fewest) = flags.in_rows();
    let fewest = known.map_or(fewest, |rates| rates.fewest_in_row);
    events.extend(rows.into_iter().filter(|event| event.1.len() >= fewest));
    Ok((disjoint(events, cases.len()), fewest))
}
