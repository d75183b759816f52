//! The start and its building blocks, slowly, as the method states them. NaN is missing.

use faer::{Mat, Side};
use statrs::function::erf::erf;

use crate::numeric::quantiles::chi2;
use crate::numeric::univariate::psi::descent;

const KAPPA: f64 = 1.482_602_218_505_602;

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    values
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = sorted(values);
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    match sorted(values) {
        values if values.is_empty() => f64::NAN,
        values => (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0,
    }
}

fn squares_about(values: &[f64], centre: f64) -> f64 {
    values.iter().map(|value| (value - centre).powi(2)).sum()
}

pub fn psi(u: f64) -> f64 {
    match u.abs() {
        ..=1.5 => u,
        4.0.. => 0.0,
        size => u.signum() * descent().0 * (descent().1 * (4.0 - size)).tanh(),
    }
}

/// Location and scale, of 16 values or more.
pub fn marginal(values: &[f64]) -> (f64, f64) {
    let y = sorted(values.to_vec());
    let (m, g) = (y.len() as f64, y.len().div_ceil(2));
    let summary = |window: &[f64]| {
        let centre = window.iter().sum::<f64>() / g as f64;
        (centre, squares_about(window, centre))
    };
    let windows: Vec<_> = y.windows(g).map(summary).collect();
    let least = windows.iter().map(|window| window.1).fold(f64::INFINITY, f64::min);
    let c = mean(
        windows.iter().filter(|window| window.1 <= least * (1.0 + 1e-10)).map(|window| window.0),
    );
    let f1 = m / (m - if y.len() % 2 == 0 { 3.0 } else { 3.4 });
    let v = f1 * f1 * sorted(y.iter().map(|y| (y - c).powi(2)))[g - 1] / chi2(1, g as f64 / m);
    let kept: Vec<f64> =
        y.iter().copied().filter(|y| (y - c).powi(2) <= v * chi2(1, 0.975)).collect();
    let start = mean(kept.clone());
    let scale =
        m / (m - 1.4) * 1.0835 * (squares_about(&kept, start) / (kept.len() - 1) as f64).sqrt();
    let weight =
        |y: f64| if y == start { 1.0 } else { psi((y - start) / scale) / ((y - start) / scale) };
    (mean(y.iter().map(|&y| weight(y) * y)) / mean(y.iter().map(|&y| weight(y))), scale)
}

pub fn scale_about_zero(values: &[f64]) -> f64 {
    let squares = sorted(values.iter().map(|y| y * y));
    let g = squares.len().div_ceil(2);
    let limit = squares[g] / chi2(1, g as f64 / squares.len() as f64) * chi2(1, 0.975);
    let kept: Vec<f64> = squares.into_iter().filter(|&square| square <= limit).collect();
    1.0835 * (kept.iter().sum::<f64>() / (kept.len() - 1) as f64).sqrt()
}

pub fn huber(values: impl IntoIterator<Item = f64>) -> f64 {
    let y = sorted(values);
    let start = KAPPA * median(y.iter().map(|y| y.abs()));
    if y.is_empty() || start < 1e-12 {
        return 0.0;
    }
    let capped = mean(y.iter().map(|y| (y / start).powi(2).min(2.843_352_644_497_329)));
    start * (2.0 * capped / 1.688_942_410_165_249).sqrt()
}

fn pairs<'a>(x: &'a [f64], y: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
    x.iter().zip(y).map(|(&x, &y)| (x, y)).filter(|(x, y)| !(x + y).is_nan())
}

/// Σx², Σxy and Σy².
fn products(pairs: impl Iterator<Item = (f64, f64)>) -> [f64; 3] {
    pairs.fold([0.0; 3], |[xx, xy, yy], (x, y)| [xx + x * x, xy + x * y, yy + y * y])
}

pub fn slope(y: &[f64], x: &[f64]) -> f64 {
    let ratios = sorted(pairs(x, y).map(|(x, y)| y / x).filter(|ratio| ratio.is_finite()));
    let b = median(ratios.clone()).clamp(-2.0, 2.0);
    let limit = chi2(1, 0.99).sqrt() * huber(pairs(x, y).map(|(x, y)| y - b * x));
    let [xx, xy, _] = products(pairs(x, y).filter(|(x, y)| (y - b * x).abs() <= limit));
    if ratios.len() > 3 && xx > 0.0 { xy / xx } else { 0.0 }
}

pub fn correlation(x: &[f64], y: &[f64]) -> f64 {
    let variance = |sign: f64| huber(pairs(x, y).map(|(x, y)| x + sign * y)).powi(2);
    let (rho, limit) = (((variance(1.0) - variance(-1.0)) / 4.0).clamp(-0.99, 0.99), chi2(2, 0.99));
    let inside =
        |&(x, y): &(f64, f64)| (x * x - 2.0 * rho * x * y + y * y) / (1.0 - rho * rho) < limit;
    let [xx, xy, yy] = products(pairs(x, y).filter(inside));
    if pairs(x, y).count() > 3 && xx * yy > 0.0 { xy / (xx * yy).sqrt() } else { 0.0 }
}

pub fn covariance(data: &Mat<f64>) -> Mat<f64> {
    let means: Vec<f64> = (0..data.ncols()).map(|j| mean(data.col_as_slice(j).to_vec())).collect();
    let centred = Mat::from_fn(data.nrows(), data.ncols(), |i, j| data[(i, j)] - means[j]);
    centred.transpose() * &centred / (data.nrows() - 1) as f64
}

fn to_correlation(s: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(s.nrows(), s.ncols(), |i, j| s[(i, j)] / (s[(i, i)] * s[(j, j)]).sqrt())
}

pub fn floored(matrix: &Mat<f64>, floor: f64) -> Mat<f64> {
    let (eigen, d) = (matrix.self_adjoint_eigen(Side::Lower).unwrap(), matrix.nrows());
    Mat::from_fn(d, d, |i, j| eigen.U()[(i, j)] * eigen.S()[j].max(floor)) * eigen.U().transpose()
}

/// Of data that have no flat axis.
fn wrapped(data: &Mat<f64>, is_centred: bool) -> Mat<f64> {
    let (eigen, d) = (covariance(data).self_adjoint_eigen(Side::Lower).unwrap(), data.ncols());
    let t = data * eigen.U();
    let units = |column: &[f64]| {
        if is_centred { marginal(column) } else { (0.0, scale_about_zero(column)) }
    };
    let units: Vec<_> = (0..d).map(|j| units(t.col_as_slice(j))).collect();
    let scores = Mat::from_fn(t.nrows(), d, |i, j| psi((t[(i, j)] - units[j].0) / units[j].1));
    let r = to_correlation(&covariance(&scores));
    eigen.U()
        * Mat::from_fn(d, d, |i, j| r[(i, j)] * units[i].1 * units[j].1)
        * eigen.U().transpose()
}

/// The predictions and the residuals of column j.
fn detect(z: &[f64], trimmed: &[Vec<f64>], j: usize) -> (Vec<f64>, Vec<f64>) {
    let terms = trimmed.iter().enumerate().map(|(l, other)| match l == j {
        true => (other, 1.0, 1.0),
        false => (other, correlation(&trimmed[j], other).abs(), slope(&trimmed[j], other)),
    });
    let terms: Vec<_> = terms.filter(|term| term.1 >= 0.5).collect();
    if terms.len() == 1 {
        return (vec![0.0; z.len()], z.to_vec());
    }
    let average = |i: usize| {
        let present = || terms.iter().filter(|term| !term.0[i].is_nan());
        mean(present().map(|(other, weight, slope)| weight * slope * other[i]))
            / mean(present().map(|term| term.1))
    };
    let shrunk: Vec<f64> = (0..z.len()).map(average).collect();
    let factor = slope(z, &shrunk);
    let predictions: Vec<f64> =
        shrunk.iter().map(|p| if p.is_nan() { 0.0 } else { factor * p }).collect();
    let errors = || z.iter().zip(&predictions).map(|(z, p)| z - p);
    let scale = huber(errors());
    (predictions.clone(), errors().map(|error| error / scale).collect())
}

/// DDCW of standardised columns without ties.
pub fn ddcw(z: &[Vec<f64>], most_flagged: usize, floor: f64) -> Mat<f64> {
    let (n, d, t) = (z[0].len(), z.len(), chi2(1, 0.9).sqrt());
    let trim = |column: &Vec<f64>| {
        column.iter().map(|&z| if z.abs() > t { f64::NAN } else { z }).collect()
    };
    let trimmed: Vec<Vec<f64>> = z.iter().map(trim).collect();
    let (predictions, residuals): (Vec<_>, Vec<_>) =
        (0..d).map(|j| detect(&z[j], &trimmed, j)).unzip();
    let limit =
        |residuals: &Vec<f64>| t.max(-sorted(residuals.iter().map(|r| -r.abs()))[most_flagged]);
    let limits: Vec<f64> = residuals.iter().map(limit).collect();
    let cleaned = |rows: Vec<usize>| {
        Mat::from_fn(rows.len(), d, |i, j| {
            if residuals[j][rows[i]].abs() <= limits[j] {
                z[j][rows[i]]
            } else {
                predictions[j][rows[i]]
            }
        })
    };
    let scores: Vec<f64> = (0..n)
        .map(|i| {
            mean(
                residuals
                    .iter()
                    .map(|r| r[i].abs())
                    .filter(|r| !r.is_nan())
                    .map(|r| erf(r / 2_f64.sqrt())),
            )
        })
        .collect();
    let middle = median(scores.clone());
    let reach =
        KAPPA * median(scores.iter().map(|score| (score - middle).abs())) * chi2(1, 0.99).sqrt();
    let regular = (0..n).filter(|&i| scores[i].is_nan() || scores[i] - middle <= reach).collect();
    let first = to_correlation(&floored(&wrapped(&cleaned(regular), false), floor));

    let clipped = Mat::from_fn(n, d, |i, j| z[j][i].clamp(-2.0, 2.0));
    let product = &clipped * super::plain_cstep::inverse(&first);
    let distances: Vec<f64> = (0..n).map(|i| product.row(i) * clipped.row(i).transpose()).collect();
    let limit = median(distances.clone()) * chi2(d, 0.99) / chi2(d, 0.5);
    let has_gaps = z.iter().flatten().any(|z| z.is_nan());
    let near = (0..n).filter(|&i| has_gaps || distances[i] <= limit).collect();
    floored(&to_correlation(&wrapped(&cleaned(near), true)), floor)
}
