//! A series that repeats one value for far longer than it does elsewhere, as a stuck sensor does.

use cellmcd_core::{Result, Runner};

use super::Mask;
use crate::chance::needed;
use crate::column::model::ColumnModel;
use crate::frame::Frame;
use crate::rows::Company;
use crate::rows::order::Order;
use crate::statistics::range;

/// Elsewhere at most this share of a series' steps are 0,
const MOST_TIES: f64 = 0.3;
/// and a run of equal values is at most this share as long.
const OTHER_RUNS: f64 = 0.25;

pub(super) fn find(
    frame: &Frame,
    hashes: &[u64],
    judged: &[&ColumnModel],
    runner: Runner,
) -> Result<Vec<Mask>> {
    if frame.time.is_none() {
        return Ok(Vec::new());
    }
    let order = Order::new(frame, hashes)?;
    let found = runner.map(judged.iter(), |column| {
        let (cells, mut masks) = (frame.numbers.column(column.number), Vec::new());
        let needed = needed((cells.len() * judged.len()) as f64);
        for series in order.series() {
            let rows = series.iter().map(|&i| i as usize).filter(|&i| cells[i].is_finite());
            let seen: Vec<usize> = rows.collect();
            let runs = || seen.chunk_by(|&a, &b| cells[a] == cells[b]);
            let count = runs().count();
            let ends = range(seen.iter().map(|&i| cells[i]));
            // A series may well rest at a floor or a cap.
            for run in runs().filter(|run| run.len() > 2 && !ends.contains(&cells[run[0]])) {
                let steps = seen.len() - run.len();
                let ties = (steps + 2 - count) as f64 / (steps + 2) as f64;
                let is_alike =
                    |other: &&[usize]| other.len() as f64 > OTHER_RUNS * run.len() as f64;
                if ties < MOST_TIES
                    && -ties.ln() * (run.len() - 1) as f64 > needed
                    && runs().filter(is_alike).count() <= 3
                {
                    let mut rows = run[1..].to_vec();
                    rows.sort_unstable();
                    masks.push(Mask::hiding(vec![column.number], rows, Some(Company::Stuck)));
                }
            }
        }
        Ok(masks)
    })?;
    Ok(found.concat())
}
