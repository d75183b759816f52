//! The judgement of a table by a model: from the surprise of each cell to its verdict.

use cellmcd_core::{Result, Runner, Stage};

use crate::frame::Frame;
use crate::masking::{Mask, masked};
use crate::predictive::context::layout::Layout;
use crate::predictive::mixtures::panel::Panel;
use crate::predictive::model::{Memories, Model};
use crate::predictive::scoring::cell::Cell;
use crate::predictive::scoring::rows::{LeftOut, Scorer};
use crate::predictive::scoring::sheets::Sheets;
use crate::predictive::scoring::sources::sources;
use crate::rows::order::Order;
use crate::rows::sample::hashes;
use crate::rules::checks::by_column;
use crate::rules::{Form, Rules};
use crate::verdict::company::Setting;
use crate::verdict::rates::Rates;
use crate::verdict::row::{Row, Table};
use crate::verdict::{Verdicts, conclude};

/// Which rows are judged.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    /// Those that the model was learned from, with the masks that were found among them.
    Learned(&'a [Mask]),
    /// Others, with what was kept of those.
    New(&'a Memories, &'a Rates),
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
}

/// Fills the `matrices`. A cell is flagged if its score is beyond the `cutoff`.
pub fn judge(
    (model, rules): (&Model, &Rules),
    (written, rows): (&Frame, Rows),
    cutoff: f64,
    Matrices { values: matrices, missing }: Matrices,
    runner: Runner,
) -> Result<Judged> {
    let (masks, memories, rates) = match rows {
        Rows::Learned(masks) => (masks, None, None),
        Rows::New(memories, rates) => (&[][..], Some(memories), Some(rates)),
    };
    let (frame, left_out) = (&masked(written, masks)?, LeftOut::default());
    runner.enter(Stage::Scoring)?;
    let mut scorer = Scorer::new(model, frame, cutoff, &left_out, runner.isa)?;
    scorer.is_masked = !masks.is_empty();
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
    let (scales, order, hashes) = (&rules.scales, &order, &hashes);
    let setting = Setting { frame: written, model, scales, order, hashes, masks };
    let verdicts = conclude(&cases, &setting, rates, sheets.matrices[4], runner)?;
    Ok(Judged { verdicts, memories: kept })
}
