//! The search for the cells of a row that the others should not be predicted from.

use crate::conditional::mixture::Mixture;
use crate::conditional::mixture::laws::{Law, Laws};
use crate::conditional::mixture::row::{Content, Contribution, FAR};

/// The search begins with the cells beyond this many scales flagged. Two large errors in one row
/// could otherwise pass for an unusual row.
const FIRST_FLAGGED: f64 = 3.0;
/// A cell is wrong if its density, given the trusted cells, is below this. It plays the part of
/// the paper's penalty. A cell that the others say nothing about reaches it 3.6 scales out.
const LEAST_DENSITY: f64 = 0.005;
/// A wrong cell with a score beyond this is a clear error.
const CLEAR_SCORE: f64 = 5.0;
/// If a trusted cell still has a score beyond this,
const DOUBTFUL_SCORE: f64 = 2.5;
/// all cells with a score beyond this are flagged together, and must earn their way back.
const SUSPECT_SCORE: f64 = 1.2;
/// Those that are then within this score come back at once, and the others one at a time.
const PLAUSIBLE_SCORE: f64 = 1.5;

/// The flags of one row, and in `laws` the laws of its cells under those flags.
pub(super) struct Search<'a> {
    pub(super) row: &'a mut [Content],
    pub(super) laws: &'a mut Laws,
    pub(super) mixtures: &'a [Mixture],
    /// What the row added to each mixture, or nothing if the row is new to them.
    pub(super) own: &'a [Contribution],
}

impl Search<'_> {
    /// By the densities alone.
    pub(super) fn quickly(&mut self) {
        self.begin();
        self.settle(|_, _, law| law.density < LEAST_DENSITY);
    }

    /// Also flags each cell whose `score` is beyond `cutoff`, and finds errors that hide each other.
    pub(super) fn thoroughly(&mut self, score: impl Fn(usize, f64, &Law) -> f64, cutoff: f64) {
        let is_beyond = |j: usize, z: f64, law: &Law, bound: f64| score(j, z, law).abs() > bound;
        self.begin();
        self.settle(|j, z, law| is_beyond(j, z, law, CLEAR_SCORE));
        let is_doubtful = |(j, (content, law)): (usize, (&Content, &Law))| matches!(*content, Content::Trusted(z) if is_beyond(j, z, law, DOUBTFUL_SCORE));
        if self.row.iter().zip(&self.laws.cells).enumerate().any(is_doubtful) {
            self.flag_where(|j, z, law| is_beyond(j, z, law, SUSPECT_SCORE));
            self.trust_where(|j, z, law| !is_beyond(j, z, law, PLAUSIBLE_SCORE.min(cutoff)));
        }
        self.settle(|j, z, law| law.density < LEAST_DENSITY || is_beyond(j, z, law, cutoff));
    }

    fn begin(&mut self) {
        for content in &mut *self.row {
            if let Content::Trusted(z) | Content::Flagged(z) = *content {
                *content =
                    if z.abs() > FIRST_FLAGGED { Content::Flagged(z) } else { Content::Trusted(z) };
            }
        }
        self.laws.find(self.mixtures, self.row, self.own);
    }

    fn flag_where(&mut self, is_chosen: impl Fn(usize, f64, &Law) -> bool) {
        for (j, (content, law)) in self.row.iter_mut().zip(&self.laws.cells).enumerate() {
            match *content {
                Content::Trusted(z) if is_chosen(j, z, law) => *content = Content::Flagged(z),
                _ => {}
            }
        }
        self.laws.update(self.mixtures, self.row, self.own);
    }

    fn trust_where(&mut self, is_chosen: impl Fn(usize, f64, &Law) -> bool) {
        let mut has_changed = false;
        for (j, (content, law)) in self.row.iter_mut().zip(&self.laws.cells).enumerate() {
            match *content {
                Content::Flagged(z) if z.abs() <= FAR && is_chosen(j, z, law) => {
                    (*content, has_changed) = (Content::Trusted(z), true);
                }
                _ => {}
            }
        }
        if has_changed {
            self.laws.update(self.mixtures, self.row, self.own);
        }
    }

    /// Changes one flag at a time, until just the wrong cells and the far ones are flagged.
    fn settle(&mut self, is_wrong: impl Fn(usize, f64, &Law) -> bool) {
        // The laws of the cells are not those of one joint law, so the flags could go in circles.
        for _ in 0..2 * self.row.len() {
            // The change that raises the likelihood the most, by this factor.
            let mut best: Option<(f64, usize, Content)> = None;
            for (j, (&content, law)) in self.row.iter().zip(&self.laws.cells).enumerate() {
                let (factor, changed) = match content {
                    Content::Trusted(z) if is_wrong(j, z, law) => {
                        (LEAST_DENSITY / law.density, Content::Flagged(z))
                    }
                    Content::Flagged(z) if z.abs() <= FAR && !is_wrong(j, z, law) => {
                        (law.density / LEAST_DENSITY, Content::Trusted(z))
                    }
                    _ => continue,
                };
                if best.is_none_or(|best| factor > best.0) {
                    best = Some((factor, j, changed));
                }
            }
            let Some((_, j, changed)) = best else { return };
            self.row[j] = changed;
            self.laws.update(self.mixtures, self.row, self.own);
        }
    }
}
