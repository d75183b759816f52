//! Builds the list of class `cellMCD` that the user gets. In R that would take about as long as the
//! engine takes for a small table.
//!
//! The numbers come from the `result` of `fitting.rs`, and all else from the `outline` that
//! `R/fit-result.R` makes of the table. R adds only what needs words, and the refinement.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::sync::{Mutex, PoisonError};

use extendr_ffi::{
    INTEGER, LOGICAL, MARK_NOT_MUTABLE, R_BaseEnv, R_CHAR, R_ClassSymbol, R_DimNamesSymbol,
    R_DimSymbol, R_NaInt, R_NamesSymbol, R_NilValue, R_PreserveObject, R_RowNamesSymbol, REAL,
    Rf_ScalarInteger, Rf_allocVector, Rf_duplicate, Rf_getAttrib, Rf_install, Rf_protect,
    Rf_setAttrib, Rf_unprotect, Rf_xlength, SET_VECTOR_ELT, SEXP, SEXPTYPE, STRING_PTR_RO,
    VECTOR_ELT,
};

use crate::r_api::{Rf_eval, Rf_lang2, Rf_lang3};
use crate::value;

/// With any of these fields in a result, R has something to add to the fit or to warn of.
const REMARKS: [&CStr; 8] = [
    c"findings",
    c"fit_findings",
    c"cell_findings",
    c"undiagnosed",
    c"crowded",
    c"unpaired",
    c"dropped_columns",
    c"refinement",
];

/// Fills the field `fit` of a result that has one. Returns that fit if it is complete, and else the
/// result, with which the fit shares its vectors.
///
/// # Safety
///
/// This must run under the guard. `result` must be new, and both lists protected.
pub unsafe fn assemble(result: SEXP, outline: SEXP) -> SEXP {
    // SAFETY: every object is part of one of the two lists, or is protected by the builder.
    unsafe {
        let Some(place) = position(result, c"fit") else { return result };
        let builder = Builder { result, outline, protected: Cell::new(0) };
        let fit = builder.fit();
        SET_VECTOR_ELT(result, place, fit);
        Rf_unprotect(builder.protected.get());
        if is_complete(result, outline) { fit } else { result }
    }
}

unsafe fn is_complete(result: SEXP, outline: SEXP) -> bool {
    // SAFETY: the lists have these fields, of these types.
    unsafe {
        let count = |list, name| Rf_xlength(field(list, name)) as f64;
        count(outline, c"rows") >= *REAL(field(outline, c"least_rows")) * count(result, c"columns")
            && count(result, c"dropped_rows") == 0.0
            && *LOGICAL(field(result, c"floor_binds")) == 0
            && REMARKS.iter().all(|name| position(result, name).is_none())
    }
}

/// Its methods protect what they allocate. It has no destructor, since R may jump over it.
struct Builder {
    result: SEXP,
    outline: SEXP,
    protected: Cell<i32>,
}

impl Builder {
    /// The fields are in the order of `?cellMCD`, with cellWise's first.
    unsafe fn fit(&self) -> SEXP {
        // SAFETY: as for `assemble`. The result has these fields, of the sizes that they are given.
        unsafe {
            let found = |name| field(self.result, name);
            let known = |name| field(self.outline, name);
            let columns = self.subset(known(c"numeric"), found(c"columns"));
            let names = self.subset(known(c"names"), columns);
            let named = |name| with(found(name), R_NamesSymbol, names);
            let size = Rf_xlength(columns) as i32;
            let (dim, dimnames) = (self.integers([size, size]), self.dimnames(names, names));
            let square =
                |name| with(with(found(name), R_DimSymbol, dim), R_DimNamesSymbol, dimnames);
            let (mu, covariance) = (named(c"mu"), square(c"raw.S"));

            let (all_rows, dropped) = (Rf_xlength(known(c"rows")), found(c"dropped_rows"));
            let has_cells = found(c"cells") != R_NilValue;
            let [rows, x, table] = if has_cells { self.cells(names) } else { [R_NilValue; 3] };
            let cells = |name| has_cells.then(|| field(found(c"cells"), name));

            let locsca = self.list([("loc", named(c"loc")), ("scale", named(c"scale"))]);
            let binding =
                [("coverage", named(c"coverage_binds")), ("floor", found(c"floor_binds"))];
            let input = self.list([
                ("names", known(c"given_names")),
                ("columns", known(c"columns")),
                ("table", table),
                ("units", self.subset(known(c"units"), columns)),
                ("rows", self.keep(Rf_ScalarInteger(all_rows as i32))),
                ("fitted", self.keep(Rf_ScalarInteger((all_rows - Rf_xlength(dropped)) as i32))),
            ]);
            // data.table changes a data frame in place, so no two fits may share one.
            let own_frame = |name| self.data_frame(self.keep(Rf_duplicate(known(name))));
            let fields = [
                ("mu", Some(mu)),
                ("S", Some(square(c"S"))),
                ("W", cells(c"W")),
                ("preds", cells(c"preds")),
                ("csds", cells(c"csds")),
                ("Ximp", cells(c"Ximp")),
                ("Zres", cells(c"Zres")),
                ("raw.S", Some(covariance)),
                ("locsca", Some(locsca)),
                ("nosteps", Some(found(c"nosteps"))),
                ("X", has_cells.then_some(x)),
                ("quant", Some(known(c"quant"))),
                ("objective", Some(found(c"objective"))),
                ("converged", Some(found(c"converged"))),
                ("penalty", Some(named(c"penalty"))),
                ("h", Some(named(c"h"))),
                ("rowInAnalysis", has_cells.then_some(rows)),
                ("colInAnalysis", Some(columns)),
                ("set_aside", Some(own_frame(c"set_aside"))),
                ("binding", Some(self.list(binding))),
                ("starts", Some(self.data_frame(found(c"starts")))),
                ("reweighting", Some(found(c"reweighting"))),
                ("input", Some(input)),
                ("format", Some(known(c"format"))),
                ("cov", Some(covariance)),
                ("center", Some(mu)),
                // NA, since a test that takes `cov` for that of a sample of this size is wrong.
                ("n.obs", Some(self.keep(Rf_ScalarInteger(i32::MIN)))),
                ("diagnoses", Some(own_frame(c"diagnoses"))),
            ];
            let present = fields.iter().filter_map(|&(name, object)| Some((name, object?)));
            let fit = self.named_list(shared_words(present.clone().map(|field| field.0)), present);
            with(fit, R_ClassSymbol, shared_words(["cellMCD"].into_iter()))
        }
    }

    /// Names the matrices of cells. Returns the fitted rows, `X`, and the table for `input`.
    unsafe fn cells(&self, names: SEXP) -> [SEXP; 3] {
        // SAFETY: as for `assemble`. Each matrix has the fitted rows and columns.
        unsafe {
            let known = |name| field(self.outline, name);
            let (cells, dropped) =
                (field(self.result, c"cells"), field(self.result, c"dropped_rows"));
            let mut rows = known(c"rows");
            if Rf_xlength(dropped) > 0 {
                let others = self.evaluate(Rf_lang2(Rf_install(c"-".as_ptr()), dropped));
                rows = self.subset(rows, others);
            }
            let dimnames = self.dimnames(self.subset(known(c"row_names"), rows), names);
            for i in 0..Rf_xlength(cells) {
                with(VECTOR_ELT(cells, i), R_DimNamesSymbol, dimnames);
            }
            let is_bare = known(c"is_bare") != R_NilValue && *LOGICAL(known(c"is_bare")) != 0;
            let copy = is_bare.then(|| self.keep(Rf_duplicate(known(c"table"))));
            if field(cells, c"X") != R_NilValue {
                return [rows, field(cells, c"X"), copy.unwrap_or(known(c"table"))];
            }
            // The engine makes no copy of a table that is complete and lost nothing. Nor does R, to
            // give it other attributes.
            let dim = Rf_getAttrib(field(cells, c"W"), R_DimSymbol);
            let shape = self.list([("dim", dim), ("dimnames", dimnames)]);
            let call = Rf_lang3(Rf_install(c"attributes<-".as_ptr()), known(c"values"), shape);
            [rows, self.evaluate(call), copy.unwrap_or(R_NilValue)]
        }
    }

    unsafe fn keep(&self, object: SEXP) -> SEXP {
        self.protected.set(self.protected.get() + 1);
        // SAFETY: as for `assemble`.
        unsafe { Rf_protect(object) }
    }

    unsafe fn evaluate(&self, call: SEXP) -> SEXP {
        // SAFETY: as for `assemble`.
        unsafe { self.keep(Rf_eval(self.keep(call), R_BaseEnv)) }
    }

    /// `vector[indices]` for rising indices, which is `NULL` for `NULL`.
    unsafe fn subset(&self, vector: SEXP, indices: SEXP) -> SEXP {
        // SAFETY: as for `assemble`.
        unsafe {
            if vector == R_NilValue || Rf_xlength(vector) == Rf_xlength(indices) {
                return vector;
            }
            self.evaluate(Rf_lang3(Rf_install(c".subset".as_ptr()), vector, indices))
        }
    }

    unsafe fn integers(&self, values: [i32; 2]) -> SEXP {
        // SAFETY: the vector has room for the values.
        unsafe {
            let vector = self.keep(Rf_allocVector(SEXPTYPE::INTSXP, 2));
            INTEGER(vector).cast::<[i32; 2]>().write(values);
            vector
        }
    }

    unsafe fn dimnames(&self, rows: SEXP, columns: SEXP) -> SEXP {
        // SAFETY: as for `assemble`.
        unsafe {
            if rows == R_NilValue && columns == R_NilValue {
                return R_NilValue;
            }
            let both = self.keep(Rf_allocVector(SEXPTYPE::VECSXP, 2));
            SET_VECTOR_ELT(both, 0, rows);
            SET_VECTOR_ELT(both, 1, columns);
            both
        }
    }

    unsafe fn list<const N: usize>(&self, fields: [(&'static str, SEXP); N]) -> SEXP {
        // SAFETY: as for `assemble`.
        unsafe {
            let names = self.keep(value::words(fields.iter().map(|field| field.0)));
            self.named_list(names, fields.into_iter())
        }
    }

    unsafe fn named_list(
        &self,
        names: SEXP,
        fields: impl Iterator<Item = (&'static str, SEXP)>,
    ) -> SEXP {
        // SAFETY: the list has an entry for each name.
        unsafe {
            let list = self.keep(Rf_allocVector(SEXPTYPE::VECSXP, Rf_xlength(names)));
            (0..).zip(fields).for_each(|(i, field)| _ = SET_VECTOR_ELT(list, i, field.1));
            with(list, R_NamesSymbol, names)
        }
    }

    unsafe fn data_frame(&self, columns: SEXP) -> SEXP {
        // SAFETY: as for `assemble`. The list has a column.
        unsafe {
            let rows = Rf_xlength(VECTOR_ELT(columns, 0)) as i32;
            with(columns, R_ClassSymbol, shared_words(["data.frame"].into_iter()));
            let row_names = match rows {
                0 => self.keep(Rf_allocVector(SEXPTYPE::INTSXP, 0)),
                _ => self.integers([R_NaInt, -rows]),
            };
            with(columns, R_RowNamesSymbol, row_names)
        }
    }
}

/// A character vector that is made once and kept for good. With their own names and classes,
/// thousands of small fits would give R's collector more to do. It must not name a list that could
/// become a data frame, since data.table renames columns in place.
unsafe fn shared_words(words: impl Iterator<Item = &'static str> + Clone) -> SEXP {
    static MADE: Mutex<Vec<(Vec<&str>, usize)>> = Mutex::new(Vec::new());
    let made = || MADE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(entry) = made().iter().find(|entry| entry.0.iter().copied().eq(words.clone())) {
        return entry.1 as SEXP;
    }
    // SAFETY: as for `assemble`. The lock is not held while R is called.
    unsafe {
        let vector = Rf_protect(value::words(words.clone()));
        R_PreserveObject(vector);
        MARK_NOT_MUTABLE(vector);
        Rf_unprotect(1);
        made().push((words.collect(), vector as usize));
        vector
    }
}

unsafe fn with(object: SEXP, attribute: SEXP, value: SEXP) -> SEXP {
    // SAFETY: as for `assemble`.
    unsafe { Rf_setAttrib(object, attribute, value) };
    object
}

unsafe fn position(list: SEXP, name: &CStr) -> Option<isize> {
    // SAFETY: the list has names.
    unsafe {
        let names = Rf_getAttrib(list, R_NamesSymbol);
        let names = std::slice::from_raw_parts(STRING_PTR_RO(names), Rf_xlength(names) as usize);
        let is_name = |text: *const c_char| *text == *name.as_ptr() && CStr::from_ptr(text) == name;
        names.iter().position(|&text| is_name(R_CHAR(text))).map(|i| i as isize)
    }
}

/// `NULL` if the list has no such field.
unsafe fn field(list: SEXP, name: &CStr) -> SEXP {
    // SAFETY: the position is within the list.
    unsafe { position(list, name).map_or(R_NilValue, |i| VECTOR_ELT(list, i)) }
}
