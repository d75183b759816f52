//! What the benchmarks share.

use std::time::{Duration, Instant};

use cellmcd_core::synthetic::Random;
use cellmcd_core::{Cells, Isa, Monitor, Options, Result, Runner, Table, fit, screen};

/// The numbers on the command line.
pub fn arguments() -> Vec<f64> {
    std::env::args().filter_map(|argument| argument.parse().ok()).collect()
}

/// The size on the command line, or else those of the paper and three larger ones.
pub fn sizes() -> Vec<(usize, usize)> {
    match arguments()[..] {
        [rows, columns, ..] => vec![(rows as usize, columns as usize)],
        _ => vec![(100, 10), (400, 20), (800, 40), (10_000, 20), (100_000, 10), (2_000, 100)],
    }
}

/// The paper's A09 data with 10% of the cells at γ = 4.
pub fn data(rows: usize, columns: usize) -> Vec<f64> {
    Random::new(1).a09(rows, columns, 0.1, 4.0)
}

/// The one that `CELLMCD_SIMD` names, or else the best.
pub fn isa() -> Isa {
    let wanted = std::env::var("CELLMCD_SIMD").unwrap_or_default();
    Isa::available().find(|isa| isa.name() == wanted).unwrap_or(Isa::best())
}

/// Fits a table of so many rows, writes its cells to `results`, and returns the number of steps.
pub fn fit_with_cells(
    (values, rows): (&[f64], usize),
    options: &Options,
    (threads, monitor): (usize, &dyn Monitor),
    results: &mut [Vec<f64>],
) -> usize {
    let matrices = results.iter_mut().map(Vec::as_mut_slice).collect();
    let job = |runner: Runner| -> Result<usize> {
        let screened = screen(Table::new(values, rows, values.len() / rows), options, runner)?;
        let fit = fit(&screened, options, runner)?;
        fit.write_cells(&screened, Cells { matrices, missing: f64::NAN }, runner)?;
        Ok(fit.path.convergence.steps)
    };
    Runner::run(isa(), threads, monitor, job).expect("the data can be fitted")
}

/// Repeats `run` for half a second, and gives the median in seconds of each time that it returns.
pub fn medians(mut run: impl FnMut() -> Vec<Duration>) -> Vec<f64> {
    let (began, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < 5 || began.elapsed() < Duration::from_millis(500) {
        runs.push(run());
    }
    let median = |part: usize| {
        let mut times: Vec<Duration> = runs.iter().map(|times| times[part]).collect();
        times.sort();
        times[times.len() / 2].as_secs_f64()
    };
    (0..runs[0].len()).map(median).collect()
}
