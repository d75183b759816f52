//! The judgement of a table by a model: from the surprise of each cell to its verdict.

use cellmcd_core::{Result, Runner, Stage};

use crate::frame::Frame;
use crate::labels::{Categories, Mislabelled};
use crate::masking::{Mask, masked};
use crate::predictive::context::layout::Layout;
use crate::predictive::mixtures::panel::Panel;
use crate::predictive::model::{Memories, Model};
use crate::predictive::scoring::cell::Cell;
use crate::predictive::scoring::rows::{LeftOut, Scorer};
use crate::predictive::scoring::sheets::Sheets;
use crate::predictive::scoring::sources::sources;
use crate::rows::groups::Key;
use crate::rows::order::Order;
use crate::rows::sample::hashes;
use crate::rules::checks::by_column;
use crate::rules::{Form, Rules};
use crate::runs::{Baselines, Search};
use crate::verdict::claims::Claims;
use crate::verdict::company::Setting;
use crate::verdict::rates::Rates;
use crate::verdict::row::{Row, Table};
use crate::verdict::{Verdicts, conclude};

/// What is kept of the rows that were learned from, to judge new ones by.
pub struct Reference {
    pub memories: Memories,
    pub rates: Rates,
    pub baselines: Baselines,
}

/// The score, the expected value, the two ends of the interval, and the probability of being wrong.
/// Each is stored column by column, with a column for each of the model's.
pub struct Matrices<'a> {
    pub values: [&'a mut [f64]; 5],
    /// What the score and the probability of a gap are.
    pub missing: f64,
}

pub struct Judged {
    pub verdicts: Verdicts,
    /// What new rows will need, beside the rates of the verdicts.
    pub memories: Memories,
    pub baselines: Baselines,
    pub mislabelled: Vec<Mislabelled>,
    /// Each column of categories that matters, with the new rows in which it is new or not given.
    pub unknown: Vec<(Key, Vec<usize>)>,
}

/// Fills the `matrices`. A cell is flagged if its score is beyond the `cutoff`. Without a `reference`, the
/// rows are those that the model was learned from.
pub fn judge(
    (model, rules, categories): (&Model, &Rules, &[Categories]),
    (written, masks): (&Frame, &[Mask]),
    reference: Option<&Reference>,
    cutoff: f64,
    Matrices { values: matrices, missing }: Matrices,
    runner: Runner,
) -> Result<Judged> {
    let (memories, rates) = reference.map(|own| (&own.memories, &own.rates)).unzip();
    let (frame, left_out) = (&masked(written, masks)?, LeftOut::default());
    runner.enter(Stage::Scoring)?;
    let mut scorer = Scorer::new(model, frame, cutoff, &left_out, runner.isa)?;
    (scorer.is_masked, scorer.is_new) = (!masks.is_empty(), reference.is_some());
    let mut sheets = Sheets { rows: frame.rows(), columns: model.columns.len(), matrices };
    let hashes = hashes(written, runner)?;
    let (mut order, mut hints, mut kept) = (Order::new(frame, &hashes)?, None, Memories::new());
    if let Some(context) = &model.context {
        scorer.first_pass(&mut sheets, runner)?;
        let layout = Layout::new(frame, order, &context.coded, runner)?;
        let found = scorer.hints((context, memories), &sheets, &layout, runner)?;
        (order, hints, kept) = (layout.order, Some(found.0), found.1);
    }
    let is_used =
        |form: &Form, trust: f64| trust > 0.0 || matches!(form, Form::Constant(c) if c.is_partial);
    let checks = rules.checks(written, is_used)?;
    let checks = (&checks[..], by_column(&checks, written.numbers.columns()));
    let table = Table::new(written, (model, &rules.scales), checks, masks, cutoff)?;
    let scatters: Vec<_> = model.panels.iter().map(Panel::scatter).collect();
    let scratch = || (scorer.parts(hints.is_some()), Row::new(&table));
    let cases =
        sheets.for_rows(hints.is_some(), runner, scratch, |(parts, row), i, entries, cases| {
            scorer.search(i, hints.as_deref().map(|hints| (&*entries, hints)), parts);
            row.load(i, |j, value| {
                let (panel, place) = table.panels[j];
                Cell::new(&scorer, &parts[panel], place, value)
            });
            row.weigh(cases, |j| {
                let (panel, place) = table.panels[j];
                sources(&scorer, &parts[panel], (i, place), &scatters[panel])
            });
            for (entry, cell) in entries.iter_mut().zip(&row.cells) {
                let [lower, expected, upper] = cell.summary;
                let [score, probability] =
                    if cell.value.is_nan() { [missing; 2] } else { [cell.score, 0.0] };
                *entry = [score, expected, lower, upper, probability];
            }
        })?;
    let search = Search {
        frame,
        model,
        order: &order,
        hashes: &hashes,
        scores: (sheets.matrices[0], cutoff),
        hints: hints.as_deref().unwrap_or_default(),
    };
    let runs = search.runs(reference.map_or(&[], |own| &own.baselines), runner)?;
    let mut claims = Claims { frame: written, model, cases, events: Vec::new() };
    let unknown = rates.map_or(Ok(Vec::new()), |rates| claims.of_unknown_categories(rates))?;
    let mislabelled = claims.of_labels(categories, frame, runner)?;
    claims.of_runs(&runs, &search);
    let baselines = if rates.is_none() { search.baselines(&runs) } else { Vec::new() };
    let (scales, order, hashes) = (&rules.scales, &order, &hashes);
    let setting = Setting { frame: written, model, scales, order, hashes, masks };
    let verdicts =
        conclude((&claims.cases, claims.events), &setting, rates, sheets.matrices[4], runner)?;
    Ok(Judged { verdicts, memories: kept, baselines, mislabelled, unknown })
}
