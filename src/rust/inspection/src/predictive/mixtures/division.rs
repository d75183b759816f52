//! A wide table is cut into panels of correlated columns, each of which gets its own mixtures.

use cellmcd_core::numeric::linalg::{
    add_cross_product, matrix, mirror_lower, to_correlation, zeros,
};
use cellmcd_core::{Result, Table};
use faer::Mat;

use crate::column::model::ColumnModel;
use crate::predictive::kernels::MOST_MIXED_COLUMNS;

/// The correlations come from so many rows.
const MOST_ROWS: usize = 2000;
/// A panel has so many rows for each of its columns,
pub const ROWS_PER_COLUMN: usize = 5;
/// unless it would get fewer columns than this.
pub const NARROWEST_PANEL: usize = 4;

/// The columns of each panel.
pub(crate) fn divide(table: &Table, columns: &[ColumnModel]) -> Result<Vec<Vec<usize>>> {
    let d = table.columns();
    let widest = (table.rows() / ROWS_PER_COLUMN).clamp(NARROWEST_PANEL, MOST_MIXED_COLUMNS);
    let count = d.div_ceil(widest);
    if count <= 1 {
        return Ok(vec![(0..d).collect()]);
    }
    let correlation = correlations(table, columns)?;
    let strength = |j: usize, l: usize| correlation[(j, l)].powi(2);
    let mut left: Vec<usize> = (0..d).collect();
    let grow = |panel: usize| {
        // It starts from the column that is least tied to the others, so no good pair is split.
        let mut ties: Vec<f64> =
            (0..d).map(|j| -left.iter().map(|&l| strength(j, l)).sum::<f64>()).collect();
        let mut members = Vec::new();
        for _ in 0..left.len() / (count - panel) {
            let best = (0..left.len()).max_by(|&a, &b| ties[left[a]].total_cmp(&ties[left[b]]));
            let chosen = left.remove(best.unwrap_or(0));
            if members.is_empty() {
                ties.fill(0.0);
            }
            members.push(chosen);
            left.iter().for_each(|&j| ties[j] += strength(j, chosen));
        }
        members.sort_unstable();
        members
    };
    Ok((0..count).map(grow).collect())
}

/// Of the transformed columns, without their spikes and far cells.
pub(crate) fn correlations(table: &Table, columns: &[ColumnModel]) -> Result<Mat<f64>> {
    let (n, d) = (table.rows().min(MOST_ROWS), table.columns());
    let finite = |z: f64| if z.is_finite() { z } else { 0.0 };
    let values = matrix(n, d, |i, j| finite(columns[j].ordinary_value(table.column(j)[i])))?;
    let mut products = zeros(d, d)?;
    add_cross_product(products.as_mut(), values.as_ref());
    mirror_lower(products.as_mut());
    (0..d).for_each(|j| products[(j, j)] += 1.0);
    to_correlation(&mut products);
    Ok(products)
}
