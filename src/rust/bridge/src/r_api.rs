//! The functions of R's C API that extendr does not declare, and one of `entrypoint.c`.

#![allow(improper_ctypes, reason = "a `SEXP` is an opaque pointer")]

use std::ffi::{c_char, c_int, c_void};

use extendr_ffi::SEXP;

unsafe extern "C" {
    pub fn cellmcd_hold_jump(body: extern "C" fn(*mut c_void) -> SEXP, data: *mut c_void) -> c_int;
    pub fn REAL_RO(vector: SEXP) -> *const f64;
    pub fn R_CheckUserInterrupt();
    pub fn R_FindNamespace(name: SEXP) -> SEXP;
    pub fn Rf_ScalarReal(value: f64) -> SEXP;
    pub fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
    pub fn Rf_lang2(function: SEXP, argument: SEXP) -> SEXP;
    pub fn Rf_lang3(function: SEXP, first: SEXP, second: SEXP) -> SEXP;
    pub fn Rf_mkString(text: *const c_char) -> SEXP;
    pub fn R_withCallingErrorHandler(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
}
