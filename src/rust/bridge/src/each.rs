//! Many fits in one call. R reads each table and finishes each fit, while other threads fit on.
//!
//! A table is copied on its way to a thread, and its cells on their way back, so that R's thread
//! alone touches R's memory.

use std::ptr::null_mut;
use std::sync::Arc;

use cellmcd_core::{Dispatcher, Error, Runner, Table, side_by_side};
use extendr_api::prelude::*;
use extendr_ffi::{
    R_NilValue, Rf_ScalarInteger, Rf_install, Rf_ncols, Rf_nrows, Rf_protect, Rf_unprotect, SEXP,
    VECTOR_ELT,
};

use crate::assembly::assemble;
use crate::failure::{Failure, Outcome, as_record};
use crate::fitting::fit_table;
use crate::guard::{allocating, guarded};
use crate::matrices::{CellMatrices, doubles_of};
use crate::r_api::{Rf_eval, Rf_lang2, Rf_lang3};
use crate::session::Session;
use crate::settings::Settings;
use crate::value::{self, Value};

/// A table counts as at least so many cells, which limits the number of small ones under way.
const LEAST_WEIGHT: usize = 8_000;
/// The cells that may be under way, for each thread: twice the largest table that R sends.
const ROOM_PER_THREAD: usize = 500_000;

/// A value without a [`Value::Object`] in it.
struct Plain(Value);

// SAFETY: every other kind of value is plain Rust data.
unsafe impl Send for Plain {}
// SAFETY: as above.
unsafe impl Sync for Plain {}

struct Job {
    /// Counted from 1.
    number: i32,
    values: Vec<f64>,
    rows: usize,
    columns: usize,
    settings: Arc<Plain>,
    /// An earlier result, to be freed. On R's thread that would contend for the allocator's lock.
    _spent: Option<Plain>,
}

struct Done {
    number: i32,
    result: Plain,
}

/// The R side of the work: an environment with two functions and a list.
///
/// - `read(number)` returns `NULL` for a table that needs no fit here. Else it returns a list of a
///   double matrix and its settings (`NULL` for the shared ones), and leaves an environment with the
///   table's `outline` in the list `jobs`.
/// - `finish(number, result)` takes what `engine_fit()` would have returned.
struct Batch<'a> {
    frame: &'a Robj,
    numbers: std::ops::RangeInclusive<i32>,
    shared: Arc<Plain>,
    has_cells: bool,
    spent: Option<Plain>,
}

pub fn fit_each(frame: &Robj, settings: &Robj, progress: &Robj) -> Outcome<()> {
    let shared = Arc::new(Plain(Value::from_r(settings)?));
    let settings = Settings(&shared.0);
    let (isa, threads) = (settings.isa()?, settings.count("threads")?);
    let mut batch = Batch {
        frame,
        numbers: 1..=settings.count("tables")? as i32,
        shared: Arc::clone(&shared),
        has_cells: settings.flag("cells")?,
        spent: None,
    };
    let room = threads * ROOM_PER_THREAD;
    side_by_side(&mut batch, fit_job, room, isa, threads, &Session::new(progress, 0))
}

fn fit_job(job: Job, runner: Runner) -> Done {
    let result = as_record(|fields| {
        let table = Table::new(&job.values, job.rows, job.columns);
        fit_table(table, Settings(&job.settings.0), CellMatrices::outside_r, runner, fields)
    });
    Done { number: job.number, result: Plain(result) }
}

impl Dispatcher for Batch<'_> {
    type Job = Job;
    type Done = Done;
    type Error = Failure;

    fn next_job(&mut self) -> Outcome<Option<(Job, usize)>> {
        while let Some(number) = self.numbers.next() {
            let mut entry = null_mut();
            // SAFETY: this is R's thread, and `entry` is protected while R could collect it.
            let job = unsafe {
                guarded(&mut || {
                    let read = Rf_install(c"read".as_ptr());
                    entry = self.evaluate(Rf_lang2(read, Rf_ScalarInteger(number)));
                })?;
                if entry == R_NilValue {
                    continue;
                }
                let job = self.job_of(number, Rf_protect(entry));
                Rf_unprotect(1);
                job?
            };
            let weight = job.values.len().max(LEAST_WEIGHT);
            return Ok(Some((job, weight)));
        }
        Ok(None)
    }

    fn deliver(&mut self, Done { number, result }: Done) -> Outcome<()> {
        let guard = if self.has_cells { allocating } else { guarded };
        let mut object = null_mut();
        // SAFETY: this is R's thread, the closures own nothing, and what R could collect is
        // protected. Nothing allocates between the two.
        unsafe {
            guard(&mut || {
                let written = Rf_protect(value::write(&result.0));
                let jobs = self.evaluate(Rf_install(c"jobs".as_ptr()));
                let job = VECTOR_ELT(jobs, number as isize - 1);
                object = assemble(written, Rf_eval(Rf_install(c"outline".as_ptr()), job));
                Rf_unprotect(1);
            })?;
            Rf_protect(object);
            let finished = guarded(&mut || {
                let finish = Rf_install(c"finish".as_ptr());
                self.evaluate(Rf_lang3(finish, Rf_ScalarInteger(number), object));
            });
            Rf_unprotect(1);
            finished?;
        }
        if !self.has_cells {
            self.spent = Some(result);
        }
        Ok(())
    }
}

impl Batch<'_> {
    /// # Safety
    ///
    /// This must run under the guard. The result is not protected.
    unsafe fn evaluate(&self, code: SEXP) -> SEXP {
        // SAFETY: the code is protected while it runs.
        unsafe {
            let result = Rf_eval(Rf_protect(code), self.frame.get());
            Rf_unprotect(1);
            result
        }
    }

    /// # Safety
    ///
    /// `entry` must be a protected list from `read()`, and this must be R's thread.
    unsafe fn job_of(&mut self, number: i32, entry: SEXP) -> Outcome<Job> {
        // SAFETY: the list has these two entries, and protects them.
        unsafe {
            let (matrix, own) = (VECTOR_ELT(entry, 0), VECTOR_ELT(entry, 1));
            let given = doubles_of(matrix).ok_or_else(Failure::not_a_matrix)?;
            let mut values = Vec::new();
            values.try_reserve_exact(given.len()).map_err(|_| Error::OutOfMemory)?;
            values.extend_from_slice(given);
            let settings = if own == R_NilValue {
                Arc::clone(&self.shared)
            } else {
                Arc::new(Plain(Value::from_sexp(own)?))
            };
            let (rows, columns) = (Rf_nrows(matrix) as usize, Rf_ncols(matrix) as usize);
            Ok(Job { number, values, rows, columns, settings, _spent: self.spent.take() })
        }
    }
}
