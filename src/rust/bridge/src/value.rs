//! Small R objects as plain Rust data, and the way there and back.

use std::ffi::CStr;

use extendr_api::prelude::*;
use extendr_ffi::{
    DATAPTR_RO, INTEGER, LOGICAL, R_CHAR, R_NamesSymbol, R_NilValue, REAL, Rf_allocMatrix,
    Rf_allocVector, Rf_getAttrib, Rf_mkCharLenCE, Rf_protect, Rf_setAttrib, Rf_unprotect,
    Rf_xlength, SET_STRING_ELT, SET_VECTOR_ELT, SEXP, SEXPTYPE, STRING_ELT, TYPEOF, VECTOR_ELT,
    cetype_t,
};

use crate::guard::{Jumped, guarded};
use crate::routines::Held;

pub type Fields = Vec<(&'static str, Value)>;

pub enum Value {
    Null,
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    Flags(Vec<bool>),
    Words(Vec<String>),
    /// A list from R. An entry without a name has an empty one.
    Given(Vec<(String, Value)>),
    /// A list for R.
    Record(Fields),
    /// A matrix for R, column by column.
    Matrix {
        rows: usize,
        columns: usize,
        values: Vec<f64>,
    },
    Object(Held),
}

impl Value {
    pub fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> Self {
        Self::Words(words.into_iter().map(String::from).collect())
    }

    pub fn counts(counts: impl IntoIterator<Item = usize>) -> Self {
        Self::Integers(counts.into_iter().map(|count| count as i32).collect())
    }

    /// R counts from 1.
    pub fn indices(from_zero: impl IntoIterator<Item = usize>) -> Self {
        Self::counts(from_zero.into_iter().map(|index| index + 1))
    }

    /// A copy. What is neither a vector nor a list becomes `Null`.
    pub fn from_r(object: &Robj) -> std::result::Result<Self, Jumped> {
        // SAFETY: an `Robj` is valid and protected, and exists only on R's thread.
        unsafe { Self::from_sexp(object.get()) }
    }

    /// # Safety
    ///
    /// `object` must be protected, and this must be R's thread.
    pub unsafe fn from_sexp(object: SEXP) -> std::result::Result<Self, Jumped> {
        // SAFETY: the closure owns nothing, and after it reading allocates nothing in R.
        unsafe { guarded(&mut || expand(object)).map(|()| read(object)) }
    }
}

/// Has R write out the vectors that it keeps in a compact form, such as `1:n`.
///
/// # Safety
///
/// `object` must be protected, and this must run under the guard.
unsafe fn expand(object: SEXP) {
    // SAFETY: each accessor is that of the object's type, within its length.
    unsafe {
        match TYPEOF(object) {
            SEXPTYPE::REALSXP => _ = REAL(object),
            SEXPTYPE::INTSXP => _ = INTEGER(object),
            SEXPTYPE::LGLSXP => _ = LOGICAL(object),
            SEXPTYPE::STRSXP => _ = DATAPTR_RO(object),
            SEXPTYPE::VECSXP => {
                expand(Rf_getAttrib(object, R_NamesSymbol));
                (0..Rf_xlength(object)).for_each(|i| expand(VECTOR_ELT(object, i)));
            }
            _ => {}
        }
    }
}

/// # Safety
///
/// `object` must be protected and expanded, and this must be R's thread.
unsafe fn read(object: SEXP) -> Value {
    // SAFETY: each accessor is that of the object's type, within its length.
    unsafe {
        let each = 0..Rf_xlength(object);
        let word =
            |words, i| CStr::from_ptr(R_CHAR(STRING_ELT(words, i))).to_string_lossy().into_owned();
        match TYPEOF(object) {
            SEXPTYPE::REALSXP => Value::Numbers(each.map(|i| *REAL(object).offset(i)).collect()),
            SEXPTYPE::INTSXP => Value::Integers(each.map(|i| *INTEGER(object).offset(i)).collect()),
            SEXPTYPE::LGLSXP => {
                Value::Flags(each.map(|i| *LOGICAL(object).offset(i) != 0).collect())
            }
            SEXPTYPE::STRSXP => Value::Words(each.map(|i| word(object, i)).collect()),
            SEXPTYPE::VECSXP => {
                let names = Rf_getAttrib(object, R_NamesSymbol);
                let name = |i| if names == R_NilValue { String::new() } else { word(names, i) };
                Value::Given(each.map(|i| (name(i), read(VECTOR_ELT(object, i)))).collect())
            }
            _ => Value::Null,
        }
    }
}

/// # Safety
///
/// This must run under the guard. The result is not protected.
pub unsafe fn write(value: &Value) -> SEXP {
    // SAFETY: each vector is filled by the accessor of its type.
    unsafe {
        match value {
            Value::Null | Value::Given(_) => R_NilValue,
            Value::Numbers(values) => {
                copied(values, Rf_allocVector(SEXPTYPE::REALSXP, values.len() as isize))
            }
            Value::Matrix { rows, columns, values } => {
                copied(values, Rf_allocMatrix(SEXPTYPE::REALSXP, *rows as i32, *columns as i32))
            }
            Value::Integers(values) => {
                filled(SEXPTYPE::INTSXP, values, |out, i, &value| *INTEGER(out).offset(i) = value)
            }
            Value::Flags(values) => filled(SEXPTYPE::LGLSXP, values, |out, i, &value| {
                *LOGICAL(out).offset(i) = value.into()
            }),
            Value::Words(entries) => words(entries.iter().map(String::as_str)),
            Value::Record(fields) => {
                let list = Rf_protect(filled(SEXPTYPE::VECSXP, fields, |out, i, field| {
                    _ = SET_VECTOR_ELT(out, i, write(&field.1))
                }));
                let names = Rf_protect(words(fields.iter().map(|field| field.0)));
                Rf_setAttrib(list, R_NamesSymbol, names);
                Rf_unprotect(2);
                list
            }
            Value::Object(object) => object.get(),
        }
    }
}

/// A character vector.
///
/// # Safety
///
/// As for [`write`].
pub unsafe fn words<'a>(words: impl Iterator<Item = &'a str> + Clone) -> SEXP {
    // SAFETY: the vector is protected, and has an entry for each word.
    unsafe {
        let vector = Rf_protect(Rf_allocVector(SEXPTYPE::STRSXP, words.clone().count() as isize));
        (0..).zip(words).for_each(|(i, word)| SET_STRING_ELT(vector, i, text(word)));
        Rf_unprotect(1);
        vector
    }
}

unsafe fn copied(values: &[f64], vector: SEXP) -> SEXP {
    if !values.is_empty() {
        // SAFETY: the vector is new, and has room for the values.
        unsafe { REAL(vector).copy_from_nonoverlapping(values.as_ptr(), values.len()) };
    }
    vector
}

/// A vector with an entry for each item, which is protected while `set` fills it.
unsafe fn filled<T>(kind: SEXPTYPE, items: &[T], set: impl Fn(SEXP, isize, &T)) -> SEXP {
    // SAFETY: as for `write`.
    unsafe {
        let vector = Rf_protect(Rf_allocVector(kind, items.len() as isize));
        (0..).zip(items).for_each(|(i, item)| set(vector, i, item));
        Rf_unprotect(1);
        vector
    }
}

unsafe fn text(word: &str) -> SEXP {
    // SAFETY: as for `write`; R copies the bytes.
    unsafe { Rf_mkCharLenCE(word.as_ptr().cast(), word.len() as i32, cetype_t::CE_UTF8) }
}
