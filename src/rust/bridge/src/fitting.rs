//! One fit, from the table to the fields of the result.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cellmcd_core::{Error, Finding, Runner, Table, diagnose, diagnose_cells};

use crate::failure::Outcome;
use crate::matrices::{NewMatrices, cell_matrices};
use crate::settings::Settings;
use crate::value::{Fields, Value};
use crate::{refinement, report};

/// In `cellMCD_each()` this runs on any thread, so nothing in it may touch R but `new_matrices`.
pub fn fit_table(
    table: Table,
    settings: Settings,
    new_matrices: NewMatrices,
    runner: Runner,
    fields: &mut Fields,
) -> Outcome<()> {
    let (options, cells) = (settings.options()?, table.rows() * table.columns());
    let screened = cellmcd_core::screen(table.clone(), &options, runner)?;
    report::screening(&screened, fields);
    add_findings("findings", || diagnose(&table, &screened, runner), fields)?;
    let fit = cellmcd_core::fit(&screened, &options, runner)?;
    report::fit(&fit, &screened.marginals, fields);
    let of_fit = || fit.diagnose(&screened, &options, runner).map(Vec::from_iter);
    add_findings("fit_findings", of_fit, fields)?;
    fit.refinement.iter().for_each(|refined| refinement::report(refined, fields));
    if settings.flag("cells")? {
        let (rows, columns) = (screened.table.rows(), screened.table.columns());
        let is_intact = rows * columns == cells && screened.missing.iter().all(|&gaps| gaps == 0);
        let mut matrices = new_matrices(rows, columns, cell_matrices(!is_intact))?;
        let mut more = Fields::new();
        if let Some(refined) = &fit.refinement {
            let (table, out) =
                ((&screened.table, &screened.marginals[..]), (&mut matrices, new_matrices));
            more = refinement::score(&refined.mixture, table, out, runner)?;
            // The rows' probabilities are not about cells.
            fields.extend(more.pop());
        } else {
            fit.write_cells(&screened, matrices.cells(), runner)?;
        }
        add_findings(
            "cell_findings",
            || diagnose_cells(&matrices.cells(), &screened, runner),
            fields,
        )?;
        fields.push(("cells", Value::Record(matrices.into_fields().chain(more).collect())));
    }
    // The place that `assembly.rs` fills.
    fields.push(("fit", Value::Null));
    Ok(())
}

/// A diagnosis that fails, even by a panic, costs only its findings.
fn add_findings(
    name: &'static str,
    find: impl FnOnce() -> cellmcd_core::Result<Vec<Finding>>,
    fields: &mut Fields,
) -> Outcome<()> {
    match catch_unwind(AssertUnwindSafe(find)) {
        Ok(Ok(findings)) => report::findings(name, &findings, fields),
        Ok(Err(Error::Interrupted)) => return Err(Error::Interrupted.into()),
        _ => fields.push(("undiagnosed", Value::words([name]))),
    }
    Ok(())
}
