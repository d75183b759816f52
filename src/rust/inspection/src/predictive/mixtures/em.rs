//! The mixtures of a transformed table, by EM from its cellwise MCD.
//!
//! Flagged cells count as missing. Each row is assigned and flagged as if it had been left out, so
//! a small component cannot adopt an error and then vouch for it.

use cellmcd_core::machine::blocks::Blocks;
use cellmcd_core::machine::reserve::ensure_room;
use cellmcd_core::{Result, Runner, Stage, Table};

use super::allowances::allowances;
use super::panel::{Panel, prior_rows};
use super::splits::assign_rows;
use super::start::Start;
use crate::column::model::{ColumnModel, Content, read_row, spike_columns};
use crate::predictive::kernels::hidden::Pattern;
use crate::predictive::kernels::predictions::Predictions;
use crate::predictive::kernels::row::Contribution;
use crate::predictive::kernels::sums::{Row, Sums};
use crate::predictive::kernels::{COMPONENTS, Components, Mixture, PerComponent};
use crate::predictive::scoring::predictor::{Predictor, Ready};
use crate::predictive::scoring::search::{LEAST_DENSITY, Search};
use crate::statistics::sum_of_logs;

/// The flags are drawn up anew so many times, each after so many EM steps.
const ROUNDS: usize = 4;
const STEPS_PER_ROUND: usize = 3;
/// All but the last round need only so many rows. After them, one step on all rows is enough.
const EARLY_ROWS: usize = 1000;
/// A column in which the start flags more than this share is not Gaussian, rather than wrong.
const CROWDED: f64 = 0.15;
/// Only its flags beyond this many scales are taken over.
const CROWDED_CUTOFF: f64 = 3.5;
/// A scatter matrix is shrunk towards a target that has this share of the start's covariance, and
/// the rest of the components' pooled scatter,
const START_SHARE: f64 = 0.25;
/// with its correlations multiplied by this.
const KEPT_CORRELATION: f64 = 0.9;
/// Added to each variance, so that no component collapses on tied values.
const RIDGE: f64 = 1e-3;
/// The least probability of a spike, and of its absence, in a component.
const LEAST_SHARE: f64 = 1e-3;
/// For the first assignment, a spike lies at most this many scales out.
const SPIKE_DISTANCE: f64 = 2.5;

struct Learner<'a> {
    d: usize,
    columns: &'a [&'a ColumnModel],
    /// The table, row by row.
    cells: Vec<Content>,
    /// What each row added to each mixture, row by row.
    own: Vec<Contribution>,
    components: Vec<Components>,
    spike_columns: Vec<usize>,
    /// The covariance of the start.
    covariance: Vec<f64>,
    blocks: Blocks,
    runner: Runner<'a>,
}

/// A panel, and what its rows were found to be.
pub(crate) struct Fitted {
    pub(crate) panel: Panel,
    /// The table, row by row.
    pub(crate) cells: Vec<Content>,
    /// What each row added to each mixture, row by row.
    pub(crate) own: Vec<Contribution>,
    /// For each row, the sum of the log densities of its cells, had it been left out.
    pub(crate) fits: Vec<f64>,
}

/// Estimates so many mixtures for the columns of `table` that are `members`, each from another first
/// assignment. Their average is steadier than any one of them.
pub(crate) fn fit_panel(
    table: &Table,
    columns: &[ColumnModel],
    members: Vec<usize>,
    mixtures: usize,
    runner: Runner,
) -> Result<Fitted> {
    let (n, d) = (table.rows(), members.len());
    let columns: Vec<&ColumnModel> = members.iter().map(|&j| &columns[j]).collect();
    let table = table.with_columns(&members);
    let stride = (n / EARLY_ROWS).max(1);
    let early = table.with_rows(&Vec::from_iter((0..n).step_by(stride)))?;
    let transformed =
        Table::build(early.rows(), d, |i, j| columns[j].ordinary_value(early.column(j)[i]))?;
    let start = Start::of(&transformed, runner)?;
    runner.enter(Stage::Learning)?;
    let mut learner = Learner::new(&early, &columns, start, mixtures, runner)?;
    let filled = learner.filled()?;
    let assigned = runner.map(0..mixtures, |rank| Ok(assign_rows(&filled, d, rank)))?;
    let (mut residuals, mut fits) = (Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        for step in 0..if round + 1 == ROUNDS && stride > 1 { 1 } else { STEPS_PER_ROUND } {
            learner.em_step((round + step == 0).then_some(&assigned))?;
        }
        if round + 2 == ROUNDS && stride > 1 {
            learner.take_all(&table, stride)?;
        }
        (residuals, fits) = learner.update_flags()?;
    }
    let Learner { components, cells, own, .. } = learner;
    let panel = Panel { members, allowances: allowances(&residuals, d), mixtures: components };
    Ok(Fitted { panel, cells, own, fits })
}

/// Row by row, if there is room to learn so many mixtures from it.
fn read_table(
    table: &Table,
    columns: &[&ColumnModel],
    mixtures: usize,
    runner: Runner,
) -> Result<(Vec<Content>, Blocks)> {
    let (n, d) = (table.rows(), table.columns());
    let blocks = Blocks::new(n, d);
    let matrices = 2 * (blocks.ranges().len() + 2) * mixtures * d * d * size_of::<PerComponent>();
    ensure_room(
        matrices + n * (3 * d * size_of::<Content>() + mixtures * size_of::<Contribution>()),
    )?;
    let mut cells = vec![Content::Gap; n * d];
    runner.for_each(blocks.ranges().zip(cells.chunks_mut(blocks.size * d)), |(rows, cells)| {
        for (i, row) in rows.zip(cells.chunks_exact_mut(d)) {
            let value = |j: usize| table.column(j)[i];
            read_row(columns, value, |j| columns[j].transform(value(j)), row);
        }
        Ok(())
    })?;
    Ok((cells, blocks))
}

impl<'a> Learner<'a> {
    fn new(
        table: &Table,
        columns: &'a [&'a ColumnModel],
        start: Start,
        mixtures: usize,
        runner: Runner<'a>,
    ) -> Result<Self> {
        let (n, d) = (table.rows(), table.columns());
        let (mut cells, blocks) = read_table(table, columns, mixtures, runner)?;
        for j in (0..d).filter(|&j| columns[j].is_judged) {
            let values = (0..n).map(|i| (i, cells[i * d + j].value()));
            let trusted: Vec<_> =
                values.filter_map(|(i, (z, is_so))| is_so.then_some((i, z))).collect();
            let flagged = || trusted.iter().filter(|&&(i, _)| start.is_flagged(i, j));
            let is_crowded = flagged().count() as f64 > CROWDED * trusted.len() as f64;
            for &(i, z) in flagged().filter(|(_, z)| !is_crowded || z.abs() > CROWDED_CUTOFF) {
                cells[i * d + j] = Content::Flagged(z);
            }
        }
        let spike_columns = spike_columns(columns);
        let same = |values: &[f64]| values.iter().map(|&value| [value; COMPONENTS]).collect();
        let (centre, covariance) = start.estimate();
        let first = Components {
            sizes: [n as f64; COMPONENTS],
            means: same(&centre),
            scatters: same(&covariance),
            spike_shares: same(&vec![LEAST_SHARE; spike_columns.len()]),
        };
        let (own, components) =
            (vec![Contribution::default(); n * mixtures], vec![first; mixtures]);
        Ok(Self { d, columns, cells, own, components, spike_columns, covariance, blocks, runner })
    }

    /// Goes on with the whole `table`, of which it had one row in so many.
    fn take_all(&mut self, table: &Table, stride: usize) -> Result<()> {
        let count = self.components.len();
        (self.cells, self.blocks) = read_table(table, self.columns, count, self.runner)?;
        let mut all = vec![Contribution::default(); table.rows() * count];
        for (all, own) in all.chunks_mut(stride * count).zip(self.own.chunks_exact(count)) {
            all[..count].copy_from_slice(own);
        }
        self.own = all;
        Ok(())
    }

    fn mixtures(&self) -> Result<Vec<Mixture>> {
        let prepare = |components| {
            Mixture::new(components, &self.spike_columns, prior_rows(self.d), self.runner.isa)
        };
        self.components.iter().map(prepare).collect()
    }

    /// The table with a number in every cell, row by row.
    fn filled(&self) -> Result<Vec<f64>> {
        let mixtures = self.mixtures()?;
        let spike = |column: &ColumnModel, &spike: &f64| {
            column.transformation.forward(spike).clamp(-SPIKE_DISTANCE, SPIKE_DISTANCE)
        };
        let spikes =
            self.columns.iter().flat_map(|column| column.spikes.iter().map(|x| spike(column, x)));
        let spikes: Vec<f64> = spikes.collect();
        let blocks = self.runner.map(self.cells.chunks(self.blocks.size * self.d), |cells| {
            let mut predictions = Predictions::new(self.d, spikes.len(), self.runner.isa);
            let mut filled = Vec::with_capacity(cells.len());
            for row in cells.chunks_exact(self.d) {
                predictions.find(&mixtures[..1], row, &[]);
                filled.extend(row.iter().zip(&predictions.cells).map(|(content, prediction)| {
                    match *content {
                        Content::Trusted(z) => z,
                        Content::Spike(index) => spikes[index],
                        Content::Gap | Content::Flagged(_) => prediction.mean,
                    }
                }));
            }
            Ok(filled)
        })?;
        Ok(blocks.concat())
    }

    /// `assigned` fixes the component of each row in each mixture.
    fn em_step(&mut self, assigned: Option<&Vec<Vec<usize>>>) -> Result<()> {
        let (mixtures, size, d) = (self.mixtures()?, self.blocks.size, self.d);
        let (count, isa) = (mixtures.len(), self.runner.isa);
        let tasks = self.cells.chunks(size * d).zip(self.own.chunks_mut(size * count)).enumerate();
        let blocks = self.runner.map(tasks, |(block, (cells, own))| {
            let rows = cells.chunks_exact(d).zip(own.chunks_exact_mut(count)).zip(block * size..);
            let rows = rows.map(|((row, own), i)| (Pattern::of(row), i, row, own));
            let mut rows: Vec<_> = rows.collect();
            rows.sort_unstable_by_key(|row| (row.0, row.1));
            let sums = mixtures.iter().enumerate().map(|(m, mixture)| {
                let rows = rows.iter_mut().map(|(pattern, i, row, own)| Row {
                    cells: (row, *pattern),
                    own: &mut own[m],
                    assigned: assigned.map(|assigned| assigned[m][*i]),
                });
                Sums::of(mixture, &mut rows.collect::<Vec<_>>(), isa)
            });
            Ok(sums.collect::<Vec<Sums>>())
        })?;
        let merge =
            |all: Vec<Sums>, more| all.into_iter().zip(more).map(|(a, b)| a.merge(b)).collect();
        let totals = blocks.into_iter().reduce(merge).unwrap_or_default();
        self.components = totals.iter().map(|sums| self.maximise(sums)).collect();
        Ok(())
    }

    /// The M-step.
    fn maximise(&self, sums: &Sums) -> Components {
        let (d, prior) = (self.d, prior_rows(self.d));
        let each = |value: &dyn Fn(usize) -> f64| -> PerComponent { std::array::from_fn(value) };
        let mean =
            |values: &PerComponent| each(&|k| values[k] / sums.weights[k].max(f64::MIN_POSITIVE));
        let means: Vec<PerComponent> = sums.values.iter().map(mean).collect();
        let rows: f64 = sums.sizes.iter().sum();
        let mut scatters = vec![[0.0; COMPONENTS]; d * d];
        for (j, l) in (0..d).flat_map(|j| (0..=j).map(move |l| (j, l))) {
            let scatter = each(&|k| sums.products[j * d + l][k] - means[j][k] * sums.values[l][k]);
            let pooled = scatter.iter().sum::<f64>() / rows;
            let target = START_SHARE * self.covariance[j * d + l] + (1.0 - START_SHARE) * pooled;
            let (target, ridge) =
                if j == l { (target, RIDGE) } else { (KEPT_CORRELATION * target, 0.0) };
            scatters[j * d + l] =
                each(&|k| (scatter[k] + prior * target) / (sums.sizes[k] + prior) + ridge);
            scatters[l * d + j] = scatters[j * d + l];
        }
        // Each component gets one more row, with the share of the whole column.
        let spike_shares = sums.spikes.iter().map(|[held, observed]| {
            let overall = held.iter().sum::<f64>() / observed.iter().sum::<f64>();
            let share = |k: usize| (held[k] + overall) / (observed[k] + 1.0);
            each(&|k| share(k) + 2.0 * LEAST_SHARE * (overall - share(k)))
        });
        Components { sizes: sums.sizes, means, scatters, spike_shares: spike_shares.collect() }
    }

    /// Returns the absolute standardised residuals, row by row, with NaN where a cell is not trusted,
    /// and the fit of each row.
    fn update_flags(&mut self) -> Result<(Vec<f64>, Vec<f64>)> {
        let (mixtures, size, d) = (self.mixtures()?, self.blocks.size, self.d);
        let (count, columns, runner) = (mixtures.len(), self.columns, self.runner);
        let ready = Ready { mixtures: &mixtures, allowances: &vec![1.0; d], own: &[] };
        let tasks = self.cells.chunks_mut(size * d).zip(self.own.chunks(size * count));
        let blocks = runner.map(tasks, |(cells, own)| {
            let mut predictor = Predictor::new(columns.to_vec(), ready, runner.isa);
            let (mut residuals, mut fits) =
                (vec![f64::NAN; cells.len()], vec![0.0; cells.len() / d]);
            let mut rows: Vec<_> = cells.chunks_exact_mut(d).enumerate().collect();
            rows.sort_by_cached_key(|row| Pattern::of(row.1));
            for (i, row) in rows {
                runner.checkpoint()?;
                predictor.ready.own = &own[i * count..][..count];
                Search { row, predictor: &mut predictor }.quickly();
                let seen = predictor.cells.iter().filter(|cell| cell.density > 0.0);
                fits[i] = sum_of_logs(seen.map(|cell| cell.density.max(LEAST_DENSITY)));
                for (j, (content, cell)) in row.iter().zip(&predictor.cells).enumerate() {
                    if let Content::Trusted(z) = content {
                        residuals[i * d + j] = (z - cell.mean).abs() / cell.variance.sqrt();
                    }
                }
            }
            Ok((residuals, fits))
        })?;
        let (residuals, fits): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
        Ok((residuals.concat(), fits.concat()))
    }
}
