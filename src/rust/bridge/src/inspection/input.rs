//! The table and the saved parts of an inspection, as they come from R.

use cellmcd_inspection::{Frame, Labels};
use extendr_api::Robj;

use crate::failure::{Failure, Outcome};
use crate::matrices::table_of;
use crate::plain::{Plain, entry};
use crate::settings::Settings;
use crate::value::Value;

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
