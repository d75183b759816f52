//! Why a call gave no result, as a list that R can word.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cellmcd_core::Error;
use extendr_api::prelude::*;

use crate::report::crowding;
use crate::value::{Fields, Value};

pub enum Failure {
    Core(Error),
    /// R signalled this condition while the engine ran: an interrupt, or a time limit.
    Signalled(Robj),
    /// A fault of the package.
    Fault(String),
}

pub type Outcome<T> = std::result::Result<T, Failure>;

/// The fields that `work` adds, and the field `failure` if it fails or panics.
pub fn as_data(work: impl FnOnce(&mut Fields) -> Outcome<()>) -> Robj {
    let mut fields = Fields::new();
    let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut fields))).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(Failure::Fault(text.unwrap_or("a panic").into()))
    });
    if let Err(failure) = outcome {
        let (kind, mut facts) = failure.facts();
        facts.push(("kind", Value::words([kind])));
        fields.push(("failure", Value::Record(facts)));
    }
    Value::Record(fields).into_r()
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl Failure {
    fn facts(self) -> (&'static str, Fields) {
        match self {
            Self::Signalled(condition) => {
                ("signalled", vec![("condition", Value::Object(condition))])
            }
            Self::Fault(text) => ("fault", vec![("text", Value::Words(vec![text]))]),
            Self::Core(error) => match error {
                Error::TooFewRows => ("too_few_rows", vec![]),
                Error::TooFewColumns => ("too_few_columns", vec![]),
                Error::MoreColumnsThanRows => ("too_wide", vec![]),
                Error::NoSpread(columns) => {
                    ("no_spread", vec![("columns", Value::indices(columns))])
                }
                Error::ExtremeScale(columns) => {
                    ("extreme_scale", vec![("columns", Value::indices(columns))])
                }
                Error::Crowded(columns) => ("crowded", vec![("crowded", crowding(&columns))]),
                Error::Uncovered { start, column } => (
                    "uncovered",
                    vec![("start", Value::indices(start)), ("column", Value::indices(column))],
                ),
                Error::IllConditioned => ("ill_conditioned", vec![]),
                Error::OutOfMemory => ("memory", vec![]),
                Error::Interrupted => ("signalled", vec![]),
            },
        }
    }
}
