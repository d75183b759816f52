//! Finding the wrong cells of a real table. This is ours, not the paper's.
//!
//! 1. [`survey`](survey::survey) finds each column's spikes, and a power that makes the rest of it
//!    roughly Gaussian.
//! 2. The caller fits the cellwise MCD to the transformed table.
//! 3. [`learn`](learning::learn) starts from that fit, and estimates mixtures of t laws, which
//!    can follow clusters, curved relations and unequal spreads.
//! 4. [`Inspector::inspect`](judging::Inspector::inspect) judges each cell given the rest of its
//!    row, one row at a time.

pub(crate) mod bounds;
pub(crate) mod column;
pub(crate) mod frame;
pub(crate) mod judging;
pub(crate) mod learning;
pub(crate) mod search;
pub(crate) mod splits;
pub(crate) mod survey;
pub(crate) mod transformation;
pub(crate) mod verdicts;

pub use bounds::Bounds;
pub use column::ColumnModel;
pub use frame::{Frame, Labels, Role};
pub use judging::Inspector;
pub use learning::{Start, learn};
pub use survey::{survey, write_transformed};
pub use transformation::{Request, Unusable};
pub use verdicts::{Cause, Flag, Source, Verdicts};

pub use crate::conditional::mixture::{Components, MOST_MIXED_COLUMNS, PerComponent};
pub use crate::numeric::power::{Curve, Family, Rectified, Transformation};
