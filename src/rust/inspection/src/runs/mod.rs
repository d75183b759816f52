//! Runs of rows that differ from the others, although no single cell need be flagged. The rows are
//! in the order of their times or else of the table, and each subject's are searched apart.

mod columns;
pub(crate) mod passes;
mod series;

use cellmcd_core::{Result, Runner};
use columns::{Columns, Found};
use series::{FEWEST, Series};

use crate::frame::Frame;
use crate::predictive::context::hints::Hint;
use crate::predictive::model::Model;
use crate::rows::order::Order;
use crate::rows::sample::MOST_ROWS;
use crate::statistics::{lower_median, sums_by};

/// New rows without a run are said to have one with about the first probability, and a table with the
/// second.
const LEVELS: [f64; 2] = [0.01, 0.001];
/// The baseline of a subject has so many stretches of so many rows.
const BASELINE: [usize; 2] = [8, 50];

/// For each subject, some of its rows that new ones are compared with, one after another. They are
/// transformed and without the effects of their categories. A gap is infinite.
pub type Baselines = Vec<Vec<f64>>;

pub(crate) struct Run {
    pub(crate) rows: Vec<u32>,
    /// Each column of the model that has moved, and by how much on its transformed scale.
    pub(crate) shifts: Vec<(usize, f64)>,
}

pub(crate) struct Search<'a> {
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) model: &'a Model,
    pub(crate) order: &'a Order,
    pub(crate) hints: &'a [Vec<Hint>],
    pub(crate) hashes: &'a [u64],
    /// Column by column, and the cutoff for a flag.
    pub(crate) scores: (&'a [f64], f64),
}

impl Search<'_> {
    /// Whether the score at this `place` of some `rows` lies so many `cutoffs` beyond those beside it.
    pub(crate) fn is_lone(&self, rows: &[u32], place: usize, j: usize, cutoffs: f64) -> bool {
        let score = |i: &u32| self.scores.0[j * self.frame.rows() + *i as usize];
        let (own, cutoff) = (score(&rows[place]), cutoffs * self.scores.1);
        own.abs() > cutoff && {
            let near =
                rows[place.saturating_sub(3).min(rows.len().saturating_sub(7))..].iter().take(7);
            let usual = lower_median(
                near.map(score).filter(|score| !score.is_nan()).map(|score| score * own.signum()),
            );
            own.abs() - usual >= cutoff.max(usual)
        }
    }

    /// Gross errors are left out.
    fn value(&self, rows: &[u32], place: usize, j: usize) -> f64 {
        let (i, column) = (rows[place], &self.model.columns[j]);
        let x = self.frame.numbers.column(column.number)[i as usize];
        let level =
            self.hints.get(j).and_then(|own| own.get(i as usize)).map_or(0.0, |hint| hint.level);
        let is_usable = x.is_finite()
            && !column.codes.contains(&x)
            && column.cut.is_none()
            && !self.is_lone(rows, place, j, 2.0);
        if is_usable { column.transform(x).clamp(-1e3, 1e3) - f64::from(level) } else { f64::NAN }
    }

    /// Each subject with its rows in order.
    fn series(&self) -> impl Iterator<Item = (usize, &[u32])> {
        self.order.runs.iter().map(|own| {
            let places = if self.frame.time.is_some() { &own.timed } else { &own.positions };
            (own.subject, &self.order.rows[places.clone()])
        })
    }

    /// New rows come with the `baselines` of the old ones. A long series is searched piece by piece.
    pub(crate) fn runs(&self, baselines: &[Vec<f64>], runner: Runner) -> Result<Vec<Run>> {
        let d = self.model.columns.len();
        let judged = |members: &[usize]| {
            Vec::from_iter(members.iter().copied().filter(|&j| self.model.columns[j].is_judged))
        };
        let panels: Vec<_> = self.model.panels.iter().map(|panel| judged(&panel.members)).collect();
        let mut tasks = Vec::new();
        for (subject, rows) in self.series().filter(|series| series.1.len() >= FEWEST[0]) {
            let old = baselines.get(subject).map_or(&[][..], |own| own);
            let pieces = rows.chunks(rows.len().div_ceil(rows.len().div_ceil(MOST_ROWS)));
            for rows in pieces.filter(|rows| old.len() / d + rows.len() >= FEWEST[0] + FEWEST[1]) {
                tasks.extend(
                    panels.iter().filter(|own| !own.is_empty()).map(|own| (old, rows, own)),
                );
            }
        }
        let needed = ((d * self.frame.rows().max(100)) as f64
            / LEVELS[usize::from(baselines.is_empty())])
        .ln();
        let found = runner.map(tasks.into_iter(), |(old, rows, members)| {
            let first = old.len() / d;
            // Copies of a row do not vouch for it.
            let is_copy = |k: usize| {
                k > 0 && d > 2 && self.hashes[rows[k] as usize] == self.hashes[rows[k - 1] as usize]
            };
            let series = |&j: &usize| {
                let old = old
                    .chunks_exact(d)
                    .map(|row| if row[j].is_finite() { row[j] } else { f64::NAN });
                let new = (0..rows.len())
                    .map(|k| if is_copy(k) { f64::NAN } else { self.value(rows, k, j) });
                Series::new(old.chain(new).collect(), first, runner.isa)
            };

            let run = |Found { places, shifts, .. }| Run {
                rows: rows[places.start - first..places.end - first].to_vec(),
                shifts: shifts.into_iter().map(|(k, shift)| (members[k], shift)).collect(),
            };
            let runs = Columns::new(members.iter().map(series).collect())
                .runs(needed)
                .into_iter()
                .map(run);
            let is_told = |run: &Run| {
                let is_long = self.frame.time.is_some() || run.rows.len() >= 2 * FEWEST[0];
                !run.shifts.is_empty() && (first > 0 || is_long && !self.is_category(&run.rows))
            };
            Ok(runs.filter(is_told).collect::<Vec<_>>())
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// Whether these rows are about all that some categories have.
    fn is_category(&self, rows: &[u32]) -> bool {
        self.frame.labels.iter().any(|labels| {
            let count = |rows: &mut dyn Iterator<Item = usize>| {
                sums_by(labels.levels, rows.map(|i| (labels.level(i), [1.0])))
            };
            let (own, all) =
                (count(&mut rows.iter().map(|&i| i as usize)), count(&mut (0..self.frame.rows())));
            let inside =
                own.iter().zip(all).filter(|(own, all)| all[0] > 1.0 && own[0] >= 0.8 * all[0]);
            inside.map(|level| level.0[0]).sum::<f64>() >= 0.8 * rows.len() as f64
        })
    }

    /// From all parts of each series but its `runs`.
    pub(crate) fn baselines(&self, runs: &[Run]) -> Baselines {
        let (mut baselines, mut is_usual) = (Baselines::new(), vec![true; self.frame.rows()]);
        runs.iter().flat_map(|run| &run.rows).for_each(|&i| is_usual[i as usize] = false);
        let most = (MOST_ROWS / BASELINE[1] / self.order.runs.len().max(1)).min(BASELINE[0]);
        for (subject, rows) in
            self.series().filter(|series| most > 0 && series.1.len() >= FEWEST[1])
        {
            let rows: Vec<u32> = rows.iter().copied().filter(|&i| is_usual[i as usize]).collect();
            let parts = rows.chunks(rows.len().div_ceil(most).max(BASELINE[1]));
            let kept = parts.map(|part| &part[part.len().saturating_sub(BASELINE[1])..]);
            let d = self.model.columns.len();
            let values = kept.flat_map(|part| {
                (0..part.len() * d).map(move |at| self.value(part, at / d, at % d))
            });
            baselines.resize(subject, Vec::new());
            baselines.push(values.map(|x| x.min(f64::INFINITY)).collect());
        }
        baselines
    }
}
