//! The first assignment of the rows to the components. It needs no random numbers, and does not
//! depend on the order of the rows.

use crate::predictive::kernels::COMPONENTS;

/// Halves the rows three times, each part at the mean of its column with the `rank`-th largest
/// variance. `filled` is the table without gaps, row by row.
pub(super) fn assign_rows(filled: &[f64], d: usize, rank: usize) -> Vec<usize> {
    let mut parts = vec![0; filled.len() / d];
    for count in (0..COMPONENTS.ilog2()).map(|level| 1 << level) {
        for part in 0..count {
            let members: Vec<usize> = (0..parts.len()).filter(|&i| parts[i] == part).collect();
            let mut columns: Vec<(usize, f64, f64)> = (0..d)
                .map(|j| {
                    let values = || members.iter().map(|i| filled[i * d + j]);
                    let mean = values().sum::<f64>() / members.len() as f64;
                    (j, mean, values().map(|z| (z - mean).powi(2)).sum())
                })
                .collect();
            columns.sort_by(|a, b| b.2.total_cmp(&a.2));
            let (j, mean, _) = columns[rank % d];
            for i in members.into_iter().filter(|i| filled[i * d + j] > mean) {
                parts[i] += count;
            }
        }
    }
    parts
}
