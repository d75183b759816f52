//! Each bound is held to the textbook formulas, on covariances of any condition and at close calls.

use faer::{Mat, Side};

use super::plain_cstep as plain;
use super::{any_covariance, assert_close, for_seeds};
use crate::conditional::batch::ranking::Ranking;
use crate::conditional::batch::rows::{Rows, Wanted};
use crate::conditional::batch::solve::Batch;
use crate::conditional::bounds::close_cells::{CloseCells, Sought};
use crate::conditional::bounds::gradients::{RoughGradients, RoundedPrecision};
use crate::conditional::bounds::growth::growth;
use crate::conditional::bounds::table::{FEWEST_COLUMNS, TableBounds};
use crate::conditional::flags::{Flags, toggle};
use crate::conditional::model::{LN_2PI, Model};
use crate::machine::simd::{LANES, Vector, with_simd};
use crate::numeric::linalg;
use crate::synthetic::Random;
use crate::{Estimate, Runner};

/// Some rows with flags, from a distribution whose least eigenvalue is `least`.
struct Sample {
    law: Estimate,
    least: f64,
    values: Vec<f64>,
    kept: Vec<Vec<bool>>,
    flags: Flags,
}

impl Sample {
    fn new(random: &mut Random) -> Self {
        let (n, d) = (random.within(1..=20), random.within(FEWEST_COLUMNS..=85));
        let (least, rank) = ([0.1, 1e-4, 1e-8][random.within(0..=2)], random.within(d / 2..=d - 1));
        let factor = Mat::from_fn(d, rank, |_, _| random.normal() / (rank as f64).sqrt());
        let covariance = &factor * factor.transpose() + Mat::<f64>::identity(d, d) * least;
        let law = Estimate { mean: (0..d).map(|_| 0.3 * random.normal()).collect(), covariance };
        let draws = root(&law.covariance) * Mat::from_fn(d, n, |_, _| random.normal());
        let mut values: Vec<f64> =
            (0..n * d).map(|at| law.mean[at % d] + draws[(at % d, at / d)]).collect();
        let (mut flags, mut kept) = (Flags::none(n, d).unwrap(), vec![vec![true; d]; n]);
        for (i, (flags, kept)) in flags.blocks_mut(1).zip(&mut kept).enumerate() {
            let share = 0.5 * random.uniform().powi(2);
            for j in 0..d {
                if random.uniform() < share {
                    toggle(flags, j);
                    (kept[j], values[i * d + j]) = (false, 6.0 * random.uniform() - 3.0);
                }
            }
        }
        values.extend([0.0; LANES]);
        Self { law, least, values, kept, flags }
    }

    fn rows(&self) -> Rows<'_> {
        let (stride, wanted) = (self.law.mean.len(), Wanted::FlaggedOfEveryRow);
        Rows { values: &self.values, first: 0, stride, flags: &self.flags, wanted }
    }

    fn for_each_batch(&self, model: &Model, runner: Runner, mut visit: impl FnMut(&Batch)) {
        let (n, rows) = (self.kept.len(), self.rows());
        let mut ranking = Ranking::new(n, model.columns).unwrap();
        let visit = |batch: &Batch| {
            visit(batch);
            Ok(())
        };
        ranking.for_each_batch((rows, 0..n), model, runner, visit).unwrap();
    }

    /// The gradient and Δ of each unflagged cell.
    fn plain(&self) -> Vec<Vec<Option<(f64, f64)>>> {
        let of_row = |(i, kept): (usize, &Vec<bool>)| {
            let laws = plain::kept_laws(&self.law, self.rows().values(i), kept).into_iter();
            let with_delta = |(error, variance): (f64, f64)| {
                (error / variance, error * error / variance + variance.ln() + LN_2PI)
            };
            laws.map(|law| law.map(with_delta)).collect()
        };
        self.kept.iter().enumerate().map(of_row).collect()
    }

    /// What rounding may do to Δ.
    fn noise(&self) -> f64 {
        1e-9_f64.max(1e-12 / self.least)
    }
}

fn root(covariance: &Mat<f64>) -> Mat<f64> {
    covariance.llt(Side::Lower).unwrap().L().to_owned()
}

/// A covariance near this one, and the most by which the variance of any combination has grown.
fn moved(covariance: &Mat<f64>, size: f64, random: &mut Random) -> (Mat<f64>, f64) {
    let d = covariance.nrows();
    let change = match random.within(0..=2) {
        // One direction alone is the hardest for the power method to see.
        0 => Mat::from_fn(d, d, |i, j| f64::from(i == j && j == d / 2)),
        1 => any_covariance(random, d) * 0.25,
        _ => (any_covariance(random, d) - any_covariance(random, d)) * 0.25,
    };
    let (ratio, root) = (Mat::<f64>::identity(d, d) + change * size, root(covariance));
    let largest = linalg::eigen(ratio.as_ref()).unwrap().0[d - 1];
    (linalg::sandwich(root.as_ref(), ratio.as_ref()).unwrap(), largest)
}

#[test]
fn no_conditional_variance_grows_by_more_than_the_bound() {
    for_seeds(30, |random, runner| {
        let Sample { law, kept, values, .. } = Sample::new(random);
        let (d, size) = (law.mean.len(), [0.0, 1e-5, 0.01, 0.3][random.within(0..=3)]);
        let (covariance, largest) = moved(&law.covariance, size, random);
        let after = Estimate { mean: law.mean.clone(), covariance };
        let model = Model::new(&after, &vec![0.0; d], runner.isa).unwrap();
        let bound = |before| growth(before, (&after.covariance, &model), runner.isa).unwrap();
        let found = bound(&law.covariance).unwrap();
        assert!(largest <= found && found < 1.002 + 3.0 * size, "{found} for {largest}");
        let variances = |law| plain::kept_laws(law, &values, &kept[0]).into_iter().flatten();
        assert!(variances(&after).zip(variances(&law)).all(|(now, was)| now.1 <= found * was.1));
        assert_eq!(bound(&(&law.covariance * 0.1)), None);
    });
}

#[test]
fn a_rough_gradient_is_within_its_error() {
    for_seeds(30, |random, runner| {
        let sample = Sample::new(random);
        let (d, plain) = (sample.law.mean.len(), sample.plain());
        let model = Model::new(&sample.law, &vec![0.0; d], runner.isa).unwrap();
        let precision = RoundedPrecision::new(&model, runner.isa).unwrap();
        let (mut gradients, mut closest) = (RoughGradients::new(d).unwrap(), 0.0_f64);
        sample.for_each_batch(&model, runner, |batch| {
            gradients.find((batch, sample.rows()), (&model, &precision), runner.isa);
            for (lane, &i) in batch.rows.iter().enumerate().take(batch.used.count_ones() as usize) {
                for (j, (exact, _)) in (0..d).filter_map(|j| Some((j, plain[i][j]?))) {
                    let (at, columns) = ((lane, j / LANES), (model.width, &precision));
                    let rough =
                        with_simd!(runner.isa, V => gradients.at::<V>(at, columns).to_chunk());
                    let error = precision.errors().as_flattened()[j]
                        * gradients.of_row(lane, model.width).1;
                    closest = closest.max((rough[j % LANES] - exact).abs() / error);
                }
            }
        });
        assert!((0.02..=1.0).contains(&closest), "{closest} of the bound");
    });
}

/// The variances are kept from step to step, and each penalty lies a hair from the Δ of some cell.
#[test]
fn the_bounds_miss_no_cell_above_its_penalty() {
    for_seeds(20, |random, runner| {
        let (mut sample, mut bounds) = (Sample::new(random), TableBounds::default());
        let (n, d, noise) = (sample.kept.len(), sample.law.mean.len(), sample.noise());
        let mut close_cells = CloseCells::new(d).unwrap();
        let mut before = sample.law.covariance.clone();
        for _ in 0..8 {
            let plain = sample.plain();
            let mut penalty = |j: usize| {
                let highest = plain.iter().filter_map(|row| Some(row[j]?.1)).fold(-50.0, f64::max);
                let hair = [-100.0 * noise, 100.0 * noise, -0.02, 0.02, 3.0, 3.0, 3.0, 3.0];
                highest + hair[random.within(0..=7)]
            };
            let penalties: Vec<f64> = (0..d).map(&mut penalty).collect();
            let model = Model::new(&sample.law, &penalties, runner.isa).unwrap();
            bounds.follow(&before, (&sample.law.covariance, &model), runner.isa).unwrap();
            bounds.prepare(n, &model, runner.isa).unwrap();
            let mut block = bounds.blocks(n).next().flatten().unwrap();
            let mut found = vec![vec![None; d]; n];
            sample.for_each_batch(&model, runner, |batch| {
                let asked = (batch, sample.rows(), Sought::All);
                for cell in close_cells.find(asked, &model, &mut block, runner.isa) {
                    found[batch.rows[cell.lane]][cell.column] = Some(cell.margin);
                }
            });
            for (i, j) in (0..n).flat_map(|i| (0..d).map(move |j| (i, j))) {
                let margin = plain[i][j].map(|(_, delta)| delta - penalties[j]);
                match (found[i][j], margin) {
                    (Some(found), Some(margin)) => assert_close(found, margin, 10.0 * noise),
                    (found, margin) => assert!(found.is_none() && margin < Some(10.0 * noise)),
                }
            }
            bounds.accept();
            let (after, _) = moved(&sample.law.covariance, 0.5 * random.uniform().powi(3), random);
            before = std::mem::replace(&mut sample.law.covariance, after);
        }
    });
}
