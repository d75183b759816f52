//! R objects in, R objects out. A failure returns as data, for R to word: extendr would use its
//! text as a printf format, and an R error would jump over destructors.

#[cfg(target_os = "linux")]
mod allocator;
mod failure;
mod guard;
mod matrices;
mod r_api;
mod report;
mod session;
mod settings;
#[cfg(target_os = "linux")]
mod shelves;
mod value;

use cellmcd_core::{Isa, Marginal, Predictor, Runner};
use extendr_api::prelude::*;

use failure::{Failure, Outcome, as_data};
use matrices::{CellMatrices, doubles, table_of};
use session::Session;
use settings::Settings;
use value::{Fields, Value};

/// Screens and fits the double matrix `x`.
#[extendr]
fn engine_fit(x: Robj, settings: Robj, progress: Robj) -> Robj {
    run(fit, &x, &settings, progress)
}

/// Scores the rows of the double matrix `x`.
#[extendr]
fn engine_predict(x: Robj, settings: Robj, progress: Robj) -> Robj {
    run(predict, &x, &settings, progress)
}

/// The robust `loc` and `scale` of a double vector.
#[extendr]
fn engine_marginal(values: Robj) -> Robj {
    as_data(|fields| {
        let values = doubles(&values).unwrap_or_default();
        let marginal = Runner::run(Isa::best(), 1, &(), |runner| Marginal::of(values, runner))?;
        report::marginals(&[marginal], fields);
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

fn fit(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let options = settings.options()?;
    // R fills this in, which is quicker than adding it.
    fields.push(("kept", Value::Null));
    let screened = cellmcd_core::screen(table_of(x)?, &options, runner)?;
    report::screening(&screened, fields);
    let fit = cellmcd_core::fit(&screened, &options, runner)?;
    report::fit(&fit, &screened.marginals, fields);
    if settings.flag("cells")? {
        let (rows, columns) = (screened.table.rows(), screened.table.columns());
        let is_intact = rows * columns == x.len() && screened.missing.iter().all(|&gaps| gaps == 0);
        let mut matrices = CellMatrices::new(rows, columns, !is_intact)?;
        fit.write_cells(&screened, matrices.cells(), runner)?;
        fields.push(("cells", Value::Record(matrices.into_fields().collect())));
    }
    Ok(())
}

fn predict(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    let (centre, covariance) = (settings.numbers("centre")?, settings.numbers("covariance")?);
    let (scales, penalties) = (settings.numbers("scales")?, settings.numbers("penalty")?);
    let predictor = Predictor::new(centre, covariance, scales, penalties, runner)?;
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), false)?;
    cellmcd_core::predict(&predictor, &table, matrices.cells(), runner)?;
    fields.extend(matrices.into_fields());
    Ok(())
}

fn run(
    work: fn(&Robj, Settings, Runner, &mut Fields) -> Outcome<()>,
    x: &Robj,
    settings: &Robj,
    progress: Robj,
) -> Robj {
    #[cfg(target_os = "linux")]
    shelves::open();
    as_data(|fields| {
        let (given, session) = (Value::from_r(settings), Session::new(progress, x.len()));
        let settings = Settings(&given);
        let (isa, threads) = (settings.isa()?, settings.count("threads")?);
        let outcome =
            Runner::run(isa, threads, &session, |runner| work(x, settings, runner, fields));
        // What R signalled comes before any result, so that no interrupt is lost.
        session.into_signalled().map_or(outcome, |condition| Err(Failure::Signalled(condition)))
    })
}

extendr_module! {
    mod cellmcd;
    fn engine_fit;
    fn engine_predict;
    fn engine_marginal;
    fn engine_cores;
    fn engine_instruction_sets;
}
