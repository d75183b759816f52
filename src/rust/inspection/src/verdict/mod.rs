//! The verdict on each surprising cell: an error, part of a finding, or only unusual.
//!
//! `row` makes the cases of each row, `company` finds the events among them, `rates` learns from the
//! others how common errors are, and [`conclude`] weighs each case once.

pub(crate) mod company;
pub(crate) mod findings;
mod hypothesis;
mod joint;
pub(crate) mod rates;
pub(crate) mod row;
mod ruled;

use std::collections::BTreeMap;

use cellmcd_core::{Result, Runner};
use company::{Event, Flags, Setting};
use findings::{Finding, disjoint, merged, rank};
use hypothesis::{Case, Proposal};
use rates::{ColumnCounts, DISCOUNT, Posterior, Rates, likeliest};

use crate::masking::Mask;
use crate::predictive::scoring::sources::Source;
use crate::rows::Company;
use crate::slips::{Cause, Conversion};

/// The model is surer than real tables warrant, so odds above 1 are raised to this power.
const CALIBRATION: f64 = 0.55;
/// The numbers cannot tell whether an event is real.
const EVENT: f64 = 0.5;
/// The rates are learned from the rows of about so many cases.
const MOST_CASES: usize = 40_000;
/// A row in other units that lasts longer may be a new level.
const LONGEST_SLIP: usize = 5;

/// A cell that is flagged, or a gap that belongs to a hypothesis or a finding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub row: usize,
    /// Among the columns of the model.
    pub column: usize,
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

fn calibrated(posterior: &Posterior) -> f64 {
    let odds = posterior.wrong() / posterior.right().max(1e-30);
    1.0 - 1.0 / (1.0 + if odds > 1.0 { odds.powf(CALIBRATION) } else { odds })
}

/// Writes the `probabilities` of the cells. New rows come with the `known` rates of the old ones, and
/// keep company only in their own row, in time, and with the events of those.
pub(crate) fn conclude(
    cases: &[Case],
    setting: &Setting,
    known: Option<&Rates>,
    probabilities: &mut [f64],
    runner: Runner,
) -> Result<Verdicts> {
    // The copies of a row share its verdicts, and do not vouch for it.
    let mut firsts = BTreeMap::new();
    let key = |case: &Case| (setting.hashes[case.row], case.evidence.column);
    let original = |k: usize| match known.is_some() || cases[k].members.is_empty() {
        true => k,
        false => *firsts.entry(key(&cases[k])).or_insert(k),
    };
    let originals: Vec<usize> = (0..cases.len()).map(original).collect();
    let is_open = |&k: &usize| originals[k] == k && cases[k].mask.is_none();
    let flags = Flags::none(setting).of(cases, (0..cases.len()).filter(is_open));
    let (events, fewest_in_row) = find_events(cases, &flags, setting, known, runner)?;
    let mut sizes = vec![0; cases.len()];
    events.iter().for_each(|event| event.1.iter().for_each(|&k| sizes[k] = event.1.len()));
    let mut added = BTreeMap::new();
    let rates = known.cloned().unwrap_or_else(|| {
        let share = (MOST_CASES as f64 / cases.len() as f64).min(1.0);
        let is_sampled = |k: &usize| {
            is_open(k) && setting.hashes[cases[*k].row] as f64 <= share * u64::MAX as f64
        };
        let sampled: Vec<usize> = (0..cases.len()).filter(is_sampled).collect();
        let (sampled, in_events): (Vec<usize>, Vec<_>) =
            sampled.into_iter().partition(|&k| sizes[k] == 0);
        let counts = |cells: &f64| ColumnCounts { cells: share * cells, ..ColumnCounts::default() };
        let mut counts: Vec<_> = flags.cells.iter().map(counts).collect();
        for k in in_events {
            let evidence = &cases[k].evidence;
            counts[evidence.column].events[usize::from(evidence.is_high)] += 1.0 / sizes[k] as f64;
        }
        let (rates, own) =
            Rates::learn(counts, &sampled.iter().map(|&k| &cases[k].evidence).collect::<Vec<_>>());
        added.extend(sampled.into_iter().zip(own));
        Rates { fewest_in_row, ..rates }
    });
    let posterior = |k: usize| {
        rates.weigh(&cases[k].evidence, added.get(&originals[k]).unwrap_or(&Posterior::default()))
    };
    let is_error = |k: usize| calibrated(&posterior(k)) > 0.5;

    // No innocent reading is left for a code, for a power of ten that briefly befalls whole rows, or
    // for a mask whose cells are accidents.
    let cause_of = |k: usize| likeliest(&posterior(k).slips, DISCOUNT);
    let is_beyond_doubt = |k: usize, (company, own): &Event| {
        let column = &setting.model.columns[cases[k].evidence.column];
        let is_sure = match cause_of(k) {
            Cause::Code => {
                *company == Company::Value
                    || own.len() > 1 && own[..2].iter().all(|&k| cause_of(k) == Cause::Code)
                    || column
                        .is_impossible(setting.frame.numbers.column(column.number)[cases[k].row])
            }
            Cause::Decimal => {
                cases[k].members.len() > 1 && *company == Company::Run && own.len() <= LONGEST_SLIP
            }
            _ => cases[k].mask.is_some_and(|mask| setting.masks[mask].odds > 1.0),
        };
        is_sure && is_error(k)
    };
    // The probability that an event is more than some values from the tails of their columns. Those
    // of a row come together anyway, since each is predicted from the others.
    let surprise = |event: &Event| {
        let of_tails = |k: usize| posterior(k).tails.iter().sum::<f64>();
        let own = |&k: &usize| if cases[k].mask.is_some() { 1.0 } else { 1.0 - of_tails(k) };
        event.1.iter().map(own).fold(0.0, f64::max)
    };
    let (mut doubtful, mut sure) = (Vec::new(), Vec::new());
    for event in
        events.into_iter().filter(|event| event.0 != Company::Row || surprise(event) > EVENT)
    {
        let (errors, others): (Vec<usize>, Vec<usize>) =
            event.1.iter().partition(|&&k| is_beyond_doubt(k, &event));
        if others.is_empty() {
            sure.push((event.0, errors))
        } else {
            doubtful.push((event.0, others))
        }
    }
    if known.is_none() {
        let is_unusual = |k: &usize| {
            is_open(k) && sizes[*k] == 0 && !cases[*k].members.is_empty() && !is_error(*k)
        };
        let unusual = flags.of(cases, (0..cases.len()).filter(is_unusual));
        let crowds = disjoint(unusual.in_columns(&flags), cases.len());
        doubtful.extend(crowds.into_iter().filter(|event| event.1.len() > 2));
    }
    let of_event = |event: &Event| {
        flags.of(cases, event.1.iter().copied()).precedents(event.0).collect::<Vec<_>>()
    };
    let lasting = doubtful.iter().filter(|event| !matches!(event.0, Company::Run | Company::Row));
    let precedents = lasting.flat_map(of_event).collect();
    let mut is_sure = vec![false; cases.len()];
    sure.iter().flat_map(|event| &event.1).for_each(|&k| is_sure[k] = true);
    let mut events = [merged(doubtful, cases, setting), merged(sure, cases, setting)].concat();
    rank(&mut events, cases, setting);
    let mut homes = vec![None; cases.len()];
    for (rank, event) in events.iter().enumerate() {
        event.1.iter().for_each(|&k| homes[k] = Some(rank));
    }
    let finding = |event: &Event| Finding { company: event.0, is_error: is_sure[event.1[0]] };
    let findings: Vec<Finding> = events.iter().map(finding).collect();

    // The cells of an event are right or wrong together.
    let of_event = |event: &Event| {
        let probability = EVENT * f64::from(event.0 != Company::Totals) * surprise(event);
        let mut causes: Vec<Cause> = event.1.iter().map(|&k| cause_of(k)).collect();
        causes.sort_unstable_by_key(|&cause| cause as usize);
        let usual = causes.chunk_by(|a, b| a == b).find(|same| 3 * same.len() > 2 * causes.len());
        (probability, usual.map(|same| same[0]))
    };
    let of_events: Vec<(f64, Option<Cause>)> = events.iter().map(of_event).collect();

    let count = cases.iter().map(|case| case.members.len()).sum();
    let (rows, mut cells) = (setting.frame.rows(), Vec::with_capacity(count));
    for (hypothesis, case) in cases.iter().enumerate() {
        let (posterior, finding) =
            (posterior(hypothesis), homes[hypothesis].or(homes[originals[hypothesis]]));
        let doubtful = finding.filter(|&rank| !findings[rank].is_error);
        let probability = doubtful.map_or(calibrated(&posterior), |rank| of_events[rank].0);
        if case.members.is_empty() {
            probabilities[case.evidence.column * rows + case.row] = probability;
        }
        let is_shared = |rank: usize| of_events[rank].1 == Some(cause_of(hypothesis));
        let unknown = match doubtful {
            Some(rank) if !is_shared(rank) => 1.0 / DISCOUNT,
            None if probability <= 0.5 => 1.0,
            _ => DISCOUNT,
        };
        let best = likeliest(&posterior.slips, unknown);
        for member in &case.members {
            let cause = member.cause.unwrap_or(best);
            let own = member.proposals.iter().find(|own| own.0 == cause);
            let proposal = own.map_or(Proposal::GUESS, |own| own.1);
            let (row, column, sources, conversion) =
                (case.row, member.column, member.sources, proposal.conversion);
            cells.push(Verdict {
                row,
                column,
                cause,
                proposal: proposal.value,
                conversion,
                probability,
                hypothesis,
                finding,
                sources,
            });
            if !member.written.is_nan() {
                probabilities[column * rows + row] = probability;
            }
        }
    }
    cells.sort_unstable_by_key(|cell| (cell.column, cell.row));
    Ok(Verdicts { cells, findings, rates: Rates { precedents, ..rates } })
}

/// The events, of which no two share a case, and the least number of flags that is company in a row.
fn find_events(
    cases: &[Case],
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
    events.extend(flags.in_time());
    if let Some(rates) = known {
        events.extend(rates.precedents.iter().map(|precedent| flags.like(precedent)));
    } else {
        events.extend(flags.in_categories(runner)?);
        events.extend(flags.in_values());
    }
    let (rows, fewest) = flags.in_rows();
    let fewest = known.map_or(fewest, |rates| rates.fewest_in_row);
    events.extend(rows.into_iter().filter(|event| event.1.len() >= fewest));
    Ok((disjoint(events, cases.len()), fewest))
}
