//! The share of each stage in the time of a fit.
//!
//! `cargo bench --features kernels --bench stages [-- ROWS COLUMNS [QUANTILE [THREADS]]]`

mod common;

use std::sync::Mutex;
use std::time::Instant;

use cellmcd_core::{Monitor, Options, Stage};

const STAGES: [&str; 6] = ["screening", "pairs", "deviating", "wrapping", "C-steps", "cells"];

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

fn report(rows: usize, columns: usize, options: &Options, threads: usize) {
    let values = common::data(rows, columns);
    let (mut results, mut steps) = (vec![values.clone(); 5], 0);
    let times = common::medians(|| {
        let clock = Clock::default();
        steps = common::fit_with_cells((&values, rows), options, (threads, &clock), &mut results);
        let mut marks = clock.0.into_inner().expect("no thread panics");
        marks.push(Instant::now());
        marks.windows(2).map(|span| span[1] - span[0]).collect()
    });
    let total: f64 = times.iter().sum();
    let shares: String =
        times.iter().map(|time| format!(" {:>8.0}%", 100.0 * time / total)).collect();
    println!("{rows:>7} x {columns:<4} {steps:>5} {:>9.3}{shares}", 1e3 * total);
}

fn main() {
    let argument =
        |index: usize, default: f64| common::arguments().get(index).copied().unwrap_or(default);
    let options = Options { quantile: argument(2, 0.99), ..Options::default() };
    let names: String = STAGES.iter().map(|name| format!(" {name:>9}")).collect();
    println!("{:>14} {:>5} {:>9}{names}", "table", "steps", "ms");
    for (rows, columns) in common::sizes() {
        report(rows, columns, &options, argument(3, 1.0) as usize);
    }
}
