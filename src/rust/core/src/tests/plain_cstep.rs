//! The C-step, slowly, by the textbook formulas for a Gaussian law.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Side};

use super::plain_start::{floored, sorted};
use crate::Estimate;
use crate::conditional::model::LN_2PI;

pub fn inverse(matrix: &Mat<f64>) -> Mat<f64> {
    matrix.llt(Side::Lower).unwrap().inverse()
}

fn block(matrix: &Mat<f64>, rows: &[usize], columns: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])])
}

fn indices(kept: &[bool], wanted: bool) -> Vec<usize> {
    (0..kept.len()).filter(|&j| kept[j] == wanted).collect()
}

fn centred(law: &Estimate, z: &[f64], cells: &[usize]) -> Mat<f64> {
    Mat::from_fn(cells.len(), 1, |i, _| z[cells[i]] - law.mean[cells[i]])
}

/// The mean and the covariance of some cells, given others.
fn conditional(
    law: &Estimate,
    z: &[f64],
    cells: &[usize],
    given: &[usize],
) -> (Vec<f64>, Mat<f64>) {
    let cross = block(&law.covariance, cells, given);
    let factor = block(&law.covariance, given, given).llt(Side::Lower).unwrap();
    let slopes = factor.solve(cross.transpose()).transpose().to_owned();
    let shift = &slopes * centred(law, z, given);
    let mean = cells.iter().enumerate().map(|(i, &j)| law.mean[j] + shift[(i, 0)]).collect();
    (mean, block(&law.covariance, cells, cells) - slopes * cross.transpose())
}

/// The mean and the variance of cell j, given the other kept cells.
pub fn cell_law(law: &Estimate, z: &[f64], kept: &[bool], j: usize) -> (f64, f64) {
    let given: Vec<usize> = indices(kept, true).into_iter().filter(|&l| l != j).collect();
    let (mean, variance) = conditional(law, z, &[j], &given);
    (mean[0], variance[(0, 0)])
}

/// Δ, which is infinite for a missing cell.
pub fn delta(law: &Estimate, z: &[f64], kept: &[bool], j: usize) -> f64 {
    let (mean, variance) = cell_law(law, z, kept, j);
    ((z[j] - mean).powi(2) / variance + variance.ln() + LN_2PI).min(f64::INFINITY)
}

pub fn row_objective(law: &Estimate, penalties: &[f64], z: &[f64], kept: &[bool]) -> f64 {
    let cells = indices(kept, true);
    let (covariance, r) = (block(&law.covariance, &cells, &cells), centred(law, z, &cells));
    let factor = covariance.llt(Side::Lower).unwrap();
    let constants: f64 = (0..cells.len()).map(|j| 2.0 * factor.L()[(j, j)].ln() + LN_2PI).sum();
    let paid: f64 = indices(kept, false).into_iter().map(|j| penalties[j]).sum();
    constants + (r.transpose() * inverse(&covariance) * &r)[(0, 0)] + paid
}

pub struct PlainFit<'a> {
    /// Row by row, with NaN in the missing and the far cells.
    pub z: Vec<Vec<f64>>,
    pub kept: Vec<Vec<bool>>,
    pub law: Estimate,
    pub penalties: &'a [f64],
}

impl PlainFit<'_> {
    pub fn objective(&self) -> f64 {
        let rows = self.z.iter().zip(&self.kept);
        rows.map(|(z, kept)| row_objective(&self.law, self.penalties, z, kept)).sum()
    }

    pub fn kept_in(&self, j: usize) -> usize {
        self.kept.iter().filter(|kept| kept[j]).count()
    }

    /// For data without ties.
    pub fn update_flags(&mut self, order: &[usize], fewest_kept: &[usize]) {
        for &j in order {
            let rows = self.z.iter().zip(&self.kept);
            let deltas: Vec<f64> = rows.map(|(z, kept)| delta(&self.law, z, kept, j)).collect();
            let limit =
                self.penalties[j].max(sorted(deltas.clone())[fewest_kept[j] - 1]).min(f64::MAX);
            for (kept, delta) in self.kept.iter_mut().zip(deltas) {
                kept[j] = delta <= limit;
            }
        }
    }

    pub fn em_step(&mut self, fixed_centre: bool, floor: f64) {
        let (n, d) = (self.z.len(), self.penalties.len());
        let mut imputed = Mat::from_fn(n, d, |i, j| self.z[i][j]);
        let mut bias = Mat::<f64>::zeros(d, d);
        for (i, (z, kept)) in self.z.iter().zip(&self.kept).enumerate() {
            let cells = indices(kept, false);
            let (mean, covariance) = conditional(&self.law, z, &cells, &indices(kept, true));
            for (a, &j) in cells.iter().enumerate() {
                imputed[(i, j)] = mean[a];
                cells.iter().enumerate().for_each(|(b, &l)| bias[(j, l)] += covariance[(a, b)]);
            }
        }
        let mean: Vec<f64> = (0..d)
            .map(|j| if fixed_centre { 0.0 } else { imputed.col(j).sum() / n as f64 })
            .collect();
        let centred = Mat::from_fn(n, d, |i, j| imputed[(i, j)] - mean[j]);
        let covariance = floored(&((centred.transpose() * &centred + bias) / n as f64), floor);
        self.law = Estimate { mean, covariance };
    }
}
