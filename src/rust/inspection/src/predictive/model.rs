//! All that is needed to predict a cell, as plain data.

use super::context::channel::{Channel, Memory};
use super::context::hints::Channels;
use super::context::layout::Coded;
use super::mixtures::panel::Panel;
use super::scoring::blend::Blend;
use crate::column::model::ColumnModel;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub columns: Vec<ColumnModel>,
    pub panels: Vec<Panel>,
    /// The subjects that are large and different enough for panels of their own.
    pub own: Vec<OwnPanels>,
    /// `None` if no context helps.
    pub context: Option<Context>,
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
    /// The scores of each column are divided by this, so that long tails get few flags.
    pub stretches: Vec<f64>,
    /// The mixtures of the cells' standardised deviations from their context. Each has some of the
    /// members of one panel.
    pub within: Vec<Panel>,
}

/// What is kept of the inspected table for new rows, for each column.
pub type Memories = Vec<Channels<Memory>>;
