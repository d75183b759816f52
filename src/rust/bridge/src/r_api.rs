//! The functions of R's C API that extendr does not declare.

#![allow(improper_ctypes, reason = "a `SEXP` is an opaque pointer")]

use std::ffi::{c_char, c_int, c_void};

use extendr_ffi::SEXP;

unsafe extern "C" {
    pub fn REAL_RO(vector: SEXP) -> *const f64;
    pub fn R_CheckUserInterrupt();
    pub fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
    pub fn Rf_lang2(function: SEXP, argument: SEXP) -> SEXP;
    pub fn Rf_mkString(text: *const c_char) -> SEXP;
    pub fn R_withCallingErrorHandler(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
    pub fn R_ToplevelExec(body: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    pub fn R_tryCatch(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        classes: SEXP,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
        finally: Option<extern "C" fn(*mut c_void)>,
        finally_data: *mut c_void,
    ) -> SEXP;
}
