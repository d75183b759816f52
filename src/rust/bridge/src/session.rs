//! Keeps the R session alive during a computation: looks for interrupts, and reports progress.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use cellmcd_core::{Monitor, Stage};
use extendr_api::prelude::*;
use extendr_ffi::{R_BaseEnv, Rf_protect, Rf_unprotect};

use crate::guard::guarded;
use crate::r_api::{R_CheckUserInterrupt, Rf_ScalarReal, Rf_eval, Rf_lang3};
use crate::value;

const POLL_EVERY: Duration = Duration::from_millis(50);
/// A table of fewer cells is small.
const SMALL: usize = 10_000;
/// Its tasks are so brief that reading the clock for each would show.
const BRIEF_TASKS_PER_READING: u32 = 16;
/// Its fit has mostly ended by this time. Helpers would cost that fit about what they save.
const SMALL_FIT: Duration = Duration::from_millis(3);

/// A value on cache lines of its own, since one thread writes it while the others read on.
#[repr(align(128))]
struct Apart<T>(T);

pub struct Session<'a> {
    r_thread: ThreadId,
    is_small: bool,
    began: Instant,
    stage: Mutex<Stage>,
    is_stopped: AtomicBool,
    // Only R's thread touches the fields below.
    /// A function of the stage and the step, or `NULL`.
    progress: &'a Robj,
    tasks: Apart<Cell<u32>>,
    last_poll: Cell<Instant>,
}

// SAFETY: `should_stop` lets no other thread past the fields that are `Sync`.
unsafe impl Sync for Session<'_> {}

impl<'a> Session<'a> {
    pub fn new(progress: &'a Robj, cells: usize) -> Self {
        Self {
            r_thread: thread::current().id(),
            is_small: cells < SMALL,
            began: Instant::now(),
            stage: Mutex::new(Stage::Screening),
            is_stopped: AtomicBool::new(false),
            progress,
            tasks: Apart(Cell::new(0)),
            last_poll: Cell::new(Instant::now()),
        }
    }

    fn is_due(&self) -> bool {
        let tasks = self.tasks.0.replace(self.tasks.0.get().wrapping_add(1));
        (!self.is_small || tasks % BRIEF_TASKS_PER_READING == 0)
            && self.last_poll.get().elapsed() > POLL_EVERY
    }

    fn poll(&self) {
        let (name, step) = describe(self.stage.lock().map_or(Stage::Screening, |stage| *stage));
        // SAFETY: this is R's thread. The closure owns nothing, and protects what it allocates.
        let outcome = unsafe {
            guarded(&mut || {
                R_CheckUserInterrupt();
                if !self.progress.is_null() {
                    let name = Rf_protect(value::words([name].into_iter()));
                    let call = Rf_lang3(self.progress.get(), name, Rf_ScalarReal(step as f64));
                    Rf_eval(Rf_protect(call), R_BaseEnv);
                    Rf_unprotect(2);
                }
            })
        };
        self.is_stopped.store(outcome.is_err(), Relaxed);
        self.last_poll.set(Instant::now());
    }
}

impl Monitor for Session<'_> {
    fn enter(&self, stage: Stage) {
        if let Ok(mut current) = self.stage.lock() {
            *current = stage;
        }
    }

    fn wants_helpers(&self) -> bool {
        !self.is_small || self.began.elapsed() > SMALL_FIT
    }

    fn should_stop(&self) -> bool {
        thread_local!(static THIS_THREAD: ThreadId = thread::current().id());
        let may_poll =
            THIS_THREAD.with(|&id| id == self.r_thread) && !self.is_stopped.load(Relaxed);
        if may_poll && self.is_due() {
            self.poll();
        }
        self.is_stopped.load(Relaxed)
    }
}

fn describe(stage: Stage) -> (&'static str, usize) {
    match stage {
        Stage::Screening => ("screening", 0),
        Stage::Pairs => ("pairs", 0),
        Stage::DeviatingCells => ("deviating", 0),
        Stage::Wrapping => ("wrapping", 0),
        Stage::Step(step) => ("step", step),
        Stage::Reweighting => ("reweighting", 0),
        Stage::Refining(iteration) => ("refining", iteration),
        Stage::Drawing(table) => ("drawing", table),
        Stage::Transforming => ("transforming", 0),
        Stage::Learning => ("learning", 0),
        Stage::Scoring => ("scoring", 0),
        Stage::Cells => ("cells", 0),
    }
}
