//! All that an inspection learns from a table, as plain data.

use super::causes::shares::Errors;
use super::column::ColumnModel;
use super::context::channel::{Channel, Memory};
use super::context::hints::Channels;
use super::context::layout::Coded;
use super::mixtures::panel::Panel;
use super::scoring::blend::Blend;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub columns: Vec<ColumnModel>,
    pub panels: Vec<Panel>,
    /// The subjects that are large and different enough for panels of their own.
    pub own: Vec<OwnPanels>,
    /// `None` if no context helps.
    pub context: Option<Context>,
    /// For each column. A model of format 1 has none, and its expected values are plain means.
    pub errors: Vec<Errors>,
}

#[derive(Clone, Debug)]
pub struct OwnPanels {
    pub subject: usize,
    /// They have the members of the table's panels.
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub coded: Vec<Coded>,
    /// The unit of time.
    pub usual_step: f64,
    /// For each column.
    pub channels: Vec<Channels<Channel>>,
    pub blends: Vec<Blend>,
    /// The mixtures of the cells' standardised deviations from their context. Each has some of the
    /// members of one panel.
    pub within: Vec<Panel>,
}

/// What is kept of the inspected table for new rows, for each column.
pub type Memories = Vec<Channels<Memory>>;
