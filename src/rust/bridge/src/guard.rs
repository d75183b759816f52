//! Calls into R that may end in a jump, which would skip destructors and leave threads running.
//!
//! An interrupt, an error or a time limit can end any call that evaluates or allocates, since R's
//! collector serves interrupts too. R handles them where they occur, with the user's handlers and
//! restarts. Only the jump that may follow is held up. The routine then stops its threads and
//! returns `NULL`, and `engine_result()` in R lets the jump go on.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use extendr_ffi::{R_NilValue, Rf_install, Rf_lang1, Rf_protect, SEXP};

use crate::r_api::{
    R_FindNamespace, R_withCallingErrorHandler, Rf_eval, Rf_mkString, cellmcd_hold_jump,
};

/// R is waiting to go on with a jump.
pub struct Jumped;

static IS_JUMP_HELD: AtomicBool = AtomicBool::new(false);

type Body<'a> = &'a mut dyn FnMut();

/// Runs `body`, unless a jump is held already: R must do nothing until that one has gone on.
///
/// # Safety
///
/// This must be R's thread. `body` must not panic, nor own a value with a destructor while it
/// calls R.
pub unsafe fn guarded(mut body: Body) -> Result<(), Jumped> {
    // SAFETY: `body` outlives the callback, which alone uses it meanwhile.
    let has_jumped = IS_JUMP_HELD.load(Relaxed)
        || unsafe { cellmcd_hold_jump(run, (&raw mut body).cast()) } != 0;
    IS_JUMP_HELD.store(has_jumped, Relaxed);
    if has_jumped { Err(Jumped) } else { Ok(()) }
}

/// Like [`guarded`], for a `body` whose only error is a lack of memory. That becomes the package's
/// own error.
///
/// # Safety
///
/// As for [`guarded`].
pub unsafe fn allocating(mut body: Body) -> Result<(), Jumped> {
    let body = (&raw mut body).cast();
    // SAFETY: as in `guarded`.
    unsafe { guarded(&mut || _ = R_withCallingErrorHandler(run, body, abort_memory, null_mut())) }
}

/// Tells whether a jump is held. If so, the routine must return `NULL` now.
pub fn release_jump() -> bool {
    IS_JUMP_HELD.swap(false, Relaxed)
}

extern "C" fn run(body: *mut c_void) -> SEXP {
    // SAFETY: the pointer is the `body` of `guarded` or `allocating`.
    unsafe {
        (*body.cast::<Body>())();
        R_NilValue
    }
}

extern "C" fn abort_memory(_error: SEXP, _: *mut c_void) -> SEXP {
    // SAFETY: this is R's thread, and the error's jump ends the protection.
    unsafe {
        let package = Rf_protect(R_FindNamespace(Rf_protect(Rf_mkString(c"cellmcd".as_ptr()))));
        Rf_eval(Rf_protect(Rf_lang1(Rf_install(c"abort_memory".as_ptr()))), package)
    }
}
