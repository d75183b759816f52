//! The search for the cells of a row that the others should not be predicted from.

use crate::column::model::{ColumnModel, Content, FAR};
use crate::predictive::kernels::Mixture;
use crate::predictive::kernels::predictions::{Prediction, Predictions};
use crate::predictive::kernels::row::Contribution;

/// The search begins with the cells beyond this many scales flagged. Two large errors in one row
/// could otherwise pass for an unusual row.
pub(crate) const FIRST_FLAGGED: f64 = 3.0;
/// A cell is wrong if its density, given the trusted cells, is below this. It plays the part of
/// the paper's penalty. A cell that the others say nothing about reaches it 3.6 scales out.
pub(crate) const LEAST_DENSITY: f64 = 0.005;
/// A wrong cell with a score beyond this is a clear error.
const CLEAR_SCORE: f64 = 5.0;
/// If a trusted cell still has a score beyond this,
const DOUBTFUL_SCORE: f64 = 2.5;
/// all cells with a score beyond this are flagged together, and must earn their way back.
const SUSPECT_SCORE: f64 = 1.2;
/// Those that are then within this score come back at once, and the others one at a time.
const PLAUSIBLE_SCORE: f64 = 1.5;

/// Gives the distribution of each cell of a row, given its other trusted cells.
pub(crate) trait Predictor {
    /// Whether the search begins with this cell flagged.
    fn begins_flagged(&self, _j: usize, z: f64) -> bool {
        z.abs() > FIRST_FLAGGED
    }

    fn load(&mut self, row: &[Content]);

    /// For the row that was loaded, with other flags.
    fn update(&mut self, row: &[Content]);

    fn cells(&self) -> &[Prediction];
}

/// The mixtures alone.
pub(crate) struct Mixed<'a> {
    pub(crate) predictions: &'a mut Predictions,
    pub(crate) mixtures: &'a [Mixture],
    /// What the row added to each mixture, or nothing if the row is new to them.
    pub(crate) own: &'a [Contribution],
}

impl Predictor for Mixed<'_> {
    fn load(&mut self, row: &[Content]) {
        self.predictions.find(self.mixtures, row, self.own);
    }

    fn update(&mut self, row: &[Content]) {
        self.predictions.update(self.mixtures, row, self.own);
    }

    fn cells(&self) -> &[Prediction] {
        &self.predictions.cells
    }
}

/// The flags of one row. The predictor is left with the distributions under those flags.
pub(crate) struct Search<'a, P> {
    pub(crate) row: &'a mut [Content],
    /// The cells of a column that is not judged stay trusted, unless they are far out.
    pub(crate) columns: &'a [&'a ColumnModel],
    pub(crate) predictor: &'a mut P,
}

impl<P: Predictor> Search<'_, P> {
    /// By the densities alone.
    pub(crate) fn quickly(&mut self) {
        self.begin();
        self.settle(|predictor, j, _| predictor.cells()[j].density < LEAST_DENSITY);
    }

    /// Also flags each cell whose `score` is beyond `cutoff`, and finds errors that hide each other.
    pub(crate) fn thoroughly(&mut self, score: impl Fn(&P, usize, f64) -> f64, cutoff: f64) {
        let is_beyond =
            |predictor: &P, j: usize, z: f64, bound| score(predictor, j, z).abs() > bound;
        self.begin();
        self.settle(|predictor, j, z| is_beyond(predictor, j, z, CLEAR_SCORE));
        let is_doubtful = |(j, content): (usize, &Content)| match *content {
            Content::Trusted(z) => {
                self.columns[j].is_judged && is_beyond(self.predictor, j, z, DOUBTFUL_SCORE)
            }
            _ => false,
        };
        if self.row.iter().enumerate().any(is_doubtful) {
            self.change(|predictor, j, content| match content {
                Content::Trusted(z) => is_beyond(predictor, j, z, SUSPECT_SCORE),
                _ => false,
            });
            self.change(|predictor, j, content| match content {
                Content::Flagged(z) => !is_beyond(predictor, j, z, PLAUSIBLE_SCORE.min(cutoff)),
                _ => false,
            });
        }
        self.settle(|predictor, j, z| {
            predictor.cells()[j].density < LEAST_DENSITY || is_beyond(predictor, j, z, cutoff)
        });
    }

    fn begin(&mut self) {
        for (j, content) in self.row.iter_mut().enumerate() {
            if let Content::Trusted(z) | Content::Flagged(z) = *content {
                let is_flagged = z.abs() > FAR
                    || self.columns[j].is_judged && self.predictor.begins_flagged(j, z);
                *content = if is_flagged { Content::Flagged(z) } else { Content::Trusted(z) };
            }
        }
        self.predictor.load(self.row);
    }

    /// Cell j with the other flag, if it may have that.
    fn flipped(&self, j: usize) -> Option<Content> {
        match self.row[j] {
            Content::Trusted(z) if self.columns[j].is_judged => Some(Content::Flagged(z)),
            Content::Flagged(z) if z.abs() <= FAR => Some(Content::Trusted(z)),
            _ => None,
        }
    }

    /// Flips all the chosen cells at once.
    fn change(&mut self, is_chosen: impl Fn(&P, usize, Content) -> bool) {
        let mut has_changed = false;
        for j in 0..self.row.len() {
            if let Some(flipped) =
                self.flipped(j).filter(|_| is_chosen(self.predictor, j, self.row[j]))
            {
                (self.row[j], has_changed) = (flipped, true);
            }
        }
        if has_changed {
            self.predictor.update(self.row);
        }
    }

    /// Changes one flag at a time, until just the wrong cells and the far ones are flagged.
    fn settle(&mut self, is_wrong: impl Fn(&P, usize, f64) -> bool) {
        // The cells' distributions do not come from one joint one, so the flags could go in circles.
        for _ in 0..2 * self.row.len() {
            // The change that raises the likelihood the most, by this factor.
            let mut best: Option<(f64, usize, Content)> = None;
            for (j, cell) in self.predictor.cells().iter().enumerate() {
                let (factor, flipped) = match self.flipped(j) {
                    Some(flipped @ Content::Flagged(z)) if is_wrong(self.predictor, j, z) => {
                        (LEAST_DENSITY / cell.density, flipped)
                    }
                    Some(flipped @ Content::Trusted(z)) if !is_wrong(self.predictor, j, z) => {
                        (cell.density / LEAST_DENSITY, flipped)
                    }
                    _ => continue,
                };
                if best.is_none_or(|best| factor > best.0) {
                    best = Some((factor, j, flipped));
                }
            }
            let Some((_, j, flipped)) = best else { return };
            self.row[j] = flipped;
            self.predictor.update(self.row);
        }
    }
}
