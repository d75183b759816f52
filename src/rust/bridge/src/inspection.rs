//! The three routines of `inspect_cells()`. What one learns goes to R as plain lists, and comes
//! back from there.

use cellmcd_core::inspection::{
    Bounds, ColumnModel, Components, Curve, Family, Inspector, MOST_MIXED_COLUMNS, PerComponent,
    Rectified, Request, Start, Transformation, Unusable,
};
use cellmcd_core::{Error, Runner, Table, inspection};
use extendr_api::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::matrices::{CellMatrices, table_of};
use crate::settings::Settings;
use crate::value::Fields;
use crate::value::Value::{self, Numbers, Record};

const FAMILIES: [(&str, Family); 2] =
    [("Box-Cox", Family::BoxCox), ("Yeo-Johnson", Family::YeoJohnson)];
const REQUESTS: [(&str, Request); 4] = [
    ("auto", Request::Automatic),
    ("none", Request::None),
    ("log", Request::Log),
    ("sqrt", Request::SquareRoot),
];

/// Gives the model of each column or else its `reason`, and the transformed table.
pub fn survey(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    let requests = settings.each("columns", |column| column.choice("transform", REQUESTS))?;
    let surveys = inspection::survey(&table, &requests, runner)?;
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), 1)?;
    inspection::write_transformed(&table, &surveys, matrices.cells().matrices[0], runner)?;
    let describe = |survey: &std::result::Result<ColumnModel, Unusable>| match survey {
        Ok(column) => describe_column(column),
        Err(reason) => Record(vec![("reason", Value::words([name_of(*reason)]))]),
    };
    fields.push(("columns", Record(surveys.iter().map(|survey| ("", describe(survey))).collect())));
    fields.extend(matrices.into_named(["transformed"]));
    Ok(())
}

/// Gives the `bounds` of each column, and the `mixtures`.
pub fn learn(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let (table, columns) = (table_of(x)?, settings.each("columns", read_column)?);
    let start = Start {
        centre: settings.numbers("centre")?,
        covariance: settings.numbers("covariance")?,
        kept: settings.numbers("kept")?,
    };
    let inspector = inspection::learn(&table, columns, start, settings.count("count")?, runner)?;
    let numbers = |values: &[PerComponent]| Numbers(values.as_flattened().to_vec());
    let mixtures = inspector.components.iter().map(|components| {
        let parameters = vec![
            ("sizes", numbers(&[components.sizes])),
            ("means", numbers(&components.means)),
            ("scatters", numbers(&components.scatters)),
            ("spike_shares", numbers(&components.spike_shares)),
        ];
        ("", Record(parameters))
    });
    let bounds = inspector.bounds.iter().map(|bounds| {
        let range = ("range", Numbers(vec![bounds.least, bounds.greatest]));
        ("", Record(vec![range, ("allowance", Numbers(vec![bounds.allowance]))]))
    });
    fields.extend([("bounds", Record(bounds.collect())), ("mixtures", Record(mixtures.collect()))]);
    Ok(())
}

/// Gives the matrices `score`, `expected`, `lower` and `upper`, and the indices of the `flagged`.
pub fn inspect(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let table = table_of(x)?;
    let inspector = read_inspector(settings, &table).map_err(|_| Failure::Altered)?;
    let mut matrices = CellMatrices::new(table.rows(), table.columns(), 4)?;
    let out = matrices.cells();
    let cutoff = settings.number("cutoff")?;
    inspector.inspect(&table, cutoff, (out.matrices, out.missing), runner)?;
    let out = matrices.cells();
    let flagged = || out.matrices[0].iter().enumerate().filter(|(_, score)| score.abs() > cutoff);
    let mut indices = Vec::new();
    indices.try_reserve_exact(flagged().count()).map_err(|_| Error::OutOfMemory)?;
    indices.extend(flagged().map(|(at, _)| at as i32 + 1));
    fields.push(("flagged", Value::Integers(indices)));
    fields.extend(matrices.into_named(["score", "expected", "lower", "upper"]));
    Ok(())
}

fn name_of(reason: Unusable) -> &'static str {
    match reason {
        Unusable::Missing => "missing",
        Unusable::Discrete => "discrete",
        Unusable::NoSpread => "no_spread",
        Unusable::NotPositive => "not_positive",
    }
}

fn describe_column(column: &ColumnModel) -> Value {
    let Transformation { origin, unit, shape, location, scale } = column.transformation;
    let family = FAMILIES.iter().filter(|(_, family)| *family == shape.curve.family);
    Record(vec![
        ("family", Value::words(family.map(|(name, _)| *name))),
        ("lambda", Numbers(vec![shape.curve.lambda])),
        ("origin", Numbers(vec![origin])),
        ("unit", Numbers(vec![unit])),
        ("knots", Numbers(shape.knots().to_vec())),
        ("location", Numbers(vec![location])),
        ("scale", Numbers(vec![scale])),
        ("spikes", Numbers(column.spikes.clone())),
        ("codes", Numbers(column.codes.clone())),
    ])
}

fn read_column(column: Settings) -> Outcome<ColumnModel> {
    let curve =
        Curve { family: column.choice("family", FAMILIES)?, lambda: column.number("lambda")? };
    let [low, high] = exactly(column, "knots")?;
    let transformation = Transformation {
        origin: column.number("origin")?,
        unit: column.number("unit")?,
        shape: Rectified::new(curve, low, high),
        location: column.number("location")?,
        scale: column.number("scale")?,
    };
    let (spikes, codes) = (column.numbers("spikes")?.to_vec(), column.numbers("codes")?.to_vec());
    Ok(ColumnModel { transformation, spikes, codes })
}

fn read_inspector(settings: Settings, table: &Table) -> Outcome<Inspector> {
    let columns = settings.each("columns", read_column)?;
    let (d, spikes) = (table.columns(), columns.iter().map(|column| column.spikes.len()).sum());
    let bounds = settings.each("bounds", |bounds| {
        let [least, greatest] = exactly(bounds, "range")?;
        Ok(Bounds { least, greatest, allowance: bounds.number("allowance")? })
    })?;
    let components = settings.each("mixtures", |mixture| {
        Ok(Components {
            sizes: exactly(mixture, "sizes")?,
            means: per_component(mixture, "means", d)?,
            scatters: per_component(mixture, "scatters", d * d)?,
            spike_shares: per_component(mixture, "spike_shares", spikes)?,
        })
    })?;
    let fits = columns.len() == d && bounds.len() == d && d <= MOST_MIXED_COLUMNS;
    (fits && !components.is_empty())
        .then_some(Inspector { columns, bounds, components })
        .ok_or(Failure::Altered)
}

fn exactly<const N: usize>(settings: Settings, name: &str) -> Outcome<[f64; N]> {
    settings.numbers(name)?.try_into().map_err(|_| Failure::Altered)
}

fn per_component(settings: Settings, name: &str, len: usize) -> Outcome<Vec<PerComponent>> {
    let chunks = settings.numbers(name)?.chunks(size_of::<PerComponent>() / size_of::<f64>());
    let chunks: Option<Vec<PerComponent>> = chunks.map(|chunk| chunk.try_into().ok()).collect();
    chunks.filter(|chunks| chunks.len() == len).ok_or(Failure::Altered)
}
