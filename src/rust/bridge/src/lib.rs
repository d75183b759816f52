//! R objects in, R objects out. A failure returns as data, for R to word: an R error would jump
//! over destructors.

#[cfg(target_os = "linux")]
mod allocator;
mod assembly;
mod delimited;
mod each;
mod failure;
mod fitting;
mod guard;
mod inspection;
mod matrices;
mod plain;
mod r_api;
mod refinement;
mod report;
mod routines;
mod session;
mod settings;
mod value;

use cellmcd_core::{Isa, Marginal, Predictor, Runner};
use extendr_api::prelude::*;
use extendr_ffi::{R_NilValue, Rf_protect, Rf_unprotect, SEXP};

use failure::{Outcome, as_data, returned};
use matrices::{CellMatrices, cell_matrices, doubles, table_of};
use routines::routines;
use session::Session;
use settings::Settings;
use value::{Fields, Value};

/// Screens and fits the double matrix `x`. With an `outline`, it builds the fit for the user.
fn engine_fit(x: &Robj, settings: &Robj, progress: &Robj, outline: &Robj) -> SEXP {
    let result = run(fit, x, settings, progress);
    // SAFETY: routines run on R's thread. The result is new, and protects the fit.
    unsafe {
        if result == R_NilValue || outline.is_null() {
            return result;
        }
        returned(|| {
            let fit = assembly::assemble(Rf_protect(result), outline.get());
            Rf_unprotect(1);
            fit
        })
    }
}

/// Fits the tables that the environment `frame` supplies, and hands it their results.
fn engine_fit_each(frame: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    as_data(|_| each::fit_each(frame, settings, progress))
}

/// Scores the rows of the double matrix `x`.
fn engine_predict(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(predict, x, settings, progress)
}

/// Draws the true values of the cells of the double matrix `x`, which was fitted.
fn engine_draw(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(refinement::draw, x, settings, progress)
}

/// Learns the model of an inspection from a table whose numbers are the double matrix `x`.
fn engine_learn(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(inspection::learn, x, settings, progress)
}

/// Judges each cell of such a table.
fn engine_judge(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(inspection::judge, x, settings, progress)
}

/// Finds the structural gaps of such a table.
fn engine_gaps(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(inspection::gaps, x, settings, progress)
}

/// Checks such a table against its rules, or makes the values of a repair keep them.
fn engine_rules(x: &Robj, settings: &Robj, progress: &Robj) -> SEXP {
    run(inspection::rules::serve, x, settings, progress)
}

/// What a `list` of labels or of dates says of itself.
fn engine_entries(list: &Robj) -> SEXP {
    as_data(|fields| inspection::entries(Settings(&Value::from_r(list)?), fields))
}

/// The columns of the CSV text in a `list`.
fn engine_split(list: &Robj) -> SEXP {
    as_data(|fields| delimited::split(Settings(&Value::from_r(list)?), fields))
}

/// The `checksum` of a list.
fn engine_checksum(list: &Robj) -> SEXP {
    as_data(|fields| {
        let checksum = plain::checksum(&Value::from_r(list)?, 0);
        fields.push(("checksum", Value::Words(vec![format!("{checksum:016x}")])));
        Ok(())
    })
}

/// The robust `loc` and `scale` of a double vector.
fn engine_marginal(values: &Robj) -> SEXP {
    as_data(|fields| {
        let values = doubles(values).unwrap_or_default();
        let marginal = Runner::run(Isa::best(), 1, &(), |runner| Marginal::of(values, runner))?;
        report::marginals(&[marginal], fields);
        Ok(())
    })
}

/// The `cores` that this process may use.
fn engine_cores() -> SEXP {
    as_data(|fields| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        fields.push(("cores", Value::counts([cores])));
        Ok(())
    })
}

/// The `names` of the instruction sets that can run here, slowest first.
fn engine_instruction_sets() -> SEXP {
    as_data(|fields| {
        fields.push(("names", Value::words(Isa::available().map(Isa::name))));
        Ok(())
    })
}

fn fit(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    fitting::fit_table(table_of(x)?, settings, CellMatrices::new, runner, fields)
}

fn predict(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    if settings.flag("refine")? {
        return refinement::predict(&table, settings, runner, fields);
    }
    let (centre, covariance) = (settings.numbers("centre")?, settings.numbers("covariance")?);
    let (scales, penalties) = (settings.numbers("scales")?, settings.numbers("penalty")?);
    let predictor = Predictor::new(centre, covariance, scales, penalties, runner)?;
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), cell_matrices(false))?;
    cellmcd_core::predict(&predictor, &table, matrices.cells(), runner)?;
    fields.extend(matrices.into_fields());
    Ok(())
}

fn run(
    work: fn(&Robj, Settings, Runner, &mut Fields) -> Outcome<()>,
    x: &Robj,
    settings: &Robj,
    progress: &Robj,
) -> SEXP {
    as_data(|fields| {
        let (given, session) = (Value::from_r(settings)?, Session::new(progress, x.len()));
        let settings = Settings(&given);
        let (isa, threads) = (settings.isa()?, settings.count("threads")?);
        Runner::run(isa, threads, &session, |runner| work(x, settings, runner, fields))
    })
}

routines! {
    engine_fit(x, settings, progress, outline);
    engine_fit_each(frame, settings, progress);
    engine_predict(x, settings, progress);
    engine_draw(x, settings, progress);
    engine_learn(x, settings, progress);
    engine_judge(x, settings, progress);
    engine_gaps(x, settings, progress);
    engine_rules(x, settings, progress);
    engine_entries(list);
    engine_split(list);
    engine_checksum(list);
    engine_marginal(values);
    engine_cores();
    engine_instruction_sets();
}
