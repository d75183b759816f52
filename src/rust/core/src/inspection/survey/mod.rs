//! The first look at a table: the role of each column, its spikes and codes, and its transformation.

pub(crate) mod repeats;
pub(crate) mod roles;
pub(crate) mod transformation;

use repeats::{holds_amounts, is_clear_of_zero, is_confirmed};
use roles::{Hint, MOST_CATEGORIES, Reason, is_angle, key_columns, role_of};
use transformation::{Request, Unusable, choose};

use super::column::ColumnModel;
use super::digits::is_written_as_code;
use super::frame::{Frame, Role};
use crate::conditional::mixture::row::FAR;
use crate::error::Result;
use crate::machine::monitor::Stage;
use crate::machine::runner::Runner;
use crate::method::shape::{DOMINANT_SHARE, Shape, spikes};
use crate::numeric::univariate::Scratch;

/// A column that is more than half missing needs this many values.
const FEWEST_VALUES: usize = 20;

/// What the caller knows of a numeric column, and wants for it.
#[derive(Clone, Copy, Debug)]
pub struct Wish {
    pub hint: Hint,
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

pub(crate) fn survey(frame: &Frame, wishes: &[Wish], runner: Runner) -> Result<Vec<Survey>> {
    runner.enter(Stage::Transforming)?;
    let (n, d) = (frame.rows(), frame.numbers.columns());
    let mut scratch = runner.per_thread(d, || Scratch::new(n, runner.isa))?;
    let surveyed = runner.map_with(&mut scratch, 0..d, |scratch, j| {
        let sorted = scratch.sort(frame.numbers.column(j), runner)?;
        let survey = survey_column(frame, j, sorted.values(), wishes[j]);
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

fn survey_column(frame: &Frame, j: usize, sorted: &[f64], wish: Wish) -> Survey {
    let (role, reason) = role_of(frame, j, sorted, wish.hint);
    let unmodelled = |role, reason| Survey { role, reason, model: None, clusters: None };
    let is_few = sorted.chunk_by(|a, b| a == b).nth(MOST_CATEGORIES).is_none();
    let model = match () {
        () if role == Role::Identifier || reason == Reason::IdentifierName => {
            return unmodelled(role, reason);
        }
        () if sorted.len() < FEWEST_VALUES && 2 * sorted.len() < frame.rows() => {
            Err(Unusable::Missing)
        }
        () if is_few && !role.is_judged() => return unmodelled(role, reason),
        () => model_column(frame, j, sorted, role, wish.transformation),
    };
    match model {
        Ok(model) => {
            let is_plain = role.is_judged() && model.spikes.is_empty() && !model.is_angle;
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

fn model_column(
    frame: &Frame,
    j: usize,
    sorted: &[f64],
    role: Role,
    request: Request,
) -> std::result::Result<ColumnModel, Unusable> {
    // In a series of counts, a zero must be judged by its neighbours like any other value.
    let is_series = role == Role::Count && frame.time.is_some();
    let mut repeated: Vec<f64> = spikes(sorted)
        .iter()
        .filter(|spike| {
            !is_series
                || spike.value != 0.0
                || spike.count as f64 >= DOMINANT_SHARE * sorted.len() as f64
        })
        .map(|spike| spike.value)
        .collect();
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
        value < 0.0 && is_amount
            || is_far && (is_written_as_code(value) || !is_confirmed(frame, j, value))
    };
    let (far, mut spikes): (Vec<f64>, Vec<f64>) =
        repeated.into_iter().partition(|value| role.is_judged() && is_code(value));
    codes.extend(far);
    spikes.sort_by(f64::total_cmp);
    let (is_judged, is_angle) = (role.is_judged(), is_angle(sorted));
    Ok(ColumnModel {
        is_judged,
        is_angle,
        transformation,
        spikes,
        codes,
        ..ColumnModel::standard(j)
    })
}
