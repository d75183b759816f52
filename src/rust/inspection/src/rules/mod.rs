//! The rules that a table obeys: sums, products, orders, and constants within a category.
//!
//! [`find`] learns them, `checks` holds them against a row, and [`keep`] changes the values of a
//! repair so that it breaks none.

mod agreements;
mod candidates;
pub(crate) mod checks;
mod constants;
mod keeping;
mod orders;
mod products;
mod pursuit;
mod rule;
mod sample;
mod shared;
mod solver;
mod sums;

use cellmcd_core::{Result, Runner};
pub use checks::{Breaks, breaks};
pub use constants::stated_constant;
pub use keeping::{Write, keep};
pub use rule::{Condition, Constant, Form, Level, Linear, Product, Rule, Rules, Scale};

use crate::frame::{Frame, Role};
use crate::rows::sample::Shuffled;

/// The rules that involve a judged column.
pub(crate) fn find(
    frame: &Frame,
    roles: &[Role],
    shuffled: &Shuffled,
    runner: Runner,
) -> Result<Rules> {
    let sample = sample::Sample::new(frame, roles, shuffled, runner)?;
    let mut rules = sums::find(frame, &sample, runner)?;
    let orders = orders::find(frame, &sample, &rules, runner)?;
    rules.extend(products::find(&sample, &rules, runner)?);
    rules.extend(constants::find(frame, roles, &sample, runner)?);
    rules.extend(agreements::find(&sample, runner)?);
    rules.extend(orders);
    Ok(Rules { rules, scales: sample.scales })
}
