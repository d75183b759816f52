//! Calls into R that may signal. R's jump ends here, before it could skip a destructor.

use std::ffi::c_void;
use std::ptr::null_mut;

use extendr_api::prelude::*;
use extendr_ffi::{R_NilValue, SEXP};

use crate::r_api::{R_ToplevelExec, R_tryCatch};

struct Call<'a> {
    body: &'a mut dyn FnMut(),
    classes: Robj,
    caught: Option<Robj>,
}

/// Runs `body`, and returns the error or interrupt that ended it (`NULL` after any other jump).
///
/// # Safety
///
/// This must be R's thread. `body` must not panic, nor own a value with a destructor while it
/// calls R.
pub unsafe fn guarded(body: &mut dyn FnMut()) -> std::result::Result<(), Robj> {
    let mut call = Call { body, classes: ["interrupt", "error"].into(), caught: None };
    // SAFETY: `call` outlives the callbacks, which alone use it meanwhile.
    let returned = unsafe { R_ToplevelExec(catch, (&raw mut call).cast()) } != 0;
    call.caught.or((!returned).then(|| ().into())).map_or(Ok(()), Err)
}

extern "C" fn catch(call: *mut c_void) {
    // SAFETY: the pointer is the `Call` of `guarded`.
    unsafe {
        R_tryCatch(run, call, (*call.cast::<Call>()).classes.get(), record, call, None, null_mut())
    };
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
