//! Finding the wrong cells of a real table. This is ours, not the paper's.
//!
//! [`learn`] takes a [`Frame`] through the survey of its columns, the mixtures of its rows, its
//! context and the calibration. [`judge`] then gives each cell its score, its expected value, and
//! the probability and the cause of an error.

mod calibration;
pub(crate) mod causes;
pub(crate) mod column;
pub(crate) mod context;
pub(crate) mod digits;
pub(crate) mod frame;
pub mod gaps;
mod judging;
mod learning;
pub(crate) mod mixtures;
mod model;
pub mod rules;
pub(crate) mod sample;
pub(crate) mod scoring;
mod support;
pub(crate) mod survey;
mod totals;
pub(crate) mod verdicts;

pub use causes::blocks::{Block, Conversion};
pub use causes::shares::{Errors, Tail};
pub use column::ColumnModel;
pub use context::channel::{Channel, Memory};
pub use context::effects::{Effect, Tallies};
pub use context::hints::Channels;
pub use context::layout::Coded;
pub use context::series::Series;
pub use context::smoother::Process;
pub use digits::Digits;
pub use frame::{Frame, Labels, Role};
pub use judging::{Rows, judge};
pub use learning::{Learned, learn};
pub use mixtures::division::{NARROWEST_PANEL, ROWS_PER_COLUMN};
pub use mixtures::panel::Panel;
pub use model::{Context, Memories, Model, OwnPanels};
pub use scoring::blend::Blend;
pub use survey::roles::{Hint, Reason};
pub use survey::transformation::{Request, Unusable};
pub use survey::{Survey, Wish};
pub use totals::lines_of_totals;
pub use verdicts::{Cause, Flag, Source, Verdicts};

pub use crate::conditional::mixture::{Components, MOST_MIXED_COLUMNS, PerComponent};
pub use crate::numeric::power::{Curve, Family, Rectified, Transformation};
