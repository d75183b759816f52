//! How R calls the routines, and how Rust holds R's objects meanwhile.
//!
//! The bridge never owns an `Robj`. extendr lists each owned one in a table, which it enlarges while
//! it holds a lock. If R ran out of memory just then, every later call would wait for that lock.

use extendr_api::Robj;
use extendr_ffi::{
    R_NilValue, R_PreserveObject, R_ReleaseObject, Rf_allocVector, Rf_protect, Rf_unprotect,
    SET_VECTOR_ELT, SEXP, SEXPTYPE, VECTOR_ELT,
};

/// Defines `cellmcd_register_routines()`, which offers each function to `.Call()` as
/// `wrap__<name>`. The function takes an `&Robj` for each argument, and must not panic.
macro_rules! routines {
    ($($name:ident($($argument:ident),*);)*) => {
        /// # Safety
        ///
        /// `dll` must be the library that R is loading.
        #[unsafe(no_mangle)]
        unsafe extern "C" fn cellmcd_register_routines(dll: *mut extendr_ffi::DllInfo) {
            use extendr_ffi::{DL_FUNC, R_CallMethodDef, R_registerRoutines, SEXP};
            use std::ptr::null;
            let routines = [
                $({
                    extern "C" fn call($($argument: SEXP),*) -> SEXP {
                        $name($($crate::routines::borrowed(&$argument)),*)
                    }
                    R_CallMethodDef {
                        name: concat!("wrap__", stringify!($name), "\0").as_ptr().cast(),
                        // SAFETY: R casts the function back, by the number of its arguments.
                        fun: unsafe { std::mem::transmute::<*const (), DL_FUNC>(call as *const ()) },
                        numArgs: <[&str]>::len(&[$(stringify!($argument)),*]) as i32,
                    }
                },)*
                R_CallMethodDef { name: null(), fun: None, numArgs: 0 },
            ];
            // SAFETY: the list has its empty end, and R copies it.
            unsafe { R_registerRoutines(dll, null(), routines.as_ptr(), null(), null()) };
        }
    };
}
pub(crate) use routines;

/// An argument of a routine, which R protects until the routine returns.
pub fn borrowed(argument: &SEXP) -> &Robj {
    // SAFETY: an `Robj` is a transparent wrapper of a `SEXP`.
    unsafe { &*std::ptr::from_ref(argument).cast() }
}

/// A new object, which is protected until this is dropped. It lies in a list of its own, since R
/// would go on counting a preserved object as shared, and copy it when it is given names.
pub struct Held(SEXP);

impl Held {
    /// # Safety
    ///
    /// This must run under the guard.
    pub unsafe fn new(object: SEXP) -> Self {
        // SAFETY: the list has one entry, and both are protected while R allocates.
        unsafe {
            Rf_protect(object);
            let list = Rf_protect(Rf_allocVector(SEXPTYPE::VECSXP, 1));
            SET_VECTOR_ELT(list, 0, object);
            R_PreserveObject(list);
            Rf_unprotect(2);
            Self(list)
        }
    }

    pub fn get(&self) -> SEXP {
        // SAFETY: the list is preserved, and a `Held` exists only on R's thread.
        unsafe { VECTOR_ELT(self.0, 0) }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: as in `get`. Neither call allocates.
        unsafe {
            SET_VECTOR_ELT(self.0, 0, R_NilValue);
            R_ReleaseObject(self.0);
        }
    }
}
