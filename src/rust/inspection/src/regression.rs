//! The regressions of some columns on each other, by the sweep operator.

/// The sums of products of the columns, of which some are taken as predictors.
#[derive(Clone)]
pub(crate) struct Regression {
    products: Vec<Vec<f64>>,
    is_predictor: Vec<bool>,
}

impl Regression {
    /// Of so many columns, none of which is a predictor yet.
    pub(crate) fn new(columns: usize, product: impl Fn(usize, usize) -> f64) -> Self {
        let mut products = vec![vec![0.0; columns]; columns];
        for (k, l) in (0..columns).flat_map(|k| (0..=k).map(move |l| (k, l))) {
            products[k][l] = product(k, l);
            products[l][k] = products[k][l];
        }
        Self { products, is_predictor: vec![false; columns] }
    }

    pub(crate) fn is_predictor(&self, k: usize) -> bool {
        self.is_predictor[k]
    }

    /// The sum of squares that the other predictors leave of column `k`.
    pub(crate) fn squares(&self, k: usize) -> f64 {
        if self.is_predictor(k) { -1.0 / self.products[k][k] } else { self.products[k][k] }
    }

    /// By how much less that is for column `y` with the predictor `k` than without it.
    pub(crate) fn gain(&self, y: usize, k: usize) -> f64 {
        self.products[k][y].powi(2) / self.products[k][k].abs()
    }

    /// Each other predictor, with the slope of column `y` on it.
    pub(crate) fn slopes(&self, y: usize) -> impl Iterator<Item = (usize, f64)> {
        let unit = if self.is_predictor(y) { self.squares(y) } else { 1.0 };
        let others = (0..self.products.len()).filter(move |&k| k != y && self.is_predictor(k));
        others.map(move |k| (k, unit * self.products[y][k]))
    }

    /// The inverse of the predictors' products, times their entries of `x`. Any other column gets 0.
    pub(crate) fn solve(&self, x: &[f64]) -> Vec<f64> {
        let predictors = || (0..x.len()).filter(|&l| self.is_predictor(l));
        let entry = |k: usize| -predictors().map(|l| self.products[k][l] * x[l]).sum::<f64>();
        (0..x.len()).map(|k| if self.is_predictor(k) { entry(k) } else { 0.0 }).collect()
    }

    /// Makes column `k` a predictor, or takes it out again.
    pub(crate) fn toggle(&mut self, k: usize) {
        self.is_predictor[k] ^= true;
        let pivots = self.products[k].clone();
        for (l, row) in self.products.iter_mut().enumerate() {
            let factor = pivots[l] / pivots[k];
            row.iter_mut().zip(&pivots).for_each(|(entry, pivot)| *entry -= factor * pivot);
            row[k] = pivots[l] / pivots[k].abs();
        }
        self.products[k]
            .iter_mut()
            .zip(&pivots)
            .for_each(|(entry, x)| *entry = x / pivots[k].abs());
        self.products[k][k] = -1.0 / pivots[k];
    }
}
