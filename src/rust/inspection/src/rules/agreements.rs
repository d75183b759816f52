//! Two measurements of one thing, which agree more closely than the mixtures can express.

use cellmcd_core::numeric::univariate::huber::median_and_spread;
use cellmcd_core::{Result, Runner};

use super::rule::{Form, Linear, Rule};
use super::sample::Sample;
use crate::predictive::kernels::predictions::LEAST_DEVIATION;
use crate::statistics::{count, sorted};

/// They agree within so many standard deviations of their difference.
const TOLERANCE: f64 = 6.0;
/// Nothing shows that the rows which disagree have an error, only that they are apart.
const TRUST: f64 = 0.5;
const FEWEST_ROWS: usize = 50;

pub(super) fn find(sample: &Sample, runner: Runner) -> Result<Vec<Rule>> {
    let judged: Vec<usize> =
        (0..sample.scales.len()).filter(|&j| sample.scales[j].is_judged).collect();
    let found = runner.map(judged.iter().enumerate(), |(k, &b)| {
        Ok(judged[..k].iter().filter_map(|&a| agreement(a, b, sample)).collect::<Vec<_>>())
    })?;
    Ok(found.concat())
}

fn agreement(a: usize, b: usize, sample: &Sample) -> Option<Rule> {
    let [first, second] = [a, b].map(|j| &sample.scales[j]);
    let resolved = LEAST_DEVIATION * first.spread.min(second.spread);
    let pairs = sample.columns[a].cells.iter().zip(&sample.columns[b].cells);
    let differences = pairs.map(|(a, b)| a - b).filter(|x| x.is_finite());
    if 2 * differences.clone().take(FEWEST_ROWS).filter(|x| x.abs() < resolved).count()
        < FEWEST_ROWS
    {
        return None;
    }
    let differences = sorted(differences);
    let (centre, spread) = median_and_spread(&differences);
    let beyond = |bound: f64| count(&differences, |x| (x - centre).abs() > bound * spread);
    // A difference with a long tail has no edge beyond which rows are apart.
    let has_edge = 200 * (beyond(TOLERANCE / 1.5) - beyond(1.5 * TOLERANCE)) <= differences.len();
    let holds = has_edge && 10 * beyond(TOLERANCE) < differences.len();
    let (terms, room) = (vec![(a, 1.0), (b, -1.0)], centre.abs() + TOLERANCE * spread);
    (holds && first.step.max(second.step) < spread && spread < resolved / 3.0).then(|| {
        let room = first.rounded(room, f64::ceil);
        let agreement = Linear { terms, least: -room, greatest: room, slack: 0.0 };
        Rule { form: Form::Linear(agreement), trust: TRUST }
    })
}
