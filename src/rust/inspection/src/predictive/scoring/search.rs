//! The search for the cells of a row that the others should not be predicted from.

use super::predictor::{Predictor, deviation};
use crate::column::model::{Content, FAR};

/// The search begins with the cells beyond this many scales flagged. Two large errors in one row
/// could otherwise pass for an unusual row.
const FIRST_FLAGGED: f64 = 3.0;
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

/// The flags of one row. The predictor is left with the distributions under those flags.
/// The cells of a column that is not judged stay trusted, unless they are far out.
pub(crate) struct Search<'a, 'b> {
    pub(crate) row: &'a mut [Content],
    pub(crate) predictor: &'a mut Predictor<'b>,
}

impl Search<'_, '_> {
    /// By the densities alone.
    pub(crate) fn quickly(&mut self) {
        self.begin();
        self.settle(|predictor, j, _| predictor.cells[j].density < LEAST_DENSITY);
    }

    /// Also flags each cell whose score is beyond `cutoff`, and finds errors that hide each other.
    pub(crate) fn thoroughly(&mut self, cutoff: f64) {
        let is_beyond = |predictor: &Predictor, j, z, bound| predictor.score(j, z).abs() > bound;
        self.begin();
        self.settle(|predictor, j, z| is_beyond(predictor, j, z, CLEAR_SCORE));
        let is_doubtful = |j: usize| matches!(self.flipped(j), Some(Content::Flagged(z)) if is_beyond(self.predictor, j, z, DOUBTFUL_SCORE));
        if (0..self.row.len()).any(is_doubtful) {
            self.change(true, |predictor, j, z| is_beyond(predictor, j, z, SUSPECT_SCORE));
            self.change(false, |predictor, j, z| {
                !is_beyond(predictor, j, z, PLAUSIBLE_SCORE.min(cutoff))
            });
        }
        self.settle(|predictor, j, z| {
            predictor.cells[j].density < LEAST_DENSITY || is_beyond(predictor, j, z, cutoff)
        });
    }

    fn begin(&mut self) {
        for (j, content) in self.row.iter_mut().enumerate() {
            if let Content::Trusted(z) | Content::Flagged(z) = *content {
                let is_suspect = self.predictor.hint(j).map_or(z.abs() > FIRST_FLAGGED, |hint| {
                    hint.is_doubtful
                        || hint.explained > 0 && deviation(z, hint).abs() > FIRST_FLAGGED
                });
                let is_flagged = z.abs() > FAR || self.predictor.columns[j].is_judged && is_suspect;
                *content = if is_flagged { Content::Flagged(z) } else { Content::Trusted(z) };
            }
        }
        self.predictor.predict(self.row, true);
    }

    /// Cell j with the other flag, if it may have that.
    fn flipped(&self, j: usize) -> Option<Content> {
        match self.row[j] {
            Content::Trusted(z) if self.predictor.columns[j].is_judged => Some(Content::Flagged(z)),
            Content::Flagged(z) if z.abs() <= FAR => Some(Content::Trusted(z)),
            _ => None,
        }
    }

    /// Flips at once all the chosen cells among those that `are_trusted`, or among the others.
    fn change(&mut self, are_trusted: bool, is_chosen: impl Fn(&Predictor, usize, f64) -> bool) {
        let mut has_changed = false;
        for j in 0..self.row.len() {
            let (z, is_trusted) = self.row[j].value();
            let is_due = |_: &Content| is_trusted == are_trusted && is_chosen(self.predictor, j, z);
            if let Some(flipped) = self.flipped(j).filter(is_due) {
                (self.row[j], has_changed) = (flipped, true);
            }
        }
        if has_changed {
            self.predictor.predict(self.row, false);
        }
    }

    /// Changes one flag at a time, until just the wrong cells and the far ones are flagged.
    fn settle(&mut self, is_wrong: impl Fn(&Predictor, usize, f64) -> bool) {
        // The cells' distributions do not come from one joint one, so the flags could go in circles.
        for _ in 0..2 * self.row.len() {
            // The change that raises the likelihood the most, by this factor.
            let mut best: Option<(f64, usize, Content)> = None;
            for (j, cell) in self.predictor.cells.iter().enumerate() {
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
            self.predictor.predict(self.row, false);
        }
    }
}
