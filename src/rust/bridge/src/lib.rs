//! R objects in, R objects out. A failure returns as data, for R to word: extendr would use its
//! text as a printf format, and an R error would jump over destructors.

mod failure;
mod guard;
#[cfg(target_os = "linux")]
mod huge_pages;
mod matrices;
mod r_api;
mod report;
mod session;
mod settings;

use cellmcd_core::{Isa, Marginal, Predictor, Runner};
use extendr_api::prelude::*;

use failure::{Failure, Outcome, as_data};
use matrices::{CellMatrices, doubles, table_of};
use report::Fields;
use session::Session;
use settings::Settings;

/// Writing fewer cells than this is quicker than starting threads for it.
const FEWEST_SHARED_CELLS: usize = 50_000;

/// Screens and fits the double matrix `x`.
#[extendr]
fn engine_fit(x: Robj, settings: Robj, progress: Robj) -> Robj {
    as_data(|fields| fit(&x, &Settings::new(&settings)?, &Session::new(progress), fields))
}

/// Scores the rows of the double matrix `x`.
#[extendr]
fn engine_predict(x: Robj, settings: Robj, progress: Robj) -> Robj {
    as_data(|fields| predict(&x, &Settings::new(&settings)?, &Session::new(progress), fields))
}

/// The robust `location` and `scale` of a double vector.
#[extendr]
fn engine_marginal(values: Robj) -> Robj {
    as_data(|fields| {
        let values = doubles(&values).unwrap_or_default();
        let marginal = Runner::run(Isa::best(), 1, &(), |runner| Marginal::of(values, runner));
        let Marginal { location, scale } = marginal.map_err(Failure::Core)?;
        fields.extend([("location", location.into()), ("scale", scale.into())]);
        Ok(())
    })
}

/// The cores that this process may use.
#[extendr]
fn engine_cores() -> i32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32)
}

/// The instruction sets that can run here, slowest first.
#[extendr]
fn engine_instruction_sets() -> Vec<&'static str> {
    Isa::available().map(Isa::name).collect()
}

fn fit(x: &Robj, settings: &Settings, session: &Session, fields: &mut Fields) -> Outcome<()> {
    let (table, options) = (table_of(x)?, settings.options()?);
    let (isa, threads) = (settings.isa()?, settings.count("threads")?);
    let (screened, fit) = session.explain(Runner::run(isa, threads, session, |runner| {
        let screened = cellmcd_core::screen(table, &options, runner)?;
        let fit = cellmcd_core::fit(&screened, &options, runner);
        Ok((screened, fit))
    }))?;
    report::screening(&screened, fields);
    let fit = session.explain(fit)?;
    report::fit(&fit, &screened.marginals, fields);
    if !settings.flag("cells")? {
        return Ok(());
    }
    let (rows, columns) = (screened.table.rows(), screened.table.columns());
    let is_intact = rows * columns == x.len() && screened.missing.iter().all(|&count| count == 0);
    let mut matrices = CellMatrices::new(rows, columns, !is_intact)?;
    let (cells, threads) =
        (matrices.cells(), if x.len() < FEWEST_SHARED_CELLS { 1 } else { threads });
    session.explain(Runner::run(isa, threads, session, |runner| {
        fit.write_cells(&screened, cells, runner)
    }))?;
    fields.extend(matrices.into_fields());
    Ok(())
}

fn predict(x: &Robj, settings: &Settings, session: &Session, fields: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    let (centre, covariance) = (settings.numbers("centre")?, settings.numbers("covariance")?);
    let (scales, penalties) = (settings.numbers("scales")?, settings.numbers("penalty")?);
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), false)?;
    let cells = matrices.cells();
    session.explain(Runner::run(
        settings.isa()?,
        settings.count("threads")?,
        session,
        |runner| {
            let predictor = Predictor::new(centre, covariance, scales, penalties)?;
            cellmcd_core::predict(&predictor, &table, cells, runner)
        },
    ))?;
    fields.extend(matrices.into_fields());
    Ok(())
}

extendr_module! {
    mod cellmcd;
    fn engine_fit;
    fn engine_predict;
    fn engine_marginal;
    fn engine_cores;
    fn engine_instruction_sets;
}
