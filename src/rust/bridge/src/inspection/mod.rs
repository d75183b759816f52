//! The routines of `inspect_cells()`. What one learns goes to R as plain lists, and comes back from
//! there to the others.

mod input;
mod model;
pub mod rules;
mod words;

use cellmcd_core::Runner;
use cellmcd_inspection::{
    self as inspection, Baselines, Categories, Company, Judged, Key, Learned, Mask, Matrices,
    Memories, Mislabelled, Model, NARROWEST_PANEL, ROWS_PER_COLUMN, Rates, Reference, Verdict,
    Verdicts,
};
use extendr_api::prelude::*;
use input::{frame_of, stored};
use rules::{describe_gaps, describe_key, describe_rules, stored_rules};

use crate::failure::{Failure, Outcome};
use crate::matrices::CellMatrices;
use crate::plain::{Plain, entry};
use crate::settings::Settings;
use crate::value::{Fields, Value};

/// Gives the `roles` of the numbers with their `reasons`, their `clusters`, the model as `engine`,
/// the `rules`, the `gaps`, the `masks` and the `categories`.
pub fn learn(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = frame_of(x, settings)?;
    let Learned { surveys, model, rules, gaps, masks, categories } =
        inspection::learn(&frame, &settings.each("advice", words::advice)?, runner)?;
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
        ("masks", masks.write()),
        ("categories", categories.write()),
        ("gaps", describe_gaps(&gaps)),
    ]);
    Ok(())
}

/// Gives the `gaps` of the numbers whose `roles` are judged.
pub fn gaps(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = frame_of(x, settings)?;
    let roles = settings.each("roles", |own| own.choice("role", words::ROLES))?;
    if roles.len() != frame.numbers.columns() {
        return Err(Failure::Altered);
    }
    let gaps =
        inspection::gaps::find(&frame, &roles, &inspection::hashes(&frame, runner)?, runner)?;
    fields.push(("gaps", describe_gaps(&gaps)));
    Ok(())
}

/// Gives five matrices, the `verdicts` and the `findings`. Without `rates` the rows are those that
/// were learned from, and the result has these, the `memories` and the `baselines`. New rows have
/// their `unknown` categories.
pub fn judge(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = frame_of(x, settings)?;
    let (model, rates): (Model, Option<Rates>) =
        (stored(settings, "engine")?, stored(settings, "rates")?);
    let memories = stored::<Option<Memories>>(settings, "memories")?.unwrap_or_default();
    let baselines = stored::<Option<Baselines>>(settings, "baselines")?.unwrap_or_default();
    let masks = stored::<Option<Vec<Mask>>>(settings, "masks")?.unwrap_or_default();
    let has_rates = rates.as_ref().is_none_or(|rates| model::fits(rates, &model, &frame));
    let categories = stored::<Option<Vec<Categories>>>(settings, "categories")?.unwrap_or_default();
    let has_categories = categories.iter().all(|own| model::are_whole(own, &model, &frame));
    if !model::is_whole(&model, frame.numbers.columns()) || !has_rates || !has_categories {
        return Err(Failure::Altered);
    }
    let mut matrices = CellMatrices::new(frame.rows(), model.columns.len(), 5)?;
    let out = matrices.cells();
    let values = out.matrices.try_into().map_err(|_| Failure::not_a_matrix())?;
    let reference = rates.map(|rates| Reference { memories, rates, baselines });
    let Judged { verdicts, memories, baselines, mislabelled, unknown } = inspection::judge(
        (&model, &stored_rules(settings, &frame)?, &categories),
        (&frame, &masks),
        reference.as_ref(),
        settings.number("cutoff")?,
        Matrices { values, missing: out.missing },
        runner,
    )?;
    fields.extend([
        ("verdicts", describe_verdicts(&verdicts.cells, frame.rows())),
        ("findings", describe_findings(&verdicts)),
        ("rates", verdicts.rates.write()),
        ("memories", memories.write()),
        ("baselines", baselines.write()),
        ("mislabelled", describe_labels(&mislabelled)),
        ("unknown", Value::Record(unknown.into_iter().map(describe_unknown).collect())),
    ]);
    fields.extend(matrices.into_named(["score", "expected", "lower", "upper", "probability"]));
    Ok(())
}

/// Gives the `meant` one of some `words` that have `counts`, or 0, or else which `values` are `misplaced`.
pub fn entries(given: Settings, fields: &mut Fields) -> Outcome<()> {
    if let Some(Value::Words(words)) = entry(given.0, "words") {
        let meant = inspection::entries::meant_words(words, given.numbers("counts")?);
        fields
            .push(("meant", Value::counts(meant.into_iter().map(|own| own.map_or(0, |k| k + 1)))));
    } else {
        fields.push((
            "misplaced",
            Value::indices(inspection::entries::out_of_order(given.numbers("values")?)),
        ));
    }
    Ok(())
}

fn describe_labels(wrong: &[Mislabelled]) -> Value {
    let each = |part: fn(&Mislabelled) -> usize| Value::indices(wrong.iter().map(part));
    Value::Record(vec![
        ("row", each(|own| own.row)),
        ("label", each(|own| own.label)),
        ("level", each(|own| own.level)),
    ])
}

fn describe_unknown((key, rows): (Key, Vec<usize>)) -> (&'static str, Value) {
    (
        "",
        Value::Record(
            describe_key(key).into_iter().chain([("rows", Value::indices(rows))]).collect(),
        ),
    )
}

/// As R/inspection-verdicts.R describes them.
fn describe_verdicts(cells: &[Verdict], rows: usize) -> Value {
    let each = |part: fn(&Verdict) -> f64| Value::Numbers(cells.iter().map(part).collect());
    let unit =
        |k: usize| {
            Value::words(cells.iter().map(|cell| {
                cell.conversion.and_then(|way| way.units()).map_or("", |units| units[k])
            }))
        };
    let sources = || cells.iter().flat_map(|cell| cell.sources).map(words::source);
    Value::Record(vec![
        ("cell", Value::indices(cells.iter().map(|cell| cell.column * rows + cell.row))),
        ("is_flagged", Value::Flags(cells.iter().map(|cell| cell.is_flagged).collect())),
        ("cause", Value::words(cells.iter().map(|cell| cell.cause.name()))),
        ("value", each(|cell| cell.proposal)),
        ("probability", each(|cell| cell.probability)),
        ("hypothesis", Value::indices(cells.iter().map(|cell| cell.hypothesis))),
        (
            "finding",
            Value::counts(cells.iter().map(|cell| cell.finding.map_or(0, |rank| rank + 1))),
        ),
        ("factor", each(|cell| cell.conversion.map_or(f64::NAN, |way| way.factor))),
        ("written_unit", unit(0)),
        ("meant_unit", unit(1)),
        ("kinds", Value::indices(sources().map(|source| source[0]))),
        ("indices", Value::indices(sources().map(|source| source[1]))),
    ])
}

/// The `kind` of each, whether it `is_error`, and the `label` or `number` whose categories it has, or 0.
fn describe_findings(Verdicts { findings, .. }: &Verdicts) -> Value {
    let companies = || findings.iter().map(|finding| finding.company);
    let label = |company| if let Company::Category(Key::Label(k)) = company { k + 1 } else { 0 };
    let number = |company| if let Company::Category(Key::Number(j)) = company { j + 1 } else { 0 };
    Value::Record(vec![
        ("kind", Value::words(companies().map(words::company))),
        ("is_error", Value::Flags(findings.iter().map(|finding| finding.is_error).collect())),
        ("label", Value::counts(companies().map(label))),
        ("number", Value::counts(companies().map(number))),
    ])
}
