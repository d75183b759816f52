//! A given number of fits on one thread, for tools that count instructions.
//!
//! `cargo bench --features kernels --bench fits [-- ROWS COLUMNS FITS]`

#[expect(dead_code, reason = "this benchmark reads no clock")]
mod common;

use cellmcd_core::Options;

fn main() {
    let (rows, columns) = common::sizes()[0];
    let fit = |values: &[f64], rows: usize, results: &mut [Vec<f64>]| {
        common::fit_with_cells((values, rows), &Options::default(), (1, &()), results)
    };
    // What is done once in a process is no part of a fit.
    let small = common::data(40, 3);
    fit(&small, 40, &mut vec![small.clone(); 5]);

    let values = common::data(rows, columns);
    let mut results = vec![values.clone(); 5];
    for _ in 0..common::arguments().get(2).map_or(1, |&fits| fits as usize) {
        println!("{rows} x {columns}: {} steps", fit(&values, rows, &mut results));
    }
}
