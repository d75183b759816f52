//! The refinement's mixture on its way to R and back, the cells that it scores, and its draws.

use cellmcd_core::{
    Cluster, Drawn, Estimate, Fitted, Marginal, Mixture, Options, Probabilities, Refinement,
    Runner, Table,
};

use extendr_api::Robj;

use crate::failure::Outcome;
use crate::matrices::{CellMatrices, NewMatrices, cell_matrices, table_of};
use crate::settings::Settings;
use crate::value::Fields;
use crate::value::Value::{self, Numbers, Record};

/// Adds the fields that do not grow with the rows.
pub fn report(refinement: &Refinement, fields: &mut Fields) {
    let mixture = &refinement.mixture;
    let mut stored = normal(&mixture.clean);
    let cluster = mixture.cluster.as_ref().map_or(Value::Null, |cluster| {
        let mut fields = normal(&cluster.normal);
        fields.push(("share", Numbers(vec![cluster.share])));
        Record(fields)
    });
    stored.extend([
        ("inflation", Numbers(vec![mixture.inflation])),
        ("cell_share", Numbers(mixture.cell_shares.clone())),
        ("outlier_weights", Numbers(mixture.outlier_weights.clone())),
        ("scattered_share", Numbers(vec![mixture.scattered_share])),
        ("cluster", cluster),
        ("sweeps", Value::counts([refinement.iterations])),
    ]);
    fields.push(("outlier_share", Numbers(refinement.outlier_shares.clone())));
    fields.push(("refinement", Record(stored)));
}

fn normal(normal: &Estimate) -> Fields {
    let columns = (0..normal.mean.len()).flat_map(|j| normal.covariance.col_as_slice(j));
    vec![
        ("centre", Numbers(normal.mean.clone())),
        ("covariance", Numbers(columns.copied().collect())),
    ]
}

/// Fills the `matrices`, and returns the fields `probability` and `row_probability`.
pub fn score(
    mixture: &Mixture,
    (table, marginals): (&Table, &[Marginal]),
    (matrices, new_matrices): (&mut CellMatrices, NewMatrices),
    runner: Runner,
) -> Outcome<Fields> {
    let mut of_cells = new_matrices(table.rows(), table.columns(), 1)?;
    let mut of_rows = new_matrices(table.rows(), 1, 1)?;
    let probabilities = Probabilities {
        cells: of_cells.cells().matrices.remove(0),
        rows: of_rows.cells().matrices.remove(0),
    };
    mixture.score((table, marginals), (matrices.cells(), probabilities), runner)?;
    let values = of_cells.into_fields().chain(of_rows.into_fields()).map(|(_, value)| value);
    Ok(["probability", "row_probability"].into_iter().zip(values).collect())
}

/// Scores new rows with the mixture in the `settings`, which R has checked.
pub fn predict(table: &Table, settings: Settings, runner: Runner, out: &mut Fields) -> Outcome<()> {
    let number = |name| settings.numbers(name).map(|values| values[0]);
    let normal = |centre, covariance| -> Outcome<Estimate> {
        Ok(Mixture::normal(settings.numbers(centre)?, settings.numbers(covariance)?)?)
    };
    let cluster = match *settings.numbers("cluster_share")? {
        [share] => Some(Cluster { share, normal: normal("cluster_centre", "cluster_covariance")? }),
        _ => None,
    };
    let mixture = Mixture {
        clean: normal("centre", "covariance")?,
        cell_shares: settings.numbers("cell_share")?.to_vec(),
        outlier_weights: settings.numbers("outlier_weights")?.to_vec(),
        scattered_share: number("scattered_share")?,
        cluster,
        inflation: number("inflation")?,
    };
    let marginals = marginals(settings)?;
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), cell_matrices(false))?;
    let probabilities =
        score(&mixture, (table, &marginals), (&mut matrices, CellMatrices::new), runner)?;
    out.extend(matrices.into_fields().chain(probabilities));
    Ok(())
}

fn marginals(settings: Settings) -> Outcome<Vec<Marginal>> {
    let units = settings.numbers("locations")?.iter().zip(settings.numbers("scales")?);
    Ok(units.map(|(&location, &scale)| Marginal { location, scale }).collect())
}

/// Draws `tables`, each as the `row`, the `column` and the `value` of its drawn cells. The settings
/// hold a fit, which R has checked, and the places of its `flagged` cells in the table.
pub fn draw(x: &Robj, settings: Settings, runner: Runner, out: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    let place = |&at: &f64| ((at as usize - 1) % table.rows(), (at as usize - 1) / table.rows());
    let fitted = Fitted {
        marginals: &marginals(settings)?,
        centre: settings.numbers("centre")?,
        covariance: settings.numbers("covariance")?,
        flagged: &mut settings.numbers("flagged")?.iter().map(place),
    };
    let options = Options {
        coverage: settings.number("alpha")?,
        fixed_centre: settings.flag("fixedCenter")?,
        ..Options::default()
    };
    let wanted = (settings.count("m")?, settings.number("seed")?.to_bits());
    let tables = cellmcd_core::draw_tables((&table, fitted), wanted, &options, runner)?;
    let describe = |Drawn { rows, columns, values }| {
        let (rows, columns) = (Value::Integers(rows), Value::Integers(columns));
        ("", Record(vec![("row", rows), ("column", columns), ("value", Numbers(values))]))
    };
    out.push(("tables", Record(tables.into_iter().map(describe).collect())));
    Ok(())
}
