//! The search for the cells of a row that the others should not be predicted from.

use super::column::FAR;
use crate::conditional::mixture::Mixture;
use crate::conditional::mixture::laws::{Law, Laws};
use crate::conditional::mixture::row::{Content, Contribution};

/// The search begins with the cells beyond this many scales flagged. Two large errors in one row
/// could otherwise pass for an unusual row.
const FIRST_FLAGGED: f64 = 3.0;
/// A cell is flagged if its density, given the trusted cells, is below this. It plays the part of
/// the paper's penalty. A cell that the others say nothing about reaches it 3.6 scales out.
const LEAST_DENSITY: f64 = 0.005;

/// Changes one flag at a time, and leaves `laws` at the laws under the last flags. A cell for which
/// `is_outlying` holds is flagged whatever its density.
pub(crate) fn settle_flags(
    row: &mut [Content],
    (mixtures, own): (&[Mixture], &[Contribution]),
    laws: &mut Laws,
    is_outlying: impl Fn(usize, f64, &Law) -> bool,
) {
    for content in &mut *row {
        if let Content::Trusted(z) | Content::Flagged(z) = *content {
            *content =
                if z.abs() > FIRST_FLAGGED { Content::Flagged(z) } else { Content::Trusted(z) };
        }
    }
    laws.find(mixtures, row, own);
    // The laws of the cells are not those of one joint law, so the flags could go round in circles.
    for _ in 0..=row.len() {
        // The change that raises the likelihood the most, by this factor.
        let mut best: Option<(f64, usize, Content)> = None;
        for (j, (&content, law)) in row.iter().zip(&laws.cells).enumerate() {
            let is_wrong = |z: f64| law.density < LEAST_DENSITY || is_outlying(j, z, law);
            let (factor, changed) = match content {
                Content::Trusted(z) if is_wrong(z) => {
                    (LEAST_DENSITY / law.density, Content::Flagged(z))
                }
                Content::Flagged(z) if z.abs() <= FAR && !is_wrong(z) => {
                    (law.density / LEAST_DENSITY, Content::Trusted(z))
                }
                _ => continue,
            };
            if best.is_none_or(|best| factor > best.0) {
                best = Some((factor, j, changed));
            }
        }
        let Some((_, j, changed)) = best else { return };
        row[j] = changed;
        laws.find(mixtures, row, own);
    }
}
