//! Each value of a series given all the others: two Kalman filters, one from each end.
//!
//! The series is an Ornstein-Uhlenbeck process plus noise, with a variance of 1 in all. So the steps
//! in time may be uneven, or 0.

/// What the other values say about one. The mean is Σ wx over them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Smoothed {
    pub(crate) mean: f64,
    /// Σ w
    pub(crate) weight: f64,
    /// Σ w times how much earlier they are. It is 0 between two equally near neighbours.
    pub(crate) lag: f64,
    pub(crate) variance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Process {
    /// The correlation falls by the factor e⁻ʳ in a unit of time.
    pub rate: f64,
    /// The share of the variance that is noise.
    pub noise: f64,
}

impl Process {
    /// For each value, the correlation of the process with that at the value before.
    pub(crate) fn links(self, times: &[f64], links: &mut Vec<f64>) {
        links.clear();
        links.push(0.0);
        let (mut step, mut link) = (f64::NAN, 0.0);
        for pair in times.windows(2) {
            if pair[1] - pair[0] != step {
                step = pair[1] - pair[0];
                link = (-self.rate * step).exp();
            }
            links.push(link);
        }
    }

    /// What the values on each side say about each. NaN among the `values` takes no part. A link of 0 cuts the series in two.
    pub(crate) fn filter(
        self,
        values: &[f64],
        times: &[f64],
        links: &[f64],
        out: &mut Vec<[Smoothed; 2]>,
    ) {
        let (n, signal) = (values.len(), 1.0 - self.noise);
        let advance = |state: Smoothed, link: f64, step: f64| Smoothed {
            mean: link * state.mean,
            weight: link * state.weight,
            lag: link * (state.lag + state.weight * step),
            variance: signal + link * link * (state.variance - signal),
        };
        let observe = |state: Smoothed, x: f64| {
            let kept = self.noise / (state.variance + self.noise);
            let seen = Smoothed {
                mean: x + kept * (state.mean - x),
                weight: 1.0 + kept * (state.weight - 1.0),
                lag: kept * state.lag,
                variance: kept * state.variance,
            };
            if x.is_nan() { state } else { seen }
        };
        let unknown = Smoothed { variance: signal, ..Smoothed::default() };
        out.clear();
        out.resize(n, [unknown; 2]);
        // Each filter waits for its own divisions, so the two run side by side.
        let (mut forward, mut backward) = (unknown, unknown);
        for (i, k) in (1..n).zip((0..n).rev().skip(1)) {
            forward = advance(observe(forward, values[i - 1]), links[i], times[i] - times[i - 1]);
            backward =
                advance(observe(backward, values[k + 1]), links[k + 1], times[k] - times[k + 1]);
            (out[i][0], out[k][1]) = (forward, backward);
        }
    }

    /// What the values before and those after say together.
    pub(crate) fn join(self, [before, after]: [Smoothed; 2]) -> Smoothed {
        let (product, signal) = (before.variance * after.variance, 1.0 - self.noise);
        let unit = signal / (signal * (before.variance + after.variance) - product);
        let (left, right) = (unit * after.variance, unit * before.variance);
        Smoothed {
            mean: left * before.mean + right * after.mean,
            weight: left * before.weight + right * after.weight,
            lag: left * before.lag + right * after.lag,
            variance: unit * product + self.noise,
        }
    }
}
