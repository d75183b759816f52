//! Stochastic EM: an iteration draws every row's class and flags, and the mixture is estimated
//! anew.

use super::mixture::Mixture;
use super::normal::draw_normal;
use super::outliers::{self, Components};
use crate::conditional::flags::Flags;
use crate::conditional::gibbs::distributions::Distributions;
use crate::conditional::gibbs::scan::{Extra, Scanner};
use crate::conditional::gibbs::tally::Tally;
use crate::data::estimate::Estimate;
use crate::data::standardized::Standardized;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::machine::simd::Isa;
use crate::method::options::Options;
use crate::numeric::inverse::Inverse;
use crate::numeric::random::{Generator, Stream};
use crate::numeric::{linalg, shrinkage};

/// The first share of scattered rows, and what is added to each column's share of flags.
const FIRST_SHARE: f64 = 0.02;
/// A column's εⱼ is drawn towards the mean of all columns by so many cells' worth.
const SHARE_PRIOR: f64 = 50.0;
/// Each column is given so many outliers more, which keeps εⱼ above 0.
const SPARE_OUTLIERS: f64 = 0.1;
/// Outliers may look like clean cells, so the data hardly bound εⱼ from above, and its draws would
/// wander up. So a column of n cells is given this times √n clean ones more.
const SPARE_CLEAN: f64 = 3.0;
/// Among the cells that are not far, εⱼ exceeds 1 − α by no more than this.
const SHARE_MARGIN: f64 = 0.05;
/// No share of cells or of rows is taken to be larger.
const LARGEST_SHARE: f64 = 0.99;
/// The part of the shrinkage that a step applies. The imputed cells carry on that of earlier steps.
const SHRINKAGE: f64 = 0.7;
/// With more than this in place of d/n, what they carry on could grow from step to step.
const MOST_SHRINKAGE: f64 = 0.2;
/// The rows that it takes to estimate a cluster.
pub(super) const FEWEST_CLUSTERED: usize = 3;
/// The least variance of a cluster, or its least multiple of Σ: its rows may all be equal.
pub(super) const LEAST_SPREAD: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// Shrinkage is left out, since it would help outliers to mask each other.
    Search,
    Estimation,
    /// Towards the table of this number. The parameters are drawn, and nothing is shrunk.
    Drawing(usize),
}

pub(super) struct Chain {
    pub(super) mixture: Mixture,
    pub(super) flags: Flags,
    /// Of the last iteration, as in [`super::Refinement`].
    pub(super) outlier_shares: Vec<f64>,
    /// The rows that the last iteration put in the cluster.
    pub(super) clustered_rows: usize,
    pub(super) is_floored: bool,
}

impl Chain {
    /// Begins where the C-steps ended.
    pub(super) fn new(clean: Estimate, flags: Flags, steps: &Steps) -> Self {
        let (n, d) = (steps.z.rows(), steps.z.columns());
        let share = |(j, flags): (usize, usize)| {
            let missing = steps.z.table.missing_in(j);
            let share = flags.saturating_sub(missing) as f64 / (n - missing).max(1) as f64;
            (share + FIRST_SHARE).min(most_outliers(steps.options))
        };
        let shares: Vec<f64> =
            flags.count_by_column(d).into_iter().enumerate().map(share).collect();
        let mixture = Mixture {
            clean,
            cell_shares: shares.clone(),
            outlier_weights: outliers::first_weights(d),
            scattered_share: FIRST_SHARE,
            cluster: None,
            inflation: 1.0,
        };
        Self { mixture, flags, outlier_shares: shares, clustered_rows: 0, is_floored: false }
    }

    /// A copy for a table of these rows.
    pub(super) fn on_rows(&self, rows: impl ExactSizeIterator<Item = usize>) -> Result<Self> {
        let mut flags = Flags::none(rows.len(), self.outlier_shares.len())?;
        flags.blocks_mut(1).zip(rows).for_each(|(out, i)| out.copy_from_slice(self.flags.row(i)));
        let (mixture, outlier_shares) = (self.mixture.clone(), self.outlier_shares.clone());
        Ok(Self { mixture, flags, outlier_shares, ..*self })
    }

    /// The EM step for μ and Σ.
    ///
    /// Left alone, Σ would collapse onto the cells that fit it best, and the more so the fewer rows
    /// there are for each column. So each variance gains a small part of the conditional one.
    fn update_clean(
        &mut self,
        (tally, distributions): (&Tally, &Distributions),
        (phase, generator): (Phase, Option<&mut Generator>),
        options: &Options,
    ) -> Result<()> {
        let mut estimate = tally.clean.estimate(options.fixed_centre)?;
        let (rows, covariance) = (tally.clean.rows as f64, &mut estimate.covariance);
        let ratio = covariance.ncols() as f64 / rows;
        let part =
            1.0 / rows + if phase == Phase::Estimation { 0.0 } else { ratio.min(0.5).powi(2) };
        let [ordinary, scattered, _] = &tally.classes;
        for j in 0..covariance.ncols() {
            // Missing cells would hand what they gain on to the next step, without end.
            let observed = (ordinary.observed(j) + scattered.observed(j)) / rows;
            covariance[(j, j)] += part * observed * distributions.clean.least_variance(j);
        }
        self.is_floored = linalg::floor_eigenvalues(covariance, options.eigenvalue_floor)?;
        if phase == Phase::Estimation {
            shrinkage::shrink(covariance, (SHRINKAGE * ratio).min(MOST_SHRINKAGE))?;
            self.is_floored |= linalg::floor_eigenvalues(covariance, options.eigenvalue_floor)?;
        }
        if let Some(generator) = generator {
            draw_normal(&mut estimate, (rows, options.fixed_centre), generator)?;
        }
        self.mixture.clean = estimate;
        Ok(())
    }

    /// The cluster is a ball, or has the shape of Σ: whichever fits its rows better.
    fn update_cluster(
        &mut self,
        tally: &Tally,
        distributions: &Distributions,
        isa: Isa,
    ) -> Result<()> {
        let Mixture { cluster: Some(cluster), clean, .. } = &mut self.mixture else {
            return Ok(());
        };
        let (rows, d) = (tally.cluster.rows, clean.mean.len());
        self.clustered_rows = rows;
        cluster.share = (rows.max(1) as f64 / (rows + tally.clean.rows) as f64).min(LARGEST_SHARE);
        if rows < FEWEST_CLUSTERED {
            return Ok(());
        }
        let Estimate { mean, covariance: own } = tally.cluster.estimate(false)?;
        let precision = Inverse::of(&clean.covariance, isa)?;
        let spread = |trace: f64| trace / d as f64 * rows as f64 / (rows - 1) as f64 + LEAST_SPREAD;
        let variance = spread((0..d).map(|j| own[(j, j)]).sum());
        let products = (0..d).map(|j| linalg::dot(precision.row(j), own.col_as_slice(j)));
        let multiple = spread(products.sum());
        let is_ball = d as f64 * (variance / multiple).ln() < distributions.model().log_determinant;
        let entry = |i, j| match is_ball {
            true => variance * f64::from(i == j),
            false => multiple * clean.covariance[(i, j)],
        };
        cluster.normal = Estimate { mean, covariance: linalg::matrix(d, d, entry)? };
        Ok(())
    }

    fn update_shares(
        &mut self,
        tally: &Tally,
        options: &Options,
        mut generator: Option<&mut Generator>,
    ) {
        let ([ordinary, scattered, clustered], d) = (&tally.classes, self.outlier_shares.len());
        let outliers = |j: usize| ordinary.outliers[j] + clustered.outliers[j];
        let cells = |j: usize| ordinary.observed(j) + clustered.observed(j);
        let mean = (0..d).map(outliers).sum::<f64>() / (0..d).map(cells).sum::<f64>().max(1.0);
        for j in 0..d {
            let observed = (cells(j) + scattered.observed(j)).max(1.0);
            let far = tally.far[j] / observed;
            let most = (far + (1.0 - far) * most_outliers(options)).min(LARGEST_SHARE);
            let count = outliers(j) + SHARE_PRIOR * mean + SPARE_OUTLIERS;
            let all = cells(j) + SHARE_PRIOR;
            let share = generator.as_mut().map_or(count / all, |generator| {
                generator.beta(count, all - count + SPARE_CLEAN * cells(j).sqrt())
            });
            self.mixture.cell_shares[j] = share.min(most);
            self.outlier_shares[j] =
                (ordinary.outliers[j] + scattered.outliers[j] + clustered.observed(j)) / observed;
        }
        let share = (tally.scattered_rows + FIRST_SHARE) / (tally.clean.rows + 1) as f64;
        self.mixture.scattered_share = share.min(most_outliers(options));
    }
}

fn most_outliers(options: &Options) -> f64 {
    (1.0 - options.coverage + SHARE_MARGIN).min(LARGEST_SHARE)
}

/// Takes the steps of any chain on one table.
pub(super) struct Steps<'a> {
    pub(super) z: Standardized<'a>,
    pub(super) options: &'a Options,
    pub(super) runner: Runner<'a>,
    /// The iterations so far, of all chains.
    pub(super) count: usize,
    pub(super) stream: Stream,
    scanner: Scanner<'a>,
    components: Components,
}

impl<'a> Steps<'a> {
    pub(super) fn new(
        z: Standardized<'a>,
        options: &'a Options,
        runner: Runner<'a>,
    ) -> Result<Self> {
        let (scanner, components) = (Scanner::new(z, runner)?, Components::new()?);
        Ok(Self { z, options, runner, count: 0, stream: Stream::ROOT, scanner, components })
    }

    pub(super) fn take(
        &mut self,
        chain: &mut Chain,
        phase: Phase,
        iterations: usize,
    ) -> Result<()> {
        let extra =
            || if let Phase::Drawing(_) = phase { Extra::Truth(None) } else { Extra::Nothing };
        (0..iterations).try_for_each(|_| self.take_one(chain, phase, extra()).map(drop))
    }

    /// Returns the log likelihood of the mixture from before, if `extra` asks for it.
    pub(super) fn take_one(
        &mut self,
        chain: &mut Chain,
        phase: Phase,
        extra: Extra,
    ) -> Result<f64> {
        self.count += 1;
        let stream = self.stream.branch(self.count);
        let (stage, mut generator) = match phase {
            Phase::Drawing(table) => (Stage::Drawing(table), Some(stream.generator())),
            _ => (Stage::Refining(self.count), None),
        };
        self.runner.enter(stage)?;
        let isa = self.runner.isa;
        let densities = self.components.densities(&chain.mixture.outlier_weights)?;
        let distributions = chain.mixture.distributions(&densities, isa)?;
        let (tally, likelihood) =
            self.scanner.scan((&distributions, &mut chain.flags), stream, extra)?;
        if tally.clean.rows > tally.cluster.rows {
            chain.update_clean(
                (tally, &distributions),
                (phase, generator.as_mut()),
                self.options,
            )?;
        }
        chain.update_cluster(tally, &distributions, isa)?;
        chain.update_shares(tally, self.options, generator.as_mut());
        self.components.update(&mut chain.mixture.outlier_weights, &densities, tally)?;
        Ok(likelihood)
    }
}
