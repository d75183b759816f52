//! Where the time of a fit goes, on the paper's A09 data with 10% of the cells at γ = 4.
//!
//! `cargo bench --features kernels --bench stages [-- ROWS COLUMNS [QUANTILE [THREADS]]]`

use std::sync::Mutex;
use std::time::{Duration, Instant};

use cellmcd_core::synthetic::Random;
use cellmcd_core::{Cells, Isa, Monitor, Options, Result, Runner, Stage, Table, fit, screen};

const STAGES: [&str; 6] = ["screening", "pairs", "deviating", "wrapping", "C-steps", "cells"];
const SIZES: [(usize, usize); 6] =
    [(100, 10), (400, 20), (800, 40), (10_000, 20), (100_000, 10), (2_000, 100)];
const BUDGET: Duration = Duration::from_secs(1);

/// When each stage began.
#[derive(Default)]
struct Clock(Mutex<Vec<Instant>>);

impl Monitor for Clock {
    fn enter(&self, stage: Stage) {
        if !matches!(stage, Stage::Step(2..)) {
            self.0.lock().expect("no thread panics").push(Instant::now());
        }
    }
}

fn report(rows: usize, columns: usize, quantile: f64, threads: usize) {
    let values = Random::new(1).a09(rows, columns, 0.1, 4.0);
    let options = Options { quantile, ..Options::default() };
    let wanted = std::env::var("CELLMCD_SIMD").unwrap_or_default();
    let isa = Isa::available().find(|isa| isa.name() == wanted).unwrap_or(Isa::best());
    let mut results = vec![values.clone(); 5];
    let (mut times, mut steps, began) = (vec![Vec::new(); STAGES.len()], 0, Instant::now());
    while times[0].len() < 3 || began.elapsed() < BUDGET {
        let clock = Clock::default();
        let cells = Cells {
            matrices: results.iter_mut().map(Vec::as_mut_slice).collect(),
            missing: f64::NAN,
        };
        steps = Runner::run(isa, threads, &clock, |runner| {
            let screened = screen(Table::new(&values, rows, columns), &options, runner)?;
            let fit = fit(&screened, &options, runner)?;
            fit.write_cells(&screened, cells, runner)?;
            clock.enter(Stage::Cells);
            Result::Ok(fit.path.convergence.steps)
        })
        .expect("the data can be fitted");
        let marks = clock.0.into_inner().expect("no thread panics");
        times
            .iter_mut()
            .zip(marks.windows(2))
            .for_each(|(times, span)| times.push(span[1] - span[0]));
    }
    let median = |mut times: Vec<Duration>| {
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1e3
    };
    let medians: Vec<f64> = times.into_iter().map(median).collect();
    let total: f64 = medians.iter().sum();
    let shares: String = medians.iter().map(|time| format!(" {time:>9.3}")).collect();
    println!("{rows:>7} x {columns:<4} {steps:>5} {total:>9.3}{shares}");
}

fn main() {
    let numbers: Vec<f64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    let number = |index: usize, default: f64| numbers.get(index).copied().unwrap_or(default);
    let names: String = STAGES.iter().map(|name| format!(" {name:>9}")).collect();
    println!("{:>14} {:>5} {:>9}{names}", "table", "steps", "ms");
    let sizes = match numbers[..] {
        [rows, columns, ..] => vec![(rows as usize, columns as usize)],
        _ => SIZES.to_vec(),
    };
    for (rows, columns) in sizes {
        report(rows, columns, number(2, 0.99), number(3, 1.0) as usize);
    }
}
