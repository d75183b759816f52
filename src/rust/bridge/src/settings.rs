//! Reads the named list of settings, which R has checked.

use cellmcd_core::{ColumnOrder, Given, GivenStart, Isa, Options, Penalty, Screening, Starts};

use crate::failure::{Failure, Outcome};
use crate::value::Value;

#[derive(Clone, Copy)]
pub struct Settings<'a>(pub &'a Value);

impl<'a> Settings<'a> {
    fn read<T>(self, name: &str, convert: impl FnOnce(&'a Value) -> Option<T>) -> Outcome<T> {
        let entry = match self.0 {
            Value::Given(entries) => entries.iter().find(|(key, _)| key == name),
            _ => None,
        };
        let unreadable = || Failure::Fault(format!("the setting `{name}` cannot be read"));
        entry.and_then(|(_, value)| convert(value)).ok_or_else(unreadable)
    }

    pub fn numbers(self, name: &str) -> Outcome<&'a [f64]> {
        self.read(
            name,
            |value| if let Value::Numbers(values) = value { Some(&values[..]) } else { None },
        )
    }

    pub fn number(self, name: &str) -> Outcome<f64> {
        self.read(name, |value| match value {
            Value::Numbers(values) => values.first().copied(),
            Value::Integers(values) => values.first().map(|&value| value.into()),
            Value::Flags(values) => values.first().map(|&value| value.into()),
            _ => None,
        })
    }

    pub fn count(self, name: &str) -> Outcome<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(self, name: &str) -> Outcome<bool> {
        Ok(self.number(name)? != 0.0)
    }

    pub fn word(self, name: &str) -> Outcome<&'a str> {
        self.read(name, |value| match value {
            Value::Words(words) => words.first().map(String::as_str),
            _ => None,
        })
    }

    /// The choice that the setting names.
    pub fn choice<T>(
        self,
        name: &str,
        choices: impl IntoIterator<Item = (&'static str, T)>,
    ) -> Outcome<T> {
        self.read(name, |value| match value {
            Value::Words(words) => {
                choices.into_iter().find(|(word, _)| words == &[*word]).map(|choice| choice.1)
            }
            _ => None,
        })
    }

    /// What `convert` makes of each entry of the list that the setting holds.
    pub fn each<T>(self, name: &str, convert: impl Fn(Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let entries = self.read(name, |value| match value {
            Value::Given(entries) => Some(entries),
            _ => None,
        })?;
        entries.iter().map(|(_, entry)| convert(Self(entry))).collect()
    }

    pub fn isa(self) -> Outcome<Isa> {
        self.choice("instruction_set", Isa::available().map(|isa| (isa.name(), isa)))
    }

    pub fn options(self) -> Outcome<Options> {
        let screening = Screening {
            most_missing: self.number("fracNA")?,
            few_values: self.count("numDiscrete")?,
            least_scale: self.number("precScale")?,
        };
        let orders = [
            ("most_flagged", ColumnOrder::MostFlagged),
            ("least_flagged", ColumnOrder::LeastFlagged),
            ("original", ColumnOrder::Original),
            ("heaviest_tails", ColumnOrder::HeaviestTails),
            ("lightest_tails", ColumnOrder::LightestTails),
        ];
        Ok(Options {
            screening: (!self.flag("coreOnly")?).then_some(screening),
            coverage: self.number("alpha")?,
            quantile: self.number("quant")?,
            tolerance: self.number("crit")?,
            most_steps: self.count("noCits")?,
            eigenvalue_floor: self.number("lmin")?,
            fixed_centre: self.flag("fixedCenter")?,
            refuse_crowded: self.choice("crowded", [("relax", false), ("error", true)])?,
            starts: self.starts()?,
            penalty: self.penalty()?,
            column_order: self.choice("column_order", orders)?,
            flag_passes: self.count("w_passes")?,
            em_steps: self.count("em_steps")?,
            reweight: self.flag("reweight")?,
            refine: self.flag("refine")?,
        })
    }

    fn starts(self) -> Outcome<Starts> {
        let Value::Given(starts) = self.read("starts", Some)? else {
            return self.choice("starts", [("ddcw", Starts::Ddcw), ("all", Starts::All)]);
        };
        let start = |start: Self| {
            Ok(GivenStart {
                centre: start.given()?,
                covariance: start.numbers("covariance")?.to_vec(),
            })
        };
        starts
            .iter()
            .map(|(_, entry)| start(Self(entry)))
            .collect::<Outcome<_>>()
            .map(Starts::Given)
    }

    fn penalty(self) -> Outcome<Penalty> {
        match self.read("penalty", Some)? {
            Value::Null => Ok(Penalty::Derived),
            each @ Value::Given(_) => Self(each).given().map(Penalty::Each),
            _ => self.number("penalty").map(Penalty::Same),
        }
    }

    /// Positions count from 1, and 0 stands for none.
    fn given(self) -> Outcome<Given> {
        let positions = match self.read("positions", Some)? {
            Value::Integers(positions) => {
                Some(positions.iter().map(|&at| (at as usize).checked_sub(1)).collect())
            }
            _ => None,
        };
        Ok(Given { values: self.numbers("values")?.to_vec(), positions })
    }
}
