//! One fit, from the table to the fields of the result.

use cellmcd_core::{Runner, Table, diagnose, diagnose_imputed};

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
    report::findings("findings", &diagnose(&table, &screened, runner)?, fields);
    let fit = cellmcd_core::fit(&screened, &options, runner)?;
    report::fit(&fit, &screened.marginals, fields);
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
        let imputations = diagnose_imputed(&matrices.cells(), &screened, runner)?;
        report::findings("imputations", &imputations, fields);
        fields.push(("cells", Value::Record(matrices.into_fields().chain(more).collect())));
    }
    Ok(())
}
