//! The rules that a table obeys: sums, orders, and constants within a category.
//!
//! [`find`] learns them. [`apply`] flags the cells that break them, clears those that they confirm,
//! and gives exact values. [`keep`] changes the values of a repair so that it breaks none.

mod blame;
mod breaks;
mod candidates;
mod constants;
pub(crate) mod evidence;
pub(crate) mod groups;
mod judging;
mod keeping;
mod orders;
mod pursuit;
mod rule;
mod sample;
mod sheet;
mod slips;
mod solver;
mod sums;

use crate::error::Result;
use crate::inspection::frame::{Frame, Role};
use crate::machine::runner::Runner;

pub use breaks::{Breaks, breaks};
pub use constants::stated_constant;
pub use groups::Key;
pub use judging::apply;
pub use keeping::{Write, keep};
pub use rule::{Constant, Form, Level, Linear, Rule, Rules, Scale};

/// The rules that involve a judged column. The `hashes` of the rows choose a sample, so the
/// order of the rows does not matter.
pub fn find(frame: &Frame, roles: &[Role], hashes: &[u64], runner: Runner) -> Result<Rules> {
    let sample = sample::Sample::new(frame, roles, hashes, runner)?;
    let mut rules = sums::find(frame, &sample, runner)?;
    let orders = orders::find(frame, &sample, &rules, runner)?;
    rules.extend(constants::find(frame, roles, &sample, runner)?);
    rules.extend(orders);
    Ok(Rules { rules, scales: sample.columns.iter().map(|column| column.scale).collect() })
}
