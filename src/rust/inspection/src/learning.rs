//! All that is learned of a table before its cells are judged.

use cellmcd_core::{Result, Runner};

use crate::column::survey::{Advice, Survey, models, survey};
use crate::frame::{Excerpt, Frame, Role};
use crate::gaps::{self, Absence};
use crate::labels::{self, Categories};
use crate::masking::{self, Mask, masked};
use crate::predictive::learning;
use crate::predictive::model::Model;
use crate::rows::Company;
use crate::rows::sample::{MOST_ROWS, Shuffled, hashes};
use crate::rules::{self, Rules};

const FEWEST_ROWS: usize = 3;

#[derive(Default)]
pub struct Learned {
    /// For each numeric column.
    pub surveys: Vec<Survey>,
    /// It has no columns if there is nothing to learn from.
    pub model: Model,
    pub rules: Rules,
    /// Where no value belongs in a column.
    pub gaps: Vec<(usize, Absence)>,
    pub masks: Vec<Mask>,
    pub categories: Vec<Categories>,
}

/// `advice` has an entry for each of the frame's numbers.
pub fn learn(written: &Frame, advice: &[Advice], runner: Runner) -> Result<Learned> {
    let hashes = hashes(written, runner)?;
    let shuffled = Shuffled::new(&hashes)?;
    let rows = shuffled.first(MOST_ROWS);
    let mut sample = Excerpt::of(written, rows)?;
    let mut surveys = survey(&sample.frame(), advice, runner)?;
    if models(&surveys).is_empty() || written.rows() < FEWEST_ROWS {
        return Ok(Learned { surveys, ..Learned::default() });
    }
    let masks = masking::find(written, (&hashes, &shuffled), &models(&surveys), runner)?;
    let frame = &masked(written, &masks)?;
    if masks.iter().any(|mask| mask.company != Some(Company::Gaps)) {
        sample = Excerpt::of(frame, rows)?;
        // A column keeps its role, whatever is hidden of it.
        for (old, new) in surveys.iter_mut().zip(survey(&sample.frame(), advice, runner)?) {
            if old.role.is_judged() && new.role.is_judged() {
                *old = new;
            }
        }
    }
    let model = learning::learn((frame, &hashes), &sample.frame(), &surveys, runner)?;
    let roles: Vec<Role> = surveys.iter().map(|survey| survey.role).collect();
    let rules = rules::find(frame, &roles, &shuffled, runner)?;
    let gaps = gaps::find(written, &roles, &hashes, runner)?;
    let categories = labels::learn(&sample.frame(), &model.columns, runner)?;
    Ok(Learned { surveys, model, rules, gaps, masks, categories })
}
