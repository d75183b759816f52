//! The two routines of `inspect_cells()`. What one learns goes to R as plain lists, and comes back
//! from there to the other.

mod model;
pub mod words;

use cellmcd_core::inspection::{
    Block, Flag, Frame, Labels, Learned, Memories, Model, NARROWEST_PANEL, ROWS_PER_COLUMN, Rows,
    Verdicts,
};
use cellmcd_core::{Runner, inspection};
use extendr_api::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::matrices::{CellMatrices, table_of};
use crate::plain::{Plain, entry};
use crate::report;
use crate::rules::{describe_gaps, describe_rules, stored_rules};
use crate::settings::Settings;
use crate::value::{Fields, Value};

/// The matrix `x` of the numbers, with the `labels`, the `subject` and the `time` of the settings.
pub fn frame_of<'a>(x: &'a Robj, settings: Settings<'a>) -> Outcome<Frame<'a>> {
    let numbers = table_of(x)?;
    let labels = settings.each("labels", |labels| match entry(labels.0, "codes") {
        Some(Value::Integers(codes)) if codes.len() == numbers.rows() => {
            Ok(Labels { codes, levels: labels.count("levels")? })
        }
        _ => Err(Failure::Fault("the labels cannot be read".into())),
    })?;
    Ok(Frame {
        numbers,
        labels,
        subject: stored(settings, "subject")?,
        time: settings.numbers("time").ok(),
    })
}

/// A part of the settings that the package once wrote.
pub fn stored<T: Plain>(settings: Settings, name: &str) -> Outcome<T> {
    entry(settings.0, name).and_then(T::read).ok_or(Failure::Altered)
}

/// Gives the `roles` of the numbers with their `reasons`, their `clusters`, any line of `totals`,
/// and the model as `engine`.
pub fn learn(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = frame_of(x, settings)?;
    let Learned { surveys, model, rules, gaps, blocks } =
        inspection::learn(&frame, &settings.each("wishes", words::wish)?, runner)?;
    let clusters = surveys.iter().flat_map(|survey| survey.clusters.unwrap_or([f64::NAN; 2]));
    fields.extend([
        ("roles", Value::words(surveys.iter().map(|survey| words::role(survey.role)))),
        ("reasons", Value::words(surveys.iter().map(|survey| words::reason(survey.reason)))),
        ("clusters", Value::Matrix { rows: 2, columns: surveys.len(), values: clusters.collect() }),
        (
            "is_modelled",
            Value::Flags(surveys.iter().map(|survey| survey.model.is_some()).collect()),
        ),
        ("ample_rows", Value::counts([ROWS_PER_COLUMN * model.columns.len().min(NARROWEST_PANEL)])),
        ("engine", model.write()),
        ("rules", describe_rules(&rules)),
        ("blocks", blocks.write()),
        ("gaps", describe_gaps(&gaps)),
    ]);
    report::findings("totals", &inspection::lines_of_totals(&frame.numbers, runner)?, fields);
    Ok(())
}

/// Gives five matrices and the `flags`. Without `memories` the rows are those that were learned
/// from, and the result has theirs.
pub fn judge(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = frame_of(x, settings)?;
    let (model, memories): (Model, Option<Memories>) =
        (stored(settings, "engine")?, stored(settings, "memories")?);
    if !model::is_whole(&model, frame.numbers.columns()) {
        return Err(Failure::Altered);
    }
    let columns: Vec<usize> = model.columns.iter().map(|column| column.number).collect();
    let mut matrices = CellMatrices::new(frame.rows(), columns.len(), 5)?;
    let out = matrices.cells();
    let Ok([score, expected, lower, upper, probability]) = <[_; 5]>::try_from(out.matrices) else {
        return Err(Failure::not_a_matrix());
    };
    let (rows, cutoff, missing, flags) =
        (frame.rows(), settings.number("cutoff")?, out.missing, Vec::new());
    let mut verdicts = Verdicts {
        rows,
        columns: &columns,
        cutoff,
        missing,
        score,
        expected,
        lower,
        upper,
        probability,
        flags,
    };
    let rules = stored_rules(settings, &frame)?;
    let blocks: Vec<Block> = stored::<Option<_>>(settings, "blocks")?.unwrap_or_default();
    let judged = memories.as_ref().map_or(Rows::Learned(&blocks), Rows::New);
    let kept = inspection::judge(&model, &rules, &frame, judged, &mut verdicts, runner)?;
    fields.extend([("flags", describe_flags(verdicts.flags, rows)), ("memories", kept.write())]);
    fields.extend(matrices.into_named(["score", "expected", "lower", "upper", "probability"]));
    Ok(())
}

/// In the order of the cells. Each has three entries in `kinds` and `indices`, one for each source.
fn describe_flags(mut flags: Vec<Flag>, rows: usize) -> Value {
    flags.sort_unstable_by_key(|flag| (flag.column, flag.row));
    let sources = || flags.iter().flat_map(|flag| flag.sources).map(words::source);
    Value::Record(vec![
        ("cell", Value::indices(flags.iter().map(|flag| flag.column * rows + flag.row))),
        ("cause", Value::indices(flags.iter().map(|flag| words::cause(flag.cause)))),
        ("value", Value::Numbers(flags.iter().map(|flag| flag.proposal).collect())),
        ("kinds", Value::indices(sources().map(|source| source[0]))),
        ("indices", Value::indices(sources().map(|source| source[1]))),
    ])
}
