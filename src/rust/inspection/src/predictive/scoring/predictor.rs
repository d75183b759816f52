//! The distributions of the cells of one panel in one row, from its mixtures and its context.

use cellmcd_core::machine::simd::Isa;

use super::blend::{Blend, Sides};
use crate::column::model::{ColumnModel, Content, FAR};
use crate::predictive::context::hints::Hint;
use crate::predictive::kernels::Mixture;
use crate::predictive::kernels::predictions::{
    LEAST_DEVIATION, Prediction, Predictions, t_density,
};
use crate::predictive::kernels::row::Contribution;

/// Mixtures that are ready for a row.
#[derive(Clone, Copy)]
pub(crate) struct Ready<'a> {
    pub(crate) mixtures: &'a [Mixture],
    pub(crate) allowances: &'a [f64],
    /// What the row added to each, or nothing if it is new to them.
    pub(crate) own: &'a [Contribution],
}

/// The mixtures of the deviations from the context.
pub(crate) struct Within<'a> {
    pub(crate) ready: Ready<'a>,
    /// The places of their columns in the panel.
    pub(crate) places: Vec<usize>,
    pub(crate) row: Vec<Content>,
    pub(crate) predictions: Predictions,
}

pub(crate) struct Predictor<'a> {
    pub(crate) columns: Vec<&'a ColumnModel>,
    pub(crate) ready: Ready<'a>,
    pub(crate) predictions: Predictions,
    /// What the mixtures say with every cell trusted, if that is known already. It spares most rows
    /// of a table with context a second look.
    pub(crate) known: Vec<Prediction>,
    is_loaded: bool,
    /// For each column, or nothing if there is no context.
    pub(crate) hints: Vec<Option<Hint>>,
    pub(crate) blends: Vec<Blend>,
    pub(crate) within: Option<Within<'a>>,
    pub(crate) sides: Vec<Sides>,
    /// Their variances include the panel's allowances.
    pub(crate) cells: Vec<Prediction>,
    /// See [`score_unit`].
    pub(crate) units: Vec<f64>,
}

/// A cell's deviation from its context, in standard deviations.
pub(crate) fn deviation(z: f64, hint: &Hint) -> f64 {
    (z - f64::from(hint.mean)) / f64::from(hint.variance).sqrt()
}

impl<'a> Predictor<'a> {
    pub(crate) fn new(columns: Vec<&'a ColumnModel>, ready: Ready<'a>, isa: Isa) -> Self {
        let (d, spikes) = (columns.len(), columns.iter().map(|column| column.spikes.len()).sum());
        Self {
            columns,
            ready,
            predictions: Predictions::new(d, spikes, isa),
            known: Vec::new(),
            is_loaded: false,
            hints: Vec::new(),
            blends: Vec::new(),
            within: None,
            sides: vec![Sides::default(); d],
            cells: vec![Prediction::default(); d],
            units: vec![1.0; d],
        }
    }

    pub(crate) fn hint(&self, j: usize) -> Option<&Hint> {
        self.hints.get(j)?.as_ref()
    }

    pub(crate) fn least_deviation(&self, j: usize) -> f64 {
        self.hint(j).map_or(LEAST_DEVIATION, |hint| hint.least_deviation.into())
    }

    pub(crate) fn score(&self, j: usize, z: f64) -> f64 {
        (z - self.cells[j].mean) / self.units[j]
    }

    /// The mixtures' components for the current row, if they were worked out.
    pub(crate) fn details(&self) -> Option<&Predictions> {
        self.is_loaded.then_some(&self.predictions)
    }

    /// Unless it `is_first`, the row is the last one with other flags.
    pub(crate) fn predict(&mut self, row: &[Content], is_first: bool) {
        self.is_loaded &= !is_first;
        let Ready { mixtures, allowances, own } = self.ready;
        let is_known =
            !self.known.is_empty() && row.iter().all(|cell| matches!(cell, Content::Trusted(_)));
        if self.is_loaded {
            self.predictions.update(mixtures, row, own);
        } else if !is_known {
            self.predictions.find(mixtures, row, own);
            self.is_loaded = true;
        }
        let plain = if self.is_loaded { &self.predictions.cells } else { &self.known };
        for (j, cell) in plain.iter().enumerate() {
            self.cells[j] =
                Prediction { variance: cell.variance * allowances[j].max(1.0).powi(2), ..*cell };
            self.sides[j].row = [cell.mean, self.cells[j].variance];
        }
        for (j, hint) in self.hints.iter().enumerate() {
            let Some(hint) = hint else { continue };
            let [mean, variance] = self.sides[j].row;
            let mean = mean + variance.sqrt() * f64::from(hint.shift);
            self.sides[j] = Sides {
                row: [mean, variance * f64::from(hint.factor)],
                context: [hint.mean.into(), hint.variance.into()],
                explained: f64::from(hint.explained) / 255.0,
            };
        }
        if let Some(within) = &mut self.within {
            within.correct(row, &self.hints, &mut self.sides, is_first);
        }
        for (j, hint) in self.hints.iter().enumerate() {
            let Some(hint) = hint else { continue };
            let [mean, variance] = self.blends[j].apply(&self.sides[j]);
            let density = match row[j] {
                Content::Trusted(z) | Content::Flagged(z) => {
                    t_density(z - mean, variance + f64::from(hint.least_deviation).powi(2))
                }
                _ => 0.0,
            };
            self.cells[j] = Prediction { mean, variance, density };
        }
        for j in 0..self.cells.len() {
            self.units[j] =
                score_unit(self.columns[j], self.cells[j].variance, self.least_deviation(j));
        }
    }
}

/// What a residual is divided by to give its score. A column with heavy tails gets smaller scores,
/// but one with light tails no larger ones.
pub(crate) fn score_unit(column: &ColumnModel, variance: f64, least_deviation: f64) -> f64 {
    (variance * column.allowance.max(1.0).powi(2) + least_deviation.powi(2)).sqrt()
}

impl Within<'_> {
    /// Moves the context's side of each cell by what the other cells' deviations say of its own.
    fn correct(
        &mut self,
        row: &[Content],
        hints: &[Option<Hint>],
        sides: &mut [Sides],
        is_first: bool,
    ) {
        for (content, &j) in self.row.iter_mut().zip(&self.places) {
            *content = match (row[j], &hints[j]) {
                (Content::Trusted(z), Some(hint)) if deviation(z, hint).abs() <= FAR => {
                    Content::Trusted(deviation(z, hint))
                }
                (Content::Trusted(z) | Content::Flagged(z), Some(hint)) => {
                    Content::Flagged(deviation(z, hint))
                }
                _ => Content::Gap,
            };
        }
        let Ready { mixtures, allowances, own } = self.ready;
        match is_first {
            true => self.predictions.find(mixtures, &self.row, own),
            false => self.predictions.update(mixtures, &self.row, own),
        }
        for ((cell, &j), allowance) in
            self.predictions.cells.iter().zip(&self.places).zip(allowances)
        {
            let [mean, variance] = sides[j].context;
            sides[j].context =
                [mean + variance.sqrt() * cell.mean, variance * cell.variance * allowance.powi(2)];
        }
    }
}
