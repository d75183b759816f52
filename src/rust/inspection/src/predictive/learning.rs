//! The learning of the predictive distributions: the mixtures, the context, the calibration.

use cellmcd_core::machine::memory;
use cellmcd_core::{Result, Runner, Table};

use super::calibration::{CUTOFF, calibrate};
use super::context::hints::{Arranged, Hint};
use super::context::layout::{Coded, Layout};
use super::mixtures::division::divide;
use super::mixtures::em::{Fitted, fit_panel};
use super::mixtures::panel::Panel;
use super::model::{Context, Model, OwnPanels};
use super::scoring::blend::Blend;
use super::scoring::predictor::deviation;
use super::scoring::rows::{LeftOut, Scorer};
use super::scoring::sheets::Sheets;
use crate::column::model::ColumnModel;
use crate::column::support::describe;
use crate::column::survey::{Survey, models};
use crate::frame::{Excerpt, Frame, Role};
use crate::rows::order::Order;
use crate::rows::sample::{MOST_ROWS, hashes};
use crate::statistics::distinct;

/// A model averages so many mixtures, but has only one if it must judge more cells than this,
const USUAL_MIXTURES: usize = 3;
const MOST_CELLS_FOR_SEVERAL: usize = 2_000_000;
/// or has more than so many rows and so many columns. In a narrow table one alone is too sure.
const AMPLE: (usize, usize) = (2500, 10);
/// A subject may get mixtures of its own from so many rows, and so many for each column,
const FEWEST_OWN_ROWS: (usize, usize) = (50, 10);
/// if they raise the log density of its cells by this much on average.
const OWN_GAIN: f64 = 0.1;
/// The deviations from the context get mixtures if it explains this share of some column.
const TELLING_CONTEXT: f64 = 0.3;

/// `sample` has some rows of the `frame`, whose rows have these `hashes`.
pub(crate) fn learn(
    (frame, hashes): (&Frame, &[u64]),
    sample: &Frame,
    surveys: &[Survey],
    runner: Runner,
) -> Result<Model> {
    let columns = models(surveys);
    let is_large = frame.rows() * columns.len() > MOST_CELLS_FOR_SEVERAL
        || sample.rows() > AMPLE.0 && columns.len() > AMPLE.1;
    let mixtures = if is_large {
        std::env::var("XM").map_or(1, |x| x.parse().unwrap())
    } else {
        USUAL_MIXTURES
    };
    let model = Model { columns, ..Model::default() };
    let mut learner = Learner { model, left_out: LeftOut::default(), mixtures, runner };
    learner.fit_mixtures(sample)?;
    let coded = coded_columns(sample, surveys);
    // A sample of single rows would leave a subject or a series too few neighbours.
    let mut stretches = Vec::new();
    if frame.rows() > MOST_ROWS && (frame.subject.is_some() || frame.time.is_some()) {
        stretches = Order::new(frame, hashes)?.stretches(hashes);
    }
    if 2 * stretches.len() < sample.rows() {
        learner.finish(sample, coded)?;
    } else {
        learner.left_out = LeftOut::default();
        learner.finish(&Excerpt::of(frame, &stretches)?.frame(), coded)?;
    }
    Ok(learner.model)
}

/// The numeric context whose values repeat.
fn coded_columns(sample: &Frame, surveys: &[Survey]) -> Vec<Coded> {
    let coded = |number: usize| {
        let values = distinct(sample.numbers.column(number).iter().copied());
        let count = sample.rows() - sample.numbers.missing_in(number);
        (values.len() > 1 && 10 * values.len() < 9 * count).then_some(Coded { number, values })
    };
    (0..surveys.len()).filter(|&j| surveys[j].role == Role::Context).filter_map(coded).collect()
}

struct Learner<'a> {
    model: Model,
    left_out: LeftOut,
    mixtures: usize,
    runner: Runner<'a>,
}

impl Learner<'_> {
    fn fit_mixtures(&mut self, sample: &Frame) -> Result<()> {
        let numbers: Vec<usize> = self.model.columns.iter().map(|column| column.number).collect();
        let table = sample.numbers.with_columns(&numbers);
        let mut fits = vec![0.0; table.rows()];
        for members in divide(&table, &self.model.columns)? {
            let fitted =
                fit_panel(&table, &self.model.columns, members, self.mixtures, self.runner)?;
            let Fitted { panel, cells, own, .. } = fitted;
            let columns = self.model.columns.iter_mut().enumerate();
            let own_columns = columns.filter(|own| panel.members.contains(&own.0)).enumerate();
            self.runner.for_each(own_columns, |(place, (j, column))| {
                let is_trusted = |i: usize| cells[i * panel.members.len() + place].value().1;
                describe(column, table.column(j), is_trusted);
                column.allowance = panel.allowances[place].min(1.0);
                Ok(())
            })?;
            fits.iter_mut().zip(fitted.fits).for_each(|(sum, fit)| *sum += fit);
            self.model.panels.push(panel);
            self.left_out.panels.push(own);
        }
        // In a series, the neighbours say more than any relation of a subject's own.
        let subjects = sample.subject.filter(|_| sample.time.is_none() && table.columns() > 1);
        let Some(subjects) = subjects.map(|at| sample.labels[at]) else { return Ok(()) };
        let mut rows = vec![Vec::new(); subjects.levels];
        (0..table.rows())
            .for_each(|i| subjects.level(i).into_iter().for_each(|level| rows[level].push(i)));
        let widest = self.model.panels.iter().map(|panel| panel.members.len()).max().unwrap_or(0);
        let fewest = FEWEST_OWN_ROWS.0.max(FEWEST_OWN_ROWS.1 * widest);
        for (subject, rows) in
            rows.iter().enumerate().filter(|(_, rows)| (fewest..table.rows()).contains(&rows.len()))
        {
            let to_beat = rows.iter().map(|&i| fits[i] + OWN_GAIN * table.columns() as f64).sum();
            self.try_own_mixtures(subject, (&table.with_rows(rows)?, rows), to_beat)?;
        }
        Ok(())
    }

    /// The relations between the columns may differ from one large group to the next.
    fn try_own_mixtures(
        &mut self,
        subject: usize,
        (table, rows): (&Table, &[usize]),
        to_beat: f64,
    ) -> Result<()> {
        let fit = |panel: &Panel| {
            fit_panel(table, &self.model.columns, panel.members.clone(), self.mixtures, self.runner)
        };
        let fitted: Vec<Fitted> = self.model.panels.iter().map(fit).collect::<Result<_>>()?;
        if fitted.iter().flat_map(|fitted| &fitted.fits).sum::<f64>() > to_beat {
            for (fitted, all) in fitted.iter().zip(&mut self.left_out.panels) {
                for (own, &i) in fitted.own.chunks_exact(self.mixtures).zip(rows) {
                    all[i * self.mixtures..][..self.mixtures].copy_from_slice(own);
                }
            }
            let panels = fitted.into_iter().map(|fitted| fitted.panel).collect();
            self.model.own.push(OwnPanels { subject, panels });
        }
        Ok(())
    }

    /// Learns the context and calibrates.
    fn finish(&mut self, sample: &Frame, coded: Vec<Coded>) -> Result<()> {
        let (n, d) = (sample.rows(), self.model.columns.len());
        let mut values = memory::zeros::<f64>(5 * n * d)?;
        let mut matrices = values.chunks_exact_mut(n * d);
        let matrices = std::array::from_fn(|_| matrices.next().unwrap_or_default());
        let mut sheets = Sheets { rows: n, columns: d, matrices };
        let mut hints = None;
        if !sample.labels.is_empty() || !coded.is_empty() || sample.time.is_some() {
            hints = self.fit_context(sample, coded, &mut sheets)?;
        }
        if let Some(hints) = &hints {
            self.fit_within(&sheets, hints)?;
        }
        let sheets = (&mut sheets, hints.as_deref());
        calibrate(&mut self.model, (sample, &self.left_out), sheets, self.runner)
    }

    /// Returns the hints, if any context helps.
    fn fit_context(
        &mut self,
        sample: &Frame,
        coded: Vec<Coded>,
        sheets: &mut Sheets,
    ) -> Result<Option<Vec<Vec<Hint>>>> {
        let (runner, d) = (self.runner, sheets.columns);
        let scorer = Scorer::new(&self.model, sample, CUTOFF, &self.left_out, runner.isa)?;
        scorer.first_pass(sheets, runner)?;
        let layout =
            Layout::new(sample, Order::new(sample, &hashes(sample, runner)?)?, &coded, runner)?;
        let (usual_step, sheets) = (layout.order.usual_step(), &*sheets);
        let channels = runner.map(self.model.columns.iter().enumerate(), |(j, column)| {
            if !column.is_judged {
                return Ok(Default::default());
            }
            let factors: Vec<usize> = (0..layout.factors.len()).collect();
            Arranged::new(scorer.scored(sheets, j), &layout, usual_step.unwrap_or(1.0), &factors)?
                .fit(&factors, usual_step.is_some())
        })?;
        if channels.iter().all(|channels| channels.each().next().is_none()) {
            return Ok(None);
        }
        let (usual_step, blends) = (usual_step.unwrap_or(1.0), vec![Blend::default(); d]);
        let (stretches, within) = (vec![1.0; d], Vec::new());
        let context = Context { coded, usual_step, channels, blends, stretches, within };
        let hints = scorer.hints((&context, None), sheets, &layout, runner)?.0;
        self.model.context = Some(context);
        Ok(Some(hints))
    }

    /// Where the context explains much, the deviations from it have relations of their own.
    fn fit_within(&mut self, sheets: &Sheets, hints: &[Vec<Hint>]) -> Result<()> {
        let (n, d) = (sheets.rows, sheets.columns);
        let deviations = Table::build(n, d, |i, j| match hints[j].get(i) {
            Some(hint) if hint.explained > 0 && !hint.is_doubtful => {
                deviation(sheets.column(0, j)[i], hint)
            }
            _ => f64::NAN,
        })?;
        let explained = |j: usize| {
            hints[j].iter().map(|hint| f64::from(hint.explained) / 255.0).sum::<f64>() / n as f64
        };
        // A constant of the subject has no deviations to speak of.
        let varies =
            |j: usize| 3 * deviations.column(j).iter().filter(|x| x.abs() > 0.2).count() > n;
        let columns: Vec<ColumnModel> = (0..d).map(ColumnModel::standard).collect();
        let mut within = Vec::new();
        for panel in &self.model.panels {
            let members: Vec<usize> =
                panel.members.iter().copied().filter(|&j| varies(j)).collect();
            if members.len() > 1 && members.iter().any(|&j| explained(j) > TELLING_CONTEXT) {
                let fitted = fit_panel(&deviations, &columns, members, self.mixtures, self.runner)?;
                within.push(fitted.panel);
                self.left_out.within.push(fitted.own);
            }
        }
        if let Some(context) = &mut self.model.context {
            context.within = within;
        }
        Ok(())
    }
}
