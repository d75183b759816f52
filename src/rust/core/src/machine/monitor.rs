//! How the caller follows a computation, and stops it.

/// The part of a computation that is under way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Screening,
    Pairs,
    DeviatingCells,
    Wrapping,
    /// A C-step, counted from 1.
    Step(usize),
    Reweighting,
    /// An iteration of the refinement, counted from 1.
    Refining(usize),
    /// The table that is being drawn, counted from 1.
    Drawing(usize),
    Transforming,
    Learning,
    Scoring,
    Cells,
}

/// Follows a computation from outside. Any thread may call it.
pub trait Monitor: Sync {
    fn enter(&self, _stage: Stage) {}

    /// Whether helpers would earn what it costs to start them. It is asked before each loop.
    fn wants_helpers(&self) -> bool {
        true
    }

    /// Asked often. The thread that began the computation asks too, even while it only waits.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}
