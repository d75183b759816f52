//! Reads the named list of settings, which R has checked.

use cellmcd_core::{ColumnOrder, Given, GivenStart, Isa, Options, Penalty, Screening, Starts};
use extendr_api::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::matrices::doubles;

pub struct Settings(Vec<(&'static str, Robj)>);

fn unreadable(name: &str) -> Failure {
    Failure::Fault(format!("the setting `{name}` cannot be read"))
}

impl Settings {
    pub fn new(list: &Robj) -> Outcome<Self> {
        Ok(Self(list.as_list().ok_or_else(|| unreadable("settings"))?.iter().collect()))
    }

    fn read<'a, T>(
        &'a self,
        name: &str,
        convert: impl FnOnce(&'a Robj) -> Option<T>,
    ) -> Outcome<T> {
        let value = self.0.iter().find(|(key, _)| *key == name);
        value.and_then(|(_, value)| convert(value)).ok_or_else(|| unreadable(name))
    }

    pub fn numbers(&self, name: &str) -> Outcome<&[f64]> {
        self.read(name, doubles)
    }

    fn number(&self, name: &str) -> Outcome<f64> {
        self.read(name, |value| value.as_real().or_else(|| value.as_integer().map(f64::from)))
    }

    pub fn count(&self, name: &str) -> Outcome<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(&self, name: &str) -> Outcome<bool> {
        self.read(name, Robj::as_bool)
    }

    fn word(&self, name: &str) -> Outcome<&str> {
        self.read(name, Robj::as_str)
    }

    pub fn isa(&self) -> Outcome<Isa> {
        self.read("instruction_set", |name| {
            Isa::available().find(|isa| name.as_str() == Some(isa.name()))
        })
    }

    pub fn options(&self) -> Outcome<Options> {
        let screening = Screening {
            most_missing: self.number("fracNA")?,
            few_values: self.count("numDiscrete")?,
            least_scale: self.number("precScale")?,
        };
        Ok(Options {
            screening: (!self.flag("coreOnly")?).then_some(screening),
            coverage: self.number("alpha")?,
            quantile: self.number("quant")?,
            tolerance: self.number("crit")?,
            most_steps: self.count("noCits")?,
            eigenvalue_floor: self.number("lmin")?,
            fixed_centre: self.flag("fixedCenter")?,
            refuse_crowded: self.word("crowded")? == "error",
            starts: self.starts()?,
            penalty: self.penalty()?,
            column_order: self.column_order()?,
            flag_passes: self.count("w_passes")?,
            em_steps: self.count("em_steps")?,
            reweight: self.flag("reweight")?,
        })
    }

    fn column_order(&self) -> Outcome<ColumnOrder> {
        self.read("column_order", |name| match name.as_str()? {
            "most_flagged" => Some(ColumnOrder::MostFlagged),
            "least_flagged" => Some(ColumnOrder::LeastFlagged),
            "original" => Some(ColumnOrder::Original),
            "heaviest_tails" => Some(ColumnOrder::HeaviestTails),
            "lightest_tails" => Some(ColumnOrder::LightestTails),
            _ => None,
        })
    }

    fn starts(&self) -> Outcome<Starts> {
        let start = |start: Robj| {
            let start = Settings::new(&start)?;
            Ok(GivenStart {
                centre: start.given()?,
                covariance: start.numbers("covariance")?.to_vec(),
            })
        };
        match self.word("starts") {
            Ok("all") => Ok(Starts::All),
            Ok(_) => Ok(Starts::Ddcw),
            Err(_) => self
                .read("starts", Robj::as_list)?
                .values()
                .map(start)
                .collect::<Outcome<_>>()
                .map(Starts::Given),
        }
    }

    fn penalty(&self) -> Outcome<Penalty> {
        match self.read("penalty", Some)? {
            value if value.is_null() => Ok(Penalty::Derived),
            value if value.is_list() => Settings::new(value)?.given().map(Penalty::Each),
            _ => self.number("penalty").map(Penalty::Same),
        }
    }

    /// Positions count from 1, and 0 stands for none.
    fn given(&self) -> Outcome<Given> {
        let positions = self.read("positions", |positions| Some(positions.as_integer_slice()))?;
        let from_zero = |&position: &i32| (position as usize).checked_sub(1);
        Ok(Given {
            values: self.numbers("values")?.to_vec(),
            positions: positions.map(|positions| positions.iter().map(from_zero).collect()),
        })
    }
}
