//! The judgement of a table by a model: from the surprise of each cell to its cause.

use super::causes::blocks::Block;
use super::causes::conversion::{converted, flag_blocks};
use super::causes::shares::{Errors, LEAST_SCORE};
use super::causes::stories::Suspect;
use super::causes::weighing::cases;
use super::context::hints::{Arranged, Channels, Hint};
use super::context::layout::{Layout, Order};
use super::frame::Frame;
use super::mixtures::panel::Panel;
use super::mixtures::search::Predictor;
use super::model::{Context, Memories, Model};
use super::rules::{self, Rules};
use super::sample::hashes;
use super::scoring::rows::{LeftOut, Part, Scorer};
use super::scoring::sheets::{Entry, Sheets};
use super::scoring::sources::sources;
use super::scoring::summary::{Distribution, typical_value};
use super::verdicts::{Cause, Flag, Verdicts};
use crate::conditional::mixture::row::Content;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;

/// The places in an [`Entry`].
const SCORE: usize = 0;
const EXPECTED: usize = 1;
const PROBABILITY: usize = 4;
/// A row is wrong as a whole from so many jumps on, if they are a quarter of its cells.
const MANY_JUMPS: usize = 2;

/// Which rows are judged.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    /// Those that the model was learned from, with the blocks that were found among them.
    Learned(&'a [Block]),
    /// Others, with what was kept of those.
    New(&'a Memories),
}

/// Fills the `verdicts`. For the rows that were learned from, it returns what new rows will need.
pub fn judge(
    model: &Model,
    rules: &Rules,
    given: &Frame,
    rows: Rows,
    verdicts: &mut Verdicts,
    runner: Runner,
) -> Result<Memories> {
    let (blocks, memories) = match rows {
        Rows::Learned(blocks) => (blocks, None),
        Rows::New(memories) => (&[][..], Some(memories)),
    };
    let frame = &converted(given, blocks)?;
    runner.enter(Stage::Scoring)?;
    let Verdicts { rows, cutoff, missing, score, expected, lower, upper, probability, .. } =
        verdicts;
    let (missing, left_out) = (*missing, LeftOut::default());
    let scorer = Scorer::new(model, frame, *cutoff, &left_out, runner.isa)?;
    let matrices = [&mut **score, expected, lower, upper, probability];
    let mut sheets = Sheets { rows: *rows, columns: model.columns.len(), matrices };
    let (mut hints, mut kept) = (None, Memories::new());
    if let Some(context) = &model.context {
        scorer.first_pass(&mut sheets, runner)?;
        let order = Order::new(frame, || hashes(frame, runner))?;
        let layout = Layout::new(frame, order, &context.coded, runner)?;
        let found = find_hints(&scorer, (context, memories), &sheets, &layout, runner)?;
        (hints, kept) = (Some(found.0), found.1);
    }
    let judge = Judge {
        scorer: &scorer,
        errors: &model.errors,
        scatters: model.panels.iter().map(Panel::scatter).collect(),
        missing,
    };
    let has_context = hints.is_some();
    let parts = || scorer.parts(has_context);
    verdicts.flags = sheets.for_rows(has_context, runner, parts, |parts, i, entries, flags| {
        scorer.search(i, hints.as_deref().map(|hints| (&*entries, hints)), parts);
        judge.row(i, parts, entries, flags);
    })?;
    rules::apply(rules, frame, verdicts, memories.is_some(), runner)?;
    flag_blocks(given, blocks, &model.columns, verdicts);
    Ok(kept)
}

/// For each column, the hints of its rows or nothing, and what is to be kept of them.
pub(super) fn find_hints(
    scorer: &Scorer,
    (context, memories): (&Context, Option<&Memories>),
    sheets: &Sheets,
    layout: &Layout,
    runner: Runner,
) -> Result<(Vec<Vec<Hint>>, Memories)> {
    let found = runner.map(context.channels.iter().enumerate(), |(j, channels)| {
        if channels.each().next().is_none() {
            return Ok((Vec::new(), Channels::default()));
        }
        // New rows do not vouch for each other.
        let mut factors: Vec<usize> = channels
            .each()
            .flat_map(|channel| &channel.effects)
            .map(|effect| effect.factor)
            .collect();
        factors.sort_unstable();
        factors.dedup();
        factors.retain(|_| memories.is_none());
        let arranged =
            Arranged::new(scorer.scored(sheets, j), layout, context.usual_step, &factors)?;
        arranged.hints(channels, memories.map(|memories| &memories[j]))
    })?;
    Ok(found.into_iter().unzip())
}

struct Judge<'a> {
    scorer: &'a Scorer<'a>,
    errors: &'a [Errors],
    /// Of each panel.
    scatters: Vec<Vec<f64>>,
    missing: f64,
}

impl Judge<'_> {
    fn row(&self, i: usize, parts: &[Part], entries: &mut [Entry], flags: &mut Vec<Flag>) {
        let mut suspects = Vec::new();
        for part in parts {
            for (place, &j) in part.members.iter().enumerate() {
                entries[j] = self.cell(part, place, self.scorer.value(i, j));
                let score = entries[j][SCORE];
                if score.abs() > LEAST_SCORE && !self.errors.is_empty() {
                    let (column, mean) =
                        (part.predictor.columns[place], part.predictor.cells()[place].mean);
                    let (value, unit) = (self.scorer.value(i, j), part.predictor.score_unit(place));
                    let jump = part.predictor.jump(place);
                    suspects.push((j, Suspect { column, value, score, mean, unit, jump }));
                }
            }
        }
        let first_flag = flags.len();
        for (part, scatter) in parts.iter().zip(&self.scatters) {
            self.allow_for_tails(part, entries);
            for (place, &j) in part.members.iter().enumerate() {
                if entries[j][SCORE].abs() > self.scorer.cutoff {
                    let (proposal, cause) = (entries[j][EXPECTED], Cause::Unknown);
                    let sources = sources(self.scorer, part, (i, place), scatter);
                    flags.push(Flag { row: i, column: j, cause, proposal, sources });
                }
            }
        }
        let seen = || entries.iter().filter(|entry| entry[SCORE].abs() > 0.0).count();
        for case in cases(&suspects, seen, self.errors) {
            let j = case.evidence.column;
            let verdict = case.verdict(&self.errors[j]);
            entries[j][PROBABILITY] = verdict.probability;
            if let Some(flag) = flags[first_flag..].iter_mut().find(|flag| flag.column == j) {
                (flag.cause, flag.proposal) =
                    (verdict.cause, verdict.proposal.unwrap_or(flag.proposal));
            }
        }
    }

    /// Shrinks the scores of columns with long tails. But a jump of a series is evidence of its own,
    /// and a row with several of them is wrong as a whole.
    fn allow_for_tails(&self, part: &Part, entries: &mut [Entry]) {
        let is_jump = |place: usize| part.predictor.jump(place) > 0;
        let jumps = (0..part.predictor.hints.len()).filter(|&place| is_jump(place)).count();
        if part.predictor.hints.is_empty() || jumps >= MANY_JUMPS.max(part.members.len() / 4) {
            return;
        }
        for (place, &j) in part.members.iter().enumerate() {
            if !is_jump(place) && !entries[j][SCORE].is_nan() {
                entries[j][SCORE] /= self.errors[j].stretch;
            }
        }
    }

    /// The score, the expected value, the ends of the interval, and a first probability.
    fn cell(&self, part: &Part, place: usize, value: f64) -> Entry {
        let (predictor, content) = (&part.predictor, part.row[place]);
        let (column, cell) = (predictor.columns[place], predictor.cells()[place]);
        let score = match content {
            Content::Gap => self.missing,
            _ if column.is_direction(value) => 0.0,
            Content::Trusted(z) | Content::Flagged(z) if column.is_judged => {
                predictor.score(place, z)
            }
            _ => 0.0,
        };
        // A cell that holds no spike is compared with others that hold none.
        let spike_shares = match content {
            Content::Gap | Content::Spike(_) => spike_shares(part, place),
            _ => Vec::new(),
        };
        let mut median = cell.mean;
        let needs_median =
            !self.scorer.model.errors.is_empty() && !matches!(content, Content::Trusted(_));
        if let Some(details) = predictor.details().filter(|_| needs_median) {
            let of_context = predictor
                .hint(place)
                .map_or(0.0, |_| predictor.blends[place].weight(&predictor.sides[place]));
            let of_row = (1.0 - of_context)
                * predictor.hint(place).map_or(1.0, |hint| hint.factor.min(1.0).into());
            let typical = typical_value(&details.components(place).collect::<Vec<_>>());
            median += typical.map_or(0.0, |typical| of_row * (typical - details.cells[place].mean));
        }
        let deviation = column.allowance * cell.variance.sqrt();
        let [lower, expected, upper] = Distribution {
            column,
            mean: cell.mean,
            median,
            deviation,
            spike_shares: &spike_shares,
        }
        .summary();
        [score, expected, lower, upper, if content == Content::Gap { self.missing } else { 0.0 }]
    }
}

/// The probability of each of a column's spikes, given the row and the context.
fn spike_shares(part: &Part, place: usize) -> Vec<f64> {
    let predictor = &part.predictor;
    let first: usize = predictor.columns[..place].iter().map(|column| column.spikes.len()).sum();
    let shares = &predictor.predictions.spikes[first..][..predictor.columns[place].spikes.len()];
    let odds = predictor.hint(place).map_or(1.0, |hint| (f64::from(hint.spike_odds) / 16.0).exp());
    let total = 1.0 + (odds - 1.0) * shares.iter().sum::<f64>();
    shares.iter().map(|share| share * odds / total).collect()
}
