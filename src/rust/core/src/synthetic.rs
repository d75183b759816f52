//! Seeded data for the tests and the benchmarks.

use faer::Mat;

use crate::numeric::linalg;

pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        self.0.f64()
    }

    pub fn within(&mut self, range: std::ops::RangeInclusive<usize>) -> usize {
        self.0.usize(range)
    }

    /// By the method of Box and Muller.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn shuffled(&mut self, len: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..len).collect();
        self.0.shuffle(&mut order);
        order
    }

    /// The paper's A09 data, column by column, with about the share `eps` of the cells at `gamma`.
    pub fn a09(&mut self, rows: usize, columns: usize, eps: f64, gamma: f64) -> Vec<f64> {
        const RHO: f64 = 0.9;
        let mut values = vec![0.0; rows * columns];
        for i in 0..rows {
            let mut value = self.normal();
            for j in 0..columns {
                values[i + j * rows] = value;
                value = RHO * value + (1.0 - RHO * RHO).sqrt() * self.normal();
            }
            let cells: Vec<usize> = (0..columns).filter(|_| self.uniform() < eps).collect();
            let k = cells.len();
            if k > 0 {
                let block = Mat::from_fn(k, k, |a, b| RHO.powi(cells[a].abs_diff(cells[b]) as i32));
                let (variances, axes) = linalg::eigen(block.as_ref()).expect("A09 is regular");
                for (a, j) in cells.into_iter().enumerate() {
                    values[i + j * rows] = gamma * (k as f64 * variances[0]).sqrt() * axes[(a, 0)];
                }
            }
        }
        values
    }
}
