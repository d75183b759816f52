//! The text of a CSV file, as columns of text.

use csv_core::{ReadFieldResult, ReaderBuilder};

use crate::failure::Outcome;
use crate::settings::Settings;
use crate::value::{Fields, Value};

/// The `columns` of the `text` from its line `first` on, and the number of each of their `lines`.
/// One more column than that line has collects the surplus entries of the others.
pub fn split(given: Settings, fields: &mut Fields) -> Outcome<()> {
    let first = given.count("first")?;
    let mut rest = given.word("text")?.splitn(first, '\n').last().unwrap_or_default().as_bytes();
    let mut reader = ReaderBuilder::new().delimiter(given.count("separator")? as u8).build();
    reader.set_line(first as u64);
    let (mut columns, mut lines) = (Vec::<Vec<String>>::new(), Vec::new());
    let (mut entry, mut length, mut place) = (vec![0; rest.len() + 1], 0, 0);
    loop {
        let count = |byte| rest.iter().take_while(|&&own| own == byte).count();
        let line = reader.line() as usize + count(b'\n');
        // People type a space between a separator and a quote.
        if rest.get(count(b' ')) == Some(&b'"') {
            rest = &rest[count(b' ')..];
        }
        let is_last = loop {
            let (result, read, written) = reader.read_field(rest, &mut entry[length..]);
            (rest, length) = (&rest[read..], length + written);
            match result {
                ReadFieldResult::Field { record_end } => break Some(record_end),
                ReadFieldResult::End => break None,
                _ => {}
            }
        };
        let Some(is_last) = is_last else { break };
        if place == 0 {
            lines.push(line);
            columns.iter_mut().for_each(|column| column.push(String::new()));
        }
        if lines.len() == 1 {
            columns.resize(place + 2, vec![String::new()]);
        }
        let column = place.min(columns.len() - 1);
        columns[column][lines.len() - 1] += &String::from_utf8_lossy(&entry[..length]);
        (length, place) = (0, if is_last { 0 } else { place + 1 });
    }
    let columns = columns.into_iter().map(|column| ("", Value::Words(column))).collect();
    fields.extend([("columns", Value::Record(columns)), ("lines", Value::counts(lines))]);
    Ok(())
}
