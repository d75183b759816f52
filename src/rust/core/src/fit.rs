//! The estimator, from a screened table to the flags and the estimate.

use faer::Mat;

use crate::conditional::cells::Cells;
use crate::conditional::flags::is_flagged;
use crate::conditional::model::Model;
use crate::conditional::pass::row_table::{RowTable, Unusable};
use crate::data::columns::Columns;
use crate::error::{Crowding, Error, Result};
use crate::machine::runner::Runner;
use crate::method::coverage::{Coverage, never_together};
use crate::method::cstep::order::Order;
use crate::method::cstep::state::State;
use crate::method::cstep::{self, Convergence, Path};
use crate::method::diagnosis::{Finding, collapse};
use crate::method::options::Options;
use crate::method::penalty::{are_low, penalties};
use crate::method::refinement::{Refinement, refine};
use crate::method::screening::Screened;
use crate::method::start::ddcw::ddcw;
use crate::method::{reweighting, start};

const FEWEST_ROWS: usize = 3;
const FEWEST_COLUMNS: usize = 2;

/// How the C-steps did from one start.
#[derive(Clone, Debug, PartialEq)]
pub struct StartReport {
    /// `None` for a start that was given.
    pub name: Option<&'static str>,
    pub objective: f64,
    pub convergence: Convergence,
}

pub struct Fit {
    /// The path with the lowest objective. After reweighting it has the new estimate and flags.
    pub path: Path,
    pub starts: Vec<StartReport>,
    /// The index of the start of `path`.
    pub best_start: usize,
    pub reweighting: Option<Convergence>,
    /// With this, `path` has the refined estimate, and the cells come from scoring its mixture.
    pub refinement: Option<Refinement>,
    /// q, for each column.
    pub penalties: Vec<f64>,
    /// h, for each column.
    pub fewest_kept: Vec<usize>,
    pub crowded: Vec<Crowding>,
    /// The pairs of columns that are never observed together.
    pub unpaired: Vec<(usize, usize)>,
    ddcw: Mat<f64>,
}

pub fn fit(screened: &Screened, options: &Options, runner: Runner) -> Result<Fit> {
    check_usable(screened)?;
    let z = screened.standardized();
    let coverage = Coverage::new(z, &screened.missing, options.coverage, runner)?;
    if options.refuse_crowded && !coverage.crowded.is_empty() {
        return Err(Error::Crowded(coverage.crowded));
    }
    let is_complete = screened.missing.iter().all(|&missing| missing == 0);
    let mut spare = Columns::new(z.rows(), z.columns())?;
    let ddcw =
        ddcw(z, &coverage.most_flagged, is_complete, options.eigenvalue_floor, &mut spare, runner)?;
    let penalties = penalties(&ddcw, &screened.columns, options, runner.isa)?;
    let starts = start::starts(z, &ddcw, &screened.columns, options, &mut spare, runner)?;

    let data = RowTable::new(z, Unusable::Beyond(cstep::FARTHEST_USED), spare, runner)?;
    let order = Order::new(options.column_order, z, runner.isa);
    let (mut reports, mut best) = (Vec::<StartReport>::new(), None::<(usize, Path)>);
    for (index, (name, start)) in starts.into_iter().enumerate() {
        let state = State::new(&data, start, &penalties, runner)?;
        let path = cstep::concentrate(state, &order, &coverage.fewest_kept, options, runner)?;
        let objective = path.objective[path.convergence.steps];
        reports.push(StartReport { name, objective, convergence: path.convergence });
        if best.as_ref().is_none_or(|&(best, _)| objective < reports[best].objective) {
            best = Some((index, path));
        }
    }
    drop(data);
    let (best_start, mut path) = best.ok_or(Error::Uncovered { start: Some(0), column: None })?;
    let reweighting = options
        .reweight
        .then(|| reweighting::reweight(z, &mut path, &penalties, options, runner))
        .transpose()?;
    let refinement = options.refine.then(|| refine(z, &mut path, options, runner)).transpose()?;
    check_representable(screened, &path)?;
    Ok(Fit {
        path,
        starts: reports,
        best_start,
        reweighting,
        refinement,
        penalties,
        fewest_kept: coverage.fewest_kept,
        crowded: coverage.crowded,
        unpaired: never_together(&screened.table, &screened.missing, runner)?,
        ddcw,
    })
}

impl Fit {
    pub fn is_flagged(&self, row: usize, column: usize) -> bool {
        is_flagged(self.path.flags.row(row), column)
    }

    /// Writes the result for every cell of the table that was fitted.
    pub fn write_cells(&self, screened: &Screened, out: Cells, runner: Runner) -> Result<()> {
        let model = Model::new(&self.path.estimate, &self.penalties, runner.isa)?;
        out.write(screened.standardized(), &model, &self.path.flags, runner)
    }

    /// The finding that low penalties have let the covariance collapse. With the paper's penalties,
    /// a covariance far below the start mostly means that the start was poor.
    pub fn diagnose(
        &self,
        screened: &Screened,
        options: &Options,
        runner: Runner,
    ) -> Result<Option<Finding>> {
        if options.refine || !are_low(&self.penalties, &self.ddcw, options, runner.isa)? {
            return Ok(None);
        }
        collapse(&self.path.estimate.covariance, &self.ddcw, screened)
    }
}

fn check_usable(screened: &Screened) -> Result<()> {
    let (n, d) = (screened.table.rows(), screened.table.columns());
    let flat: Vec<usize> =
        (0..d).filter(|&j| screened.marginals[j].scale < f64::MIN_POSITIVE).collect();
    let extreme: Vec<usize> =
        (0..d).filter(|&j| !screened.marginals[j].scale.powi(2).is_normal()).collect();
    match () {
        () if n < FEWEST_ROWS => Err(Error::TooFewRows),
        () if d < FEWEST_COLUMNS => Err(Error::TooFewColumns),
        () if d > n => Err(Error::MoreColumnsThanRows),
        () if !flat.is_empty() => Err(Error::NoSpread(flat)),
        () if !extreme.is_empty() => Err(Error::ExtremeScale(extreme)),
        () => Ok(()),
    }
}

/// Checks that the covariance can be given in the units of the data.
fn check_representable(screened: &Screened, path: &Path) -> Result<()> {
    let variance =
        |j: usize| screened.marginals[j].scale.powi(2) * path.estimate.covariance[(j, j)];
    let extreme: Vec<usize> =
        (0..screened.columns.len()).filter(|&j| !variance(j).is_normal()).collect();
    if extreme.is_empty() { Ok(()) } else { Err(Error::ExtremeScale(extreme)) }
}
