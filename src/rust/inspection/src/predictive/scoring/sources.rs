//! What most set the expected value of a flagged cell.

use super::rows::{Part, Scorer};
use crate::column::model::Content;
use crate::predictive::context::channel::Channel;

/// A further cell is named if it explains this share of the variance that is left.
const LEAST_GAIN: f64 = 0.05;

/// What helped to set a cell's expected value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The row's cell in this numeric column.
    Number(usize),
    /// The row's level in this column of labels.
    Label(usize),
    /// The rows just before and after it in time.
    Neighbours,
    /// The rule with this index.
    Rule(usize),
}

/// For the cell at this `place` of a panel, whose columns have this `scatter`.
pub(crate) fn sources(
    scorer: &Scorer,
    part: &Part,
    (i, place): (usize, usize),
    scatter: &[f64],
) -> [Option<Source>; 3] {
    let number = |k: usize| Source::Number(scorer.model.columns[part.members[k]].number);
    let of_row = best_predictors(&part.row, place, scatter).into_iter().map(number);
    let (mut found, mut others): (Vec<Source>, Vec<Source>) = (of_row.collect(), Vec::new());
    if let (Some(context), Some(hint)) = (&scorer.model.context, part.predictor.hint(place)) {
        let (frame, channels) = (scorer.frame, &context.channels[part.members[place]]);
        let leads = context.blends[part.members[place]].weight(&part.predictor.sides[place]) > 0.5;
        let channel: Option<&Channel> = match leads {
            true => channels.values.as_ref(),
            false => channels
                .residuals
                .as_ref()
                .or(channels.values.as_ref().filter(|_| hint.explained > 50)),
        };
        if channel.is_some_and(|channel| channel.series.is_some())
            && frame.time.is_some_and(|time| time[i].is_finite())
        {
            others.push(Source::Neighbours);
        }
        others.extend(channel.iter().flat_map(|channel| &channel.effects).filter_map(|effect| {
            match effect.factor.checked_sub(frame.labels.len()) {
                Some(k) => Some(context.coded[k].number)
                    .filter(|&j| frame.numbers.column(j)[i].is_finite())
                    .map(Source::Number),
                None => frame.labels[effect.factor].level(i).map(|_| Source::Label(effect.factor)),
            }
        }));
        others.truncate(1 + usize::from(found.len() < 2));
        found.retain(|source| !others.contains(source));
        let at = if leads { 0 } else { found.len().min(2) };
        found.splice(at..at, others);
    }
    [0, 1, 2].map(|k| found.get(k).copied())
}

/// Up to three trusted cells, by forward selection.
fn best_predictors(row: &[Content], target: usize, scatter: &[f64]) -> Vec<usize> {
    let d = row.len();
    let mut variances: Vec<f64> = (0..d).map(|k| scatter[k * d + k]).collect();
    let mut covariances = scatter[target * d..][..d].to_vec();
    let (mut chosen, mut loadings) = (Vec::new(), Vec::<Vec<f64>>::new());
    while chosen.len() < 3 {
        let is_open = |k: &usize| {
            *k != target && matches!(row[*k], Content::Trusted(_)) && !chosen.contains(k)
        };
        let gain = |k: usize| covariances[k].powi(2) / (variances[k] * variances[target]);
        let best = (0..d).filter(is_open).max_by(|&a, &b| gain(a).total_cmp(&gain(b)));
        let Some(best) = best.filter(|&best| gain(best) > LEAST_GAIN) else { break };
        let left =
            |k: usize| scatter[best * d + k] - loadings.iter().map(|l| l[best] * l[k]).sum::<f64>();
        let loading: Vec<f64> = (0..d).map(|k| left(k) / variances[best].sqrt()).collect();
        for k in 0..d {
            variances[k] -= loading[k].powi(2);
            covariances[k] -= loading[k] * loading[target];
        }
        chosen.push(best);
        loadings.push(loading);
    }
    chosen
}
