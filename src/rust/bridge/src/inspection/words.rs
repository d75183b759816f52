//! The words by which R knows the roles, the reasons and the causes.

use cellmcd_core::inspection::{Cause, Hint, Reason, Request, Role, Source, Unusable, Wish};

use crate::failure::Outcome;
use crate::settings::Settings;

pub const ROLES: [(&str, Role); 4] = [
    ("measure", Role::Measure),
    ("count", Role::Count),
    ("context", Role::Context),
    ("identifier", Role::Identifier),
];
const REQUESTS: [(&str, Request); 4] = [
    ("auto", Request::Automatic),
    ("none", Request::None),
    ("log", Request::Log),
    ("sqrt", Request::SquareRoot),
];

pub fn wish(column: Settings) -> Outcome<Wish> {
    let calendar = column.numbers("range").ok().and_then(|range| range.try_into().ok());
    let hints = [
        ("none", Hint::None),
        ("chosen", Hint::Chosen),
        ("identifier_name", Hint::IdentifierName),
        ("calendar_name", calendar.map_or(Hint::None, Hint::CalendarName)),
        ("labelled", Hint::Labelled),
    ];
    let given = ROLES.map(|(name, role)| (name, Hint::Given(role)));
    Ok(Wish {
        hint: column.choice("hint", hints.into_iter().chain(given))?,
        transformation: column.choice("transform", REQUESTS)?,
    })
}

pub fn role(role: Role) -> &'static str {
    ROLES.iter().find(|entry| entry.1 == role).map_or("", |entry| entry.0)
}

pub fn reason(reason: Reason) -> &'static str {
    match reason {
        Reason::Given => "given",
        Reason::Measured => "measured",
        Reason::Counted => "counted",
        Reason::Serial => "serial",
        Reason::IdentifierName => "identifier_name",
        Reason::Calendar => "calendar",
        Reason::Labelled => "labelled",
        Reason::Grid => "grid",
        Reason::Key => "key",
        Reason::Unusable(Unusable::Missing) => "missing",
        Reason::Unusable(Unusable::Discrete) => "discrete",
        Reason::Unusable(Unusable::NoSpread) => "no_spread",
        Reason::Unusable(Unusable::NotPositive) => "not_positive",
    }
}

/// Its place in `causes` of R/inspection-engine.R, counted from 0.
pub fn cause(cause: Cause) -> usize {
    match cause {
        Cause::Decimal => 0,
        Cause::Unit => 1,
        Cause::Sign => 2,
        Cause::Transposed => 3,
        Cause::Swapped => 4,
        Cause::Zero => 5,
        Cause::Code => 6,
        Cause::Digit => 7,
        Cause::Rule => 8,
        Cause::Unknown => 9,
    }
}

/// Its place in `source_kinds` of R/inspection-engine.R, and its index, both counted from 0.
pub fn source(source: Option<Source>) -> [usize; 2] {
    match source {
        None => [0, 0],
        Some(Source::Number(index)) => [1, index],
        Some(Source::Label(index)) => [2, index],
        Some(Source::Neighbours) => [3, 0],
        Some(Source::Rule(index)) => [4, index],
    }
}
