//! The rules and the structural gaps of an inspection as plain lists, and the routine that keeps
//! the rules in a repair. All numbers go to R as doubles, and indices count from 1 there.

use cellmcd_core::Runner;
use cellmcd_inspection::gaps::Absence;
use cellmcd_inspection::rules::{
    self, Condition, Constant, Form, Level, Linear, Product, Rule, Rules, Scale, Write,
};
use cellmcd_inspection::{Frame, Key};
use extendr_api::Robj;

use super::input::frame_of;
use crate::failure::{Failure, Outcome};
use crate::plain::entry;
use crate::settings::Settings;
use crate::value::Fields;
use crate::value::Value::{self, Flags, Numbers, Record};

enum Task {
    Breaks,
    Keep,
    Constant,
}

/// Does the `task` of the settings, which also hold the fields of [`describe_rules`].
pub fn serve(x: &Robj, settings: Settings, runner: Runner, fields: &mut Fields) -> Outcome<()> {
    let frame = &frame_of(x, settings)?;
    let rules = read_rules(settings, frame)?;
    let tasks = [("breaks", Task::Breaks), ("keep", Task::Keep), ("constant", Task::Constant)];
    match settings.choice("task", tasks)? {
        Task::Breaks => {
            let breaks = rules::breaks(&rules, frame, runner)?;
            fields.push(("checked", Value::counts(breaks.iter().map(|breaks| breaks.checked))));
            let rows = breaks.into_iter().map(|breaks| ("", Value::indices(breaks.rows)));
            fields.push(("rows", Record(rows.collect())));
        }
        Task::Keep => {
            let writes = read_writes(settings, frame)?;
            fields.push(("values", Numbers(rules::keep(&rules, frame, &writes, runner)?)));
        }
        Task::Constant => {
            let column = index(settings.number("column")?, rules.scales.len())?;
            let key = read_key(settings, frame)?;
            let constant = rules::stated_constant(frame, column, key, &rules.scales[column])?;
            fields.push((
                "rule",
                describe_rule(&Rule { form: Form::Constant(constant), trust: 1.0 }),
            ));
        }
    }
    Ok(())
}

/// The lists `scales` and `rules`.
pub fn describe_rules(rules: &Rules) -> Value {
    let each = |part: fn(&Scale) -> f64| Numbers(rules.scales.iter().map(part).collect());
    let scales = vec![
        ("centre", each(|scale| scale.centre)),
        ("spread", each(|scale| scale.spread)),
        ("step", each(|scale| scale.step)),
        ("least", each(|scale| scale.least)),
        ("is_judged", each(|scale| scale.is_judged.into())),
    ];
    let rules = rules.rules.iter().map(|rule| ("", describe_rule(rule))).collect();
    Record(vec![("scales", Record(scales)), ("rules", Record(rules))])
}

fn describe_rule(rule: &Rule) -> Value {
    let mut fields = match &rule.form {
        Form::Linear(Linear { terms, least, greatest, slack }) => vec![
            ("kind", Value::words(["linear"])),
            ("columns", Numbers(terms.iter().map(|term| term.0 as f64 + 1.0).collect())),
            ("coefficients", Numbers(terms.iter().map(|term| term.1).collect())),
            ("range", Numbers(vec![*least, *greatest])),
            ("slack", Numbers(vec![*slack])),
        ],
        Form::Product(Product { terms, factor, roundings }) => vec![
            ("kind", Value::words(["product"])),
            ("columns", Numbers(terms.iter().map(|term| term.0 as f64 + 1.0).collect())),
            ("coefficients", Numbers(terms.iter().map(|term| term.1).collect())),
            ("factor", Numbers(vec![*factor])),
            ("roundings", Numbers(roundings.clone())),
        ],
        // Only R makes these.
        Form::Condition(_) => Vec::new(),
        Form::Constant(Constant { column, key, levels, is_partial }) => {
            let each = |part: fn(&Level) -> f64| Numbers(levels.iter().map(part).collect());
            let mut fields = vec![
                ("kind", Value::words(["constant"])),
                ("column", Numbers(vec![*column as f64 + 1.0])),
                ("levels", each(|level| level.key)),
                ("values", each(|level| level.value)),
                ("votes", each(|level| level.votes as f64)),
                ("is_partial", Flags(vec![*is_partial])),
            ];
            fields.extend(describe_key(*key));
            fields
        }
    };
    fields.push(("trust", Numbers(vec![rule.trust])));
    Record(fields)
}

pub fn describe_key(key: Key) -> [(&'static str, Value); 2] {
    let index = if let Key::Label(index) | Key::Number(index) = key { index } else { 0 };
    let is_label = matches!(key, Key::Label(_));
    [("key", Numbers(vec![index as f64 + 1.0])), ("is_label", Flags(vec![is_label]))]
}

/// A list for each reason. Only R reads these.
pub fn describe_gaps(gaps: &[(usize, Absence)]) -> Value {
    let describe = |(column, absence): &(usize, Absence)| {
        let mut fields = vec![("column", Numbers(vec![*column as f64 + 1.0]))];
        let (kind, key, values) = match absence {
            Absence::Categories(key, levels) => ("categories", Some(*key), &levels[..]),
            Absence::Range(other, range) => ("range", Some(Key::Number(*other)), &range[..]),
            Absence::Everywhere => ("everywhere", None, &[][..]),
        };
        fields.extend([("kind", Value::words([kind])), ("values", Numbers(values.to_vec()))]);
        fields.extend(key.into_iter().flat_map(describe_key));
        ("", Record(fields))
    };
    Record(gaps.iter().map(describe).collect())
}

/// The `rules` of a model.
pub fn stored_rules(settings: Settings, frame: &Frame) -> Outcome<Rules> {
    read_rules(Settings(entry(settings.0, "rules").ok_or(Failure::Altered)?), frame)
}

/// Reads the fields of [`describe_rules`], which must fit the frame.
fn read_rules(settings: Settings, frame: &Frame) -> Outcome<Rules> {
    let read = || {
        let scales = read_scales(
            Settings(entry(settings.0, "scales").ok_or(Failure::Altered)?),
            frame.numbers.columns(),
        )?;
        Ok(Rules { rules: settings.each("rules", |rule| read_rule(rule, frame))?, scales })
    };
    read().map_err(|_: Failure| Failure::Altered)
}

fn read_scales(scales: Settings, count: usize) -> Outcome<Vec<Scale>> {
    let [centre, spread, step, least, is_judged] =
        equally_long(scales, ["centre", "spread", "step", "least", "is_judged"])?;
    let is_size = |size: &f64| size.is_finite() && *size >= 0.0;
    require(centre.len() == count && spread.iter().chain(step).all(is_size))?;
    let scale = |j: usize| Scale {
        centre: centre[j],
        spread: spread[j],
        step: step[j],
        least: least[j],
        is_judged: is_judged[j] != 0.0,
    };
    Ok((0..count).map(scale).collect())
}

fn read_rule(rule: Settings, frame: &Frame) -> Outcome<Rule> {
    let (count, trust) = (frame.numbers.columns(), rule.number("trust")?);
    require((0.0..=1.0).contains(&trust))?;
    let columns =
        || rule.numbers("columns")?.iter().map(|&j| index(j, count)).collect::<Outcome<Vec<_>>>();
    let terms = || {
        let [_, coefficients] = equally_long(rule, ["columns", "coefficients"])?;
        require(coefficients.iter().all(|c| c.is_finite() && *c != 0.0))?;
        Outcome::Ok(columns()?.into_iter().zip(coefficients.iter().copied()).collect())
    };
    let form = match rule
        .choice("kind", ["linear", "product", "condition", "constant"].map(|kind| (kind, kind)))?
    {
        "linear" => {
            let &[least, greatest] = rule.numbers("range")? else { return Err(Failure::Altered) };
            require(least <= greatest)?;
            Form::Linear(Linear { terms: terms()?, least, greatest, slack: rule.number("slack")? })
        }
        "product" => {
            let roundings = equally_long(rule, ["roundings", "columns"])?[0].to_vec();
            Form::Product(Product { terms: terms()?, factor: rule.number("factor")?, roundings })
        }
        "condition" => {
            let rows = rule
                .numbers("rows")?
                .iter()
                .map(|&i| index(i, frame.rows()))
                .collect::<Outcome<_>>()?;
            let [least, greatest] = equally_long(rule, ["least", "greatest"])?;
            let rooms = least.iter().zip(greatest).map(|(&a, &b)| [a, b]).collect();
            Form::Condition(Condition { columns: columns()?, rows, rooms })
        }
        _ => {
            let [keys, values, votes] = equally_long(rule, ["levels", "values", "votes"])?;
            require(values.iter().all(|value| value.is_finite()))?;
            let level =
                |k: usize| Level { key: keys[k], value: values[k], votes: votes[k] as usize };
            Form::Constant(Constant {
                column: index(rule.number("column")?, count)?,
                key: read_key(rule, frame)?,
                levels: (0..keys.len()).map(level).collect(),
                is_partial: rule.flag("is_partial")?,
            })
        }
    };
    Ok(Rule { form, trust })
}

fn read_key(settings: Settings, frame: &Frame) -> Outcome<Key> {
    let key = settings.number("key")?;
    if settings.flag("is_label")? {
        index(key, frame.labels.len()).map(Key::Label)
    } else {
        index(key, frame.numbers.columns()).map(Key::Number)
    }
}

fn read_writes(settings: Settings, frame: &Frame) -> Outcome<Vec<Write>> {
    let [rows, columns, values, widths] =
        equally_long(settings, ["rows", "columns", "values", "widths"])?;
    let write = |k: usize| {
        let row = index(rows[k], frame.rows())?;
        let column = index(columns[k], frame.numbers.columns())?;
        Ok(Write { row, column, value: values[k], width: widths[k] })
    };
    (0..rows.len()).map(write).collect()
}

fn equally_long<'a, const N: usize>(
    settings: Settings<'a>,
    names: [&str; N],
) -> Outcome<[&'a [f64]; N]> {
    let mut vectors = [&[][..]; N];
    for (vector, name) in vectors.iter_mut().zip(names) {
        *vector = settings.numbers(name)?;
    }
    require(vectors.iter().all(|vector| vector.len() == vectors[0].len())).map(|()| vectors)
}

/// From R's index among so many to ours.
fn index(from_one: f64, count: usize) -> Outcome<usize> {
    require((1.0..=count as f64).contains(&from_one)).map(|()| from_one as usize - 1)
}

fn require(is_sound: bool) -> Outcome<()> {
    is_sound.then_some(()).ok_or(Failure::Altered)
}
