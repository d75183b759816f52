//! The time of each main kernel on one thread, beside that of a matrix product.
//!
//! `cargo bench --features kernels --bench kernels [-- ROWS COLUMNS]`

#[expect(dead_code, reason = "this benchmark makes no whole fit")]
mod common;

use std::time::Instant;

use cellmcd_core::kernels::{self, Kernel};
use cellmcd_core::{Result, Runner, Table};

fn time(Kernel { name, unit, amount, run }: Kernel) {
    let seconds = common::medians(|| {
        let began = Instant::now();
        run().expect("the data can be fitted");
        vec![began.elapsed()]
    });
    println!("  {name:<28} {:>10.1} ns a {unit}", 1e9 * seconds[0] / amount as f64);
}

fn main() -> Result<()> {
    for (rows, columns) in common::sizes() {
        println!("{rows} x {columns}, {}", common::isa().name());
        let values = common::data(rows, columns);
        Runner::run(common::isa(), 1, &(), |runner| {
            kernels::for_each(Table::new(&values, rows, columns), runner, time)
        })?;
    }
    Ok(())
}
