//! The first look at a table: the role of each column, its spikes and codes, and its transformation.

use cellmcd_core::method::shape::{DOMINANT_SHARE, Shape, spikes};
use cellmcd_core::numeric::univariate::Scratch;
use cellmcd_core::{Result, Runner, Stage};

use super::digits::is_written_as_code;
use super::model::{ColumnModel, FAR};
use super::power::Transformation;
use super::repeats::{holds_amounts, is_clear_of_zero, is_confirmed};
use super::roles::{
    Clue, MOST_CATEGORIES, Reason, circle, key_columns, range_without_strays, role_of,
};
use super::transformation::{Request, Unusable, choose};
use crate::frame::{Frame, Role};
use crate::statistics;

/// A column that is more than half missing needs this many values.
const FEWEST_VALUES: usize = 20;

type Modelled = std::result::Result<ColumnModel, Unusable>;

/// What the caller knows of a numeric column, and wants for it.
#[derive(Clone, Copy, Debug)]
pub struct Advice {
    pub clue: Clue,
    pub transformation: Request,
}

#[derive(Clone, Debug)]
pub struct Survey {
    pub role: Role,
    pub reason: Reason,
    /// A column without one takes no part in the mixtures.
    pub model: Option<ColumnModel>,
    /// The value that parts two clusters, and the share of the column above it.
    pub clusters: Option<[f64; 2]>,
}

pub(crate) fn survey(frame: &Frame, advice: &[Advice], runner: Runner) -> Result<Vec<Survey>> {
    runner.enter(Stage::Transforming)?;
    let (n, d) = (frame.rows(), frame.numbers.columns());
    let mut scratch = runner.per_thread(d, || Scratch::new(n, runner.isa))?;
    let surveyed = runner.map_with(&mut scratch, 0..d, |scratch, j| {
        let sorted = scratch.sort(frame.numbers.column(j), runner)?;
        let survey = survey_column(frame, j, sorted.values(), advice[j]);
        let may_be_key = may_be_key(&survey, sorted.values());
        Ok((survey, may_be_key))
    })?;
    let candidates: Vec<usize> = (0..d).filter(|&j| surveyed[j].1).collect();
    let mut surveys: Vec<Survey> = surveyed.into_iter().map(|entry| entry.0).collect();
    // With a time, the user has said what the key is.
    for j in if frame.time.is_none() { key_columns(frame, &candidates) } else { Vec::new() } {
        let survey = &mut surveys[j];
        if survey.role.is_judged() && survey.reason != Reason::Given {
            (survey.role, survey.reason, survey.clusters) = (Role::Context, Reason::Key, None);
            survey.model.iter_mut().for_each(|model| model.is_judged = false);
        }
    }
    Ok(surveys)
}

/// Whether the column has repeated whole numbers, none of which is out of line, or is context.
fn may_be_key(survey: &Survey, sorted: &[f64]) -> bool {
    let is_in_line = |model: &ColumnModel| {
        sorted.iter().all(|&x| x == x.trunc() && model.transformation.forward(x).abs() <= FAR)
    };
    (survey.role == Role::Context || survey.model.as_ref().is_some_and(is_in_line))
        && sorted.chunk_by(|a, b| a == b).count() < sorted.len().saturating_sub(FEWEST_VALUES)
}

fn survey_column(frame: &Frame, j: usize, sorted: &[f64], advice: Advice) -> Survey {
    let (role, reason) = role_of(frame, j, sorted, advice.clue);
    let unmodelled = |role, reason| Survey { role, reason, model: None, clusters: None };
    let is_few = sorted.chunk_by(|a, b| a == b).nth(MOST_CATEGORIES).is_none();
    // What the user or a class declares to be context is taken as it is.
    let is_guess =
        matches!(reason, Reason::Calendar | Reason::Grid | Reason::Unusable(Unusable::Discrete));
    let model = match range_without_strays(sorted).filter(|_| is_guess) {
        _ if role == Role::Identifier || reason == Reason::IdentifierName => {
            return unmodelled(role, reason);
        }
        _ if sorted.len() < FEWEST_VALUES && 2 * sorted.len() < frame.rows() => {
            Err(Unusable::Missing)
        }
        Some([low, high]) => Ok(ColumnModel {
            is_judged: false,
            ordinary: Some([low, high]),
            transformation: Transformation::linear(low / 2.0 + high / 2.0, (high - low) / 3.0),
            ..ColumnModel::standard(j)
        }),
        _ if is_few && !role.is_judged() => return unmodelled(role, reason),
        _ => match circle(sorted, advice.clue).filter(|_| reason == Reason::Angle) {
            Some(circle) => model_angle(j, sorted, circle),
            None => model_column(frame, j, sorted, role, advice.transformation),
        },
    };
    match model {
        Ok(model) => {
            let is_plain = role.is_judged() && model.spikes.is_empty() && model.cut.is_none();
            let others: Vec<f64> =
                sorted.iter().copied().filter(|x| !model.codes.contains(x)).collect();
            let clusters = Shape::of(&others).clusters.filter(|_| is_plain);
            let clusters =
                clusters.map(|below| [below.value, 1.0 - below.count as f64 / others.len() as f64]);
            Survey { role, reason, model: Some(model), clusters }
        }
        Err(why) if role.is_judged() || why == Unusable::Missing => {
            unmodelled(Role::Context, Reason::Unusable(why))
        }
        Err(_) => unmodelled(role, reason),
    }
}

/// The circle is cut opposite the mean direction.
fn model_angle(j: usize, sorted: &[f64], [first, last]: [f64; 2]) -> Modelled {
    let sum = |part: fn(f64) -> f64| sorted.iter().map(|x| part(x.to_radians())).sum::<f64>();
    let opposite = sum(f64::sin).atan2(sum(f64::cos)).to_degrees() + 180.0;
    let cut = Some(first + (opposite - first).rem_euclid(last - first));
    let model = ColumnModel { ordinary: Some([first, last]), cut, ..ColumnModel::standard(j) };
    let unwound = statistics::sorted(sorted.iter().map(|&x| model.unwound(x)));
    Ok(ColumnModel { transformation: choose(&unwound, Request::None, false)?, ..model })
}

fn model_column(frame: &Frame, j: usize, sorted: &[f64], role: Role, request: Request) -> Modelled {
    // In a series of counts, a zero must be judged by its neighbours like any other value.
    let is_series = role == Role::Count && frame.time.is_some();
    let is_rare = |count: usize| (count as f64) < DOMINANT_SHARE * sorted.len() as f64;
    let mut repeated = spikes(sorted);
    repeated.retain(|spike| !(is_series && spike.value == 0.0 && is_rare(spike.count)));
    let mut repeated: Vec<f64> = repeated.iter().map(|spike| spike.value).collect();
    let mut codes = Vec::new();
    if role == Role::Measure && !repeated.contains(&0.0) && is_clear_of_zero(sorted) {
        if is_confirmed(frame, j, 0.0) { &mut repeated } else { &mut codes }.push(0.0);
    }
    let others: Vec<f64> =
        sorted.iter().copied().filter(|x| !repeated.contains(x) && !codes.contains(x)).collect();
    let transformation = choose(&others, request, role == Role::Count)?;
    let is_amount = holds_amounts(&others);
    // A spike at zero is a real value of many quantities, however far from their others.
    let is_code = |&value: &f64| {
        let z = transformation.forward(value);
        // A cap lies at the end of the other values, and a code beyond it.
        let is_near = |x: &&f64| (transformation.forward(**x) - z).abs() < (z.abs() / 4.0).max(1.0);
        let is_far = value != 0.0 && z.abs() > FAR && others.iter().filter(is_near).count() < 3;
        value < 0.0 && is_amount && (value == value.trunc() || is_written_as_code(value))
            || is_far && (is_written_as_code(value) || !is_confirmed(frame, j, value))
    };
    let (far, mut spikes): (Vec<f64>, Vec<f64>) =
        repeated.into_iter().partition(|value| role.is_judged() && is_code(value));
    codes.extend(far);
    spikes.sort_by(f64::total_cmp);
    let is_judged = role.is_judged();
    Ok(ColumnModel { is_judged, transformation, spikes, codes, ..ColumnModel::standard(j) })
}

/// The columns that take part in the mixtures.
pub(crate) fn models(surveys: &[Survey]) -> Vec<ColumnModel> {
    surveys.iter().filter_map(|survey| survey.model.clone()).collect()
}
