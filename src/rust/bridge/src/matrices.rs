//! The large R objects: the table that comes in, and the matrices that go out.

use cellmcd_core::{Cells, Error, Table};
use extendr_api::prelude::*;
use extendr_ffi::{
    R_NaReal, REAL, Rf_allocMatrix, Rf_ncols, Rf_nrows, Rf_xlength, SEXP, SEXPTYPE, TYPEOF,
};

use crate::failure::{Failure, Outcome};
use crate::guard::{allocating, guarded};
use crate::r_api::REAL_RO;
use crate::routines::Held;
use crate::value::Value;

/// In the order of [`Cells::matrices`].
const NAMES: [&str; 6] = ["W", "preds", "csds", "Ximp", "Zres", "X"];

/// The values of a double vector. Asking for them read-only spares a copy of shared data.
pub fn doubles(vector: &Robj) -> Option<&[f64]> {
    // SAFETY: an `Robj` is protected, and exists only on R's thread.
    unsafe { doubles_of(vector.get()) }
}

/// # Safety
///
/// This must be R's thread, and `vector` must be protected for as long as the slice lives.
pub unsafe fn doubles_of<'a>(vector: SEXP) -> Option<&'a [f64]> {
    // SAFETY: a double vector has so many values.
    unsafe {
        if TYPEOF(vector) != SEXPTYPE::REALSXP {
            return None;
        }
        let (len, mut values) = (Rf_xlength(vector) as usize, std::ptr::null());
        // R may only now write out a vector that it kept in a compact form.
        guarded(&mut || values = REAL_RO(vector)).ok()?;
        Some(if len == 0 { &[] } else { std::slice::from_raw_parts(values, len) })
    }
}

pub fn table_of(x: &Robj) -> Outcome<Table<'_>> {
    let values = doubles(x).filter(|_| x.is_matrix()).ok_or_else(Failure::not_a_matrix)?;
    // SAFETY: an `Robj` is protected, and this one is a matrix.
    let (rows, columns) = unsafe { (Rf_nrows(x.get()), Rf_ncols(x.get())) };
    Ok(Table::new(values, rows as usize, columns as usize))
}

/// The number of matrices in a result, with or without the table itself.
pub fn cell_matrices(with_table: bool) -> usize {
    NAMES.len() - usize::from(!with_table)
}

/// Makes so many matrices (the last argument) of so many rows and columns.
pub type NewMatrices = fn(usize, usize, usize) -> Outcome<CellMatrices>;

/// A new matrix for each result about the cells.
pub struct CellMatrices(Vec<Value>);

impl CellMatrices {
    /// R's own matrices, which need no copy. This must be R's thread.
    pub fn new(rows: usize, columns: usize, count: usize) -> Outcome<Self> {
        let mut matrices = Vec::with_capacity(count);
        // SAFETY: this is R's thread, the closure owns nothing, and R had a matrix of this size.
        unsafe {
            allocating(&mut || {
                while matrices.len() < count {
                    let matrix = Rf_allocMatrix(SEXPTYPE::REALSXP, rows as i32, columns as i32);
                    matrices.push(Value::Object(Held::new(matrix)));
                }
            })?;
        }
        Ok(Self(matrices))
    }

    /// Matrices that any thread can make. They are copied on their way to R.
    pub fn outside_r(rows: usize, columns: usize, count: usize) -> Outcome<Self> {
        let matrix = |_| {
            let mut values = Vec::new();
            values.try_reserve_exact(rows * columns).map_err(|_| Error::OutOfMemory)?;
            values.resize(rows * columns, 0.0);
            Ok(Value::Matrix { rows, columns, values })
        };
        (0..count).map(matrix).collect::<Outcome<_>>().map(Self)
    }

    pub fn cells(&mut self) -> Cells<'_> {
        let matrices = self.0.iter_mut().filter_map(|matrix| match matrix {
            // SAFETY: `new` made this double matrix, and nothing else refers to it.
            Value::Object(matrix) => Some(unsafe {
                match Rf_xlength(matrix.get()) as usize {
                    0 => &mut [][..],
                    len => std::slice::from_raw_parts_mut(REAL(matrix.get()), len),
                }
            }),
            Value::Matrix { values, .. } => Some(&mut values[..]),
            _ => None,
        });
        let matrices: Vec<_> = matrices.collect();
        #[cfg(target_os = "linux")]
        for matrix in &matrices {
            crate::allocator::advise_huge_pages(matrix.as_ptr().cast(), size_of_val(*matrix));
        }
        // SAFETY: R sets this once, as it starts.
        Cells { matrices, missing: unsafe { R_NaReal } }
    }

    pub fn into_fields(self) -> impl Iterator<Item = (&'static str, Value)> {
        self.into_named(NAMES)
    }

    pub fn into_named<const N: usize>(
        self,
        names: [&'static str; N],
    ) -> impl Iterator<Item = (&'static str, Value)> {
        names.into_iter().zip(self.0)
    }
}
