//! Checks for memory that others will ask for in a way that cannot report a failure.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::{Mutex, PoisonError};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use crate::error::{Error, Result};

/// Checks that `bytes` more could be allocated now. No page is touched.
pub fn ensure_room(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory)?;
    black_box(&probe);
    Ok(())
}

/// On its first product in a thread, faer reserves memory to pack matrices in, and aborts if it
/// cannot. With the features that we build it with, that is 4 MB on x86-64 whatever the caches, and
/// elsewhere one core's share of the second-level cache.
const PRODUCT_RESERVE: usize = 16 << 20;

/// Lets faer make its reservation now, while a failure can still be reported.
pub(crate) fn prepare_thread() -> Result<()> {
    thread_local!(static PREPARED: Cell<bool> = const { Cell::new(false) });
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    if !PREPARED.get() {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        ensure_room(PRODUCT_RESERVE)?;
        // The smallest product that goes to the kernels in question.
        let (factor, mut product) = (Mat::<f64>::zeros(17, 17), Mat::zeros(17, 17));
        matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::Seq);
        PREPARED.set(true);
    }
    Ok(())
}
