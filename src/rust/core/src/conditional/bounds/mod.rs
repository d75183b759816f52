//! Safe bounds on Δ, which show for most unflagged cells of a wide table that Δ < q.
//!
//! With the swept gradient g and the conditional variance C, Δ = g²C + ln C + ln 2π rises with both
//! |g| and C. `gradients` bounds |g| by a product of small whole numbers. `variances` bounds C by its
//! value in an earlier step, and by the `growth` of Σ since. `comparison` puts the two together, and
//! `close_cells` does the exact work where they leave a doubt. `table` is the way in.

pub(crate) mod close_cells;
mod comparison;
pub(crate) mod gradients;
pub(crate) mod growth;
pub(crate) mod table;
mod variances;
