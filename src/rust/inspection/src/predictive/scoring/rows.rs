//! The passes over the rows of a table. Without context there is one. With it, a first pass gives
//! what the mixtures say, the context is worked out from that, and a second pass uses both.

use std::collections::BTreeSet;

use cellmcd_core::machine::simd::Isa;
use cellmcd_core::{Result, Runner};

use super::predictor::{Predictor, Ready, Within};
use super::search::Search;
use super::sheets::{Entry, Sheets};
use crate::column::model::{ColumnModel, Content, read_row, spike_columns};
use crate::frame::Frame;
use crate::predictive::context::hints::{Arranged, Channels, Hint, Scored};
use crate::predictive::context::layout::Layout;
use crate::predictive::kernels::Mixture;
use crate::predictive::kernels::predictions::{Prediction, Predictions};
use crate::predictive::kernels::row::Contribution;
use crate::predictive::mixtures::panel::Panel;
use crate::predictive::model::{Context, Memories, Model};

/// What each row added to the mixtures of each panel, row by row, so that it can be judged as if it
/// had been left out. It is empty for rows that are new to them.
#[derive(Default)]
pub(crate) struct LeftOut {
    pub(crate) panels: Vec<Vec<Contribution>>,
    pub(crate) within: Vec<Vec<Contribution>>,
}

/// A model that is ready for the rows of a frame.
pub(crate) struct Scorer<'a> {
    pub(crate) model: &'a Model,
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) cutoff: f64,
    /// Whether the frame differs from the table as it is written.
    pub(crate) is_masked: bool,
    /// Whether its rows are new, so that a series may have left the range of its column.
    pub(crate) is_new: bool,
    left_out: &'a LeftOut,
    /// The mixtures of the table's panels, and then of each subject that has its own.
    mixtures: Vec<Vec<Vec<Mixture>>>,
    /// For each subject, its index among those.
    variants: Vec<usize>,
    within: Vec<Vec<Mixture>>,
    isa: Isa,
}

/// One panel of one row.
pub(crate) struct Part<'a> {
    pub(crate) members: &'a [usize],
    pub(crate) row: Vec<Content>,
    pub(crate) predictor: Predictor<'a>,
    /// The index of its mixtures of deviations.
    within: Option<usize>,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(
        model: &'a Model,
        frame: &'a Frame<'a>,
        cutoff: f64,
        left_out: &'a LeftOut,
        isa: Isa,
    ) -> Result<Self> {
        let prepare = |panel: &Panel| panel.prepare(&spike_columns(&columns_of(model, panel)), isa);
        let all = std::iter::once(&model.panels).chain(model.own.iter().map(|own| &own.panels));
        let mixtures =
            all.map(|panels| panels.iter().map(prepare).collect()).collect::<Result<_>>()?;
        let mut variants = vec![0; frame.subject.map_or(0, |at| frame.labels[at].levels)];
        model.own.iter().zip(1..).for_each(|(own, variant)| variants[own.subject] = variant);
        let within = within_panels(model).iter().map(|panel| panel.prepare(&[], isa));
        let (within, is_masked, is_new) = (within.collect::<Result<_>>()?, false, false);
        Ok(Self {
            model,
            frame,
            cutoff,
            is_masked,
            is_new,
            left_out,
            mixtures,
            variants,
            within,
            isa,
        })
    }

    pub(crate) fn value(&self, i: usize, j: usize) -> f64 {
        self.frame.numbers.column(self.model.columns[j].number)[i]
    }

    fn ready(&self, panel: usize, variant: usize, i: usize) -> Ready<'_> {
        let panels =
            variant.checked_sub(1).map_or(&self.model.panels, |k| &self.model.own[k].panels);
        ready(&panels[panel], &self.mixtures[variant][panel], self.left_out.panels.get(panel), i)
    }

    fn ready_within(&self, k: usize, i: usize) -> Ready<'_> {
        ready(&within_panels(self.model)[k], &self.within[k], self.left_out.within.get(k), i)
    }

    /// The memory for one row, with or without its context.
    pub(crate) fn parts(&self, has_context: bool) -> Vec<Part<'_>> {
        let part = |(p, panel): (usize, &'a Panel)| {
            let (columns, members) = (columns_of(self.model, panel), &panel.members[..]);
            let mut predictor = Predictor::new(columns, self.ready(p, 0, 0), self.isa);
            let mut within = None;
            if let Some(context) = self.model.context.as_ref().filter(|_| has_context) {
                predictor.hints = vec![None; members.len()];
                predictor.blends = members.iter().map(|&j| context.blends[j]).collect();
                within =
                    context.within.iter().position(|within| members.contains(&within.members[0]));
                predictor.within = within.map(|k| {
                    let places =
                        context.within[k].members.iter().flat_map(|j| members.binary_search(j));
                    let places: Vec<usize> = places.collect();
                    let row = vec![Content::Gap; places.len()];
                    let predictions = Predictions::new(places.len(), 0, self.isa);
                    Within { ready: self.ready_within(k, 0), places, row, predictions }
                });
            }
            Part { members, row: vec![Content::Gap; members.len()], predictor, within }
        };
        self.model.panels.iter().enumerate().map(part).collect()
    }

    /// Settles the flags of row i. With context, `first` has the row's entries from the first pass,
    /// and the hints of each column.
    pub(crate) fn search<'s>(
        &'s self,
        i: usize,
        first: Option<(&[Entry], &[Vec<Hint>])>,
        parts: &mut [Part<'s>],
    ) {
        let subject = self.frame.subject.and_then(|at| self.frame.labels[at].level(i));
        let variant = subject.map_or(0, |subject| self.variants[subject]);
        for (p, Part { members, row, predictor, within }) in parts.iter_mut().enumerate() {
            let value = |k: usize| self.value(i, members[k]);
            predictor.ready = self.ready(p, variant, i);
            let columns = &predictor.columns;
            if let Some((entries, hints)) = first {
                read_row(columns, value, |k| entries[members[k]][0], row);
                let own = predictor.hints.iter_mut().zip(*members);
                own.for_each(|(hint, &j)| *hint = hints[j].get(i).copied());
                predictor.known.clear();
                if members.iter().all(|&j| entries[j][3].is_sign_positive()) {
                    for [_, mean, variance, density, _] in members.iter().map(|&j| entries[j]) {
                        predictor.known.push(Prediction { mean, variance, density });
                    }
                }
                if let (Some(mixtures), Some(k)) = (&mut predictor.within, within) {
                    mixtures.ready = self.ready_within(*k, i);
                }
            } else {
                read_row(columns, value, |k| columns[k].transform(value(k)), row);
            }
            Search { row, predictor }.thoroughly(self.cutoff);
        }
    }

    /// Leaves in the sheets what [`Self::scored`] reads.
    pub(crate) fn first_pass(&self, sheets: &mut Sheets, runner: Runner) -> Result<()> {
        let scratch = || self.parts(false);
        sheets.for_rows(false, runner, scratch, |parts, i, entries, _: &mut Vec<()>| {
            self.search(i, None, parts);
            for part in parts.iter() {
                let cells = part.row.iter().zip(&part.predictor.predictions.cells);
                for (&j, (content, cell)) in part.members.iter().zip(cells) {
                    let (z, is_trusted) = content.value();
                    let density = if is_trusted { cell.density } else { -cell.density };
                    entries[j] = [z, cell.mean, cell.variance, density, 0.0];
                }
            }
        })?;
        Ok(())
    }

    /// For each column, the hints of its rows or nothing, and what is to be kept of them.
    pub(crate) fn hints(
        &self,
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
            let effects = channels.each().flat_map(|channel| &channel.effects);
            let factors = effects.map(|effect| effect.factor).filter(|_| memories.is_none());
            let factors = Vec::from_iter(BTreeSet::from_iter(factors));
            let arranged =
                Arranged::new(self.scored(sheets, j), layout, context.usual_step, &factors)?;
            arranged.hints(channels, memories.map(|memories| &memories[j]))
        })?;
        Ok(found.into_iter().unzip())
    }

    /// Column j after the first pass.
    pub(crate) fn scored<'b>(&'b self, sheets: &'b Sheets, j: usize) -> Scored<'b> {
        let allowance =
            |panel: &Panel| Some(panel.allowances[panel.members.binary_search(&j).ok()?]);
        Scored {
            model: &self.model.columns[j],
            values: self.frame.numbers.column(self.model.columns[j].number),
            transformed: sheets.column(0, j),
            means: sheets.column(1, j),
            variances: sheets.column(2, j),
            densities: sheets.column(3, j),
            inflation: self.model.panels.iter().find_map(allowance).unwrap_or(1.0).max(1.0).powi(2),
        }
    }
}

fn columns_of<'a>(model: &'a Model, panel: &Panel) -> Vec<&'a ColumnModel> {
    panel.members.iter().map(|&j| &model.columns[j]).collect()
}

fn within_panels(model: &Model) -> &[Panel] {
    model.context.as_ref().map_or(&[], |context| &context.within)
}

fn ready<'a>(
    panel: &'a Panel,
    mixtures: &'a [Mixture],
    own: Option<&'a Vec<Contribution>>,
    i: usize,
) -> Ready<'a> {
    let own = own.and_then(|own| own.get(i * mixtures.len()..(i + 1) * mixtures.len()));
    Ready { mixtures, allowances: &panel.allowances, own: own.unwrap_or_default() }
}
