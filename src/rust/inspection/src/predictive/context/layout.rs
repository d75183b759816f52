//! The categories of the rows, in the order of their subjects and their times.

use cellmcd_core::{Result, Runner};

use crate::frame::Frame;
use crate::rows::order::{Order, code_of, gather};

/// A numeric column of context, whose values serve as categories.
#[derive(Clone, Debug, PartialEq)]
pub struct Coded {
    /// Its index among the frame's numbers.
    pub number: usize,
    /// In rising order.
    pub values: Vec<f64>,
}

/// A column of categories.
pub(crate) struct Factor {
    /// The level at each position, counted from 0, or `u32::MAX` if it is unknown.
    pub(crate) codes: Vec<u32>,
    /// The number of levels that were learned from.
    pub(crate) levels: usize,
}

pub(crate) struct Layout {
    pub(crate) order: Order,
    /// The frame's labels, and then the coded columns.
    pub(crate) factors: Vec<Factor>,
    pub(crate) subject: Option<usize>,
}

impl Layout {
    pub(crate) fn new(
        frame: &Frame,
        order: Order,
        coded: &[Coded],
        runner: Runner,
    ) -> Result<Self> {
        let factors = runner.map(0..frame.labels.len() + coded.len(), |k| {
            if let Some(labels) = frame.labels.get(k) {
                let codes = gather(&order.rows, |i| code_of(labels, i))?;
                return Ok(Factor { codes, levels: labels.levels });
            }
            let Coded { number, values } = &coded[k - frame.labels.len()];
            let column = frame.numbers.column(*number);
            let find = |x: f64| values.binary_search_by(|value| value.total_cmp(&(x + 0.0)));
            let codes = gather(&order.rows, |i| find(column[i]).map_or(u32::MAX, |at| at as u32))?;
            Ok(Factor { codes, levels: values.len() })
        })?;
        Ok(Self { order, factors, subject: frame.subject })
    }
}
