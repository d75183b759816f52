//! Why a call gave no result, as a list that R can word.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cellmcd_core::Error;
use extendr_ffi::{R_NilValue, SEXP};

use crate::guard::{Jumped, guarded, release_jump};
use crate::report::crowding;
use crate::value::{self, Fields, Value};

pub enum Failure {
    Core(Error),
    /// R is waiting to go on with a jump, as after an interrupt.
    Jumped,
    /// A stored model does not have the shape that the package gave it.
    Altered,
    /// A fault of the package.
    Fault(String),
}

pub type Outcome<T> = std::result::Result<T, Failure>;

/// What a routine returns to R: the list of [`as_record`], or `NULL` if R must go on with a jump.
pub fn as_data(work: impl FnOnce(&mut Fields) -> Outcome<()>) -> SEXP {
    let record = as_record(work);
    // SAFETY: routines run on R's thread.
    unsafe { returned(|| value::write(&record)) }
}

/// The object that `make` gives, or `NULL` if R must go on with a jump. It is not protected.
///
/// # Safety
///
/// As for [`guarded`].
pub unsafe fn returned(make: impl Fn() -> SEXP) -> SEXP {
    // SAFETY: the closure owns nothing, and nothing allocates after it.
    unsafe {
        let mut object = R_NilValue;
        let _ = guarded(&mut || object = make());
        if release_jump() { R_NilValue } else { object }
    }
}

/// The fields that `work` adds, and the field `failure` if it fails or panics.
pub fn as_record(work: impl FnOnce(&mut Fields) -> Outcome<()>) -> Value {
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
    Value::Record(fields)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl From<Jumped> for Failure {
    fn from(_: Jumped) -> Self {
        Self::Jumped
    }
}

impl Failure {
    pub fn not_a_matrix() -> Self {
        Self::Fault("the table is not a double matrix".into())
    }

    fn facts(self) -> (&'static str, Fields) {
        match self {
            Self::Jumped => Self::Core(Error::Interrupted).facts(),
            Self::Altered => ("altered", vec![]),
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
                // Only a jump stops the engine, and then R sees no list.
                Error::Interrupted => Self::Fault("it stopped without a reason".into()).facts(),
            },
        }
    }
}
