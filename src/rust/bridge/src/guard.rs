//! Calls into R that may signal. R's jump ends here, before it could skip a destructor.

use std::ffi::c_void;
use std::ptr::null_mut;

use extendr_api::prelude::*;
use extendr_ffi::{R_BaseEnv, R_NilValue, Rf_install, Rf_protect, Rf_unprotect, SEXP};

use crate::r_api::{
    R_ToplevelExec, R_tryCatch, R_withCallingErrorHandler, Rf_eval, Rf_lang2, Rf_mkString,
};

/// What a call is expected to signal.
#[derive(Clone, Copy)]
pub enum Likely {
    /// It is caught without a trace, by a `tryCatch()` that takes as long as a small fit.
    Interrupt,
    /// An error is still caught without a trace. An interrupt prints an empty line.
    Nothing,
}

struct Call<'a> {
    body: &'a mut dyn FnMut(),
    caught: Option<Robj>,
}

/// Runs `body`, and returns the error or interrupt that ended it (`NULL` after any other jump).
///
/// # Safety
///
/// This must be R's thread. `body` must not panic, nor own a value with a destructor while it
/// calls R.
pub unsafe fn guarded(likely: Likely, body: &mut dyn FnMut()) -> std::result::Result<(), Robj> {
    let mut call = Call { body, caught: None };
    let catch = match likely {
        Likely::Interrupt => catch_all,
        Likely::Nothing => catch_errors,
    };
    // SAFETY: `call` outlives the callbacks, which alone use it meanwhile.
    let returned = unsafe { R_ToplevelExec(catch, (&raw mut call).cast()) } != 0;
    call.caught.or_else(|| (!returned).then(|| ().into())).map_or(Ok(()), Err)
}

extern "C" fn catch_all(call: *mut c_void) {
    let classes = Robj::from(["interrupt", "error"]);
    // SAFETY: the pointer is the `Call` of `guarded`. `classes` is dropped before R can jump.
    unsafe {
        let protected = Rf_protect(classes.get());
        drop(classes);
        R_tryCatch(run, call, protected, record, call, None, null_mut());
        Rf_unprotect(1);
    }
}

extern "C" fn catch_errors(call: *mut c_void) {
    // SAFETY: the pointer is the `Call` of `guarded`.
    unsafe { R_withCallingErrorHandler(run, call, record_and_leave, call) };
}

/// Jumps to the `R_ToplevelExec` of `guarded`, before R would print the error.
extern "C" fn record_and_leave(condition: SEXP, call: *mut c_void) -> SEXP {
    record(condition, call);
    // SAFETY: this is R's thread, and the jump ends the protection.
    unsafe {
        let restart = Rf_protect(Rf_mkString(c"abort".as_ptr()));
        Rf_eval(Rf_protect(Rf_lang2(Rf_install(c"invokeRestart".as_ptr()), restart)), R_BaseEnv)
    }
}

extern "C" fn run(call: *mut c_void) -> SEXP {
    // SAFETY: the pointer is the `Call` of `guarded`.
    unsafe {
        ((*call.cast::<Call>()).body)();
        R_NilValue
    }
}

extern "C" fn record(condition: SEXP, call: *mut c_void) -> SEXP {
    // SAFETY: the pointer is the `Call` of `guarded`, and R protects the condition.
    unsafe { (*call.cast::<Call>()).caught = Some(Robj::from_sexp(condition)) };
    condition
}
