//! Finding the wrong cells of a real table. This is ours, not the paper's.
//!
//! [`learn`] makes a model of a [`Frame`], and [`judge`] gives each cell its score, its expected
//! value and its verdict. The data flow one way, and each module uses only those before it:
//!
//! 1. `frame`, `rows`: the table, and its rows in samples, in groups and in time.
//! 2. `column`: the role, the scale, the decimals and the support of each column.
//! 3. `predictive`: the distribution of a cell, given its row and its context.
//! 4. `slips`: the true values that a written one may come from.
//! 5. `rules`: what the rows obey, and the values that would make a row obey it.
//! 6. `masking`: sets of cells that would vouch for each other, and so are not learned from.
//! 7. `runs`: rows that follow each other, and together differ from the rest.
//! 8. `labels`, `entries`: labels that the numbers of their row speak against, misspellings, and dates
//!    out of order.
//! 9. `verdict`: the hypotheses of each row, their probabilities, and the findings.

mod chance;
mod column;
pub mod entries;
mod frame;
pub mod gaps;
mod judging;
mod labels;
mod learning;
mod masking;
mod predictive;
mod regression;
mod rows;
pub mod rules;
mod runs;
mod slips;
mod statistics;
#[cfg(test)]
mod tests;
mod verdict;

pub use column::digits::Digits;
pub use column::model::ColumnModel;
pub use column::power::{Curve, Family, Rectified, Transformation};
pub use column::roles::{Clue, Reason};
pub use column::survey::{Advice, Survey};
pub use column::transformation::{Request, Unusable};
pub use frame::{Frame, Labels, Role};
pub use judging::{Judged, Matrices, Reference, judge};
pub use labels::{Categories, Mislabelled};
pub use learning::{Learned, learn};
pub use masking::Mask;
pub use predictive::context::channel::{Channel, Memory};
pub use predictive::context::effects::{Effect, Tallies};
pub use predictive::context::hints::Channels;
pub use predictive::context::layout::Coded;
pub use predictive::context::series::Series;
pub use predictive::context::smoother::Process;
pub use predictive::kernels::{Components, MOST_MIXED_COLUMNS, PerComponent};
pub use predictive::mixtures::division::{NARROWEST_PANEL, ROWS_PER_COLUMN};
pub use predictive::mixtures::panel::Panel;
pub use predictive::model::{Context, Memories, Model, OwnPanels};
pub use predictive::scoring::blend::Blend;
pub use predictive::scoring::sources::Source;
pub use rows::Company;
pub use rows::groups::Key;
pub use rows::sample::hashes;
pub use runs::Baselines;
pub use slips::{Cause, Conversion};
pub use verdict::company::Precedent;
pub use verdict::findings::Finding;
pub use verdict::rates::{ColumnCounts, Rates};
pub use verdict::{Verdict, Verdicts};
