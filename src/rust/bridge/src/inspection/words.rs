//! The words by which R knows the roles, the reasons and the kinds of finding.

use cellmcd_inspection::{Advice, Clue, Company, Key, Reason, Request, Role, Source, Unusable};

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

pub fn advice(column: Settings) -> Outcome<Advice> {
    let calendar = column.numbers("range").ok().and_then(|range| range.try_into().ok());
    let clues = [
        ("none", Clue::None),
        ("chosen", Clue::Chosen),
        ("identifier_name", Clue::IdentifierName),
        ("calendar_name", calendar.map_or(Clue::None, Clue::CalendarName)),
        ("labelled", Clue::Labelled),
        ("angle_name", Clue::AngleName),
        ("weights", Clue::Weights),
    ];
    let given = ROLES.map(|(name, role)| (name, Clue::Given(role)));
    Ok(Advice {
        clue: column.choice("clue", clues.into_iter().chain(given))?,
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
        Reason::Angle => "angle",
        Reason::Weights => "weights",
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

/// All but a category, which comes with its column.
pub const COMPANIES: [(&str, Company); 10] = [
    ("run", Company::Run),
    ("moment", Company::Category(Key::Time)),
    ("cycle", Company::Cycle),
    ("row", Company::Row),
    ("value", Company::Value),
    ("column", Company::Column),
    ("stuck", Company::Stuck),
    ("totals", Company::Totals),
    ("gaps", Company::Gaps),
    ("beyond", Company::Beyond),
];

pub fn company(company: Company) -> &'static str {
    COMPANIES.iter().find(|entry| entry.1 == company).map_or("category", |entry| entry.0)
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
