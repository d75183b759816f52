//! The large R objects: the table that comes in, and the matrices that go out. None is copied.

use cellmcd_core::{Cells, Error, Table};
use extendr_api::prelude::*;
use extendr_ffi::{R_NaReal, Rf_allocMatrix, SEXPTYPE};

use crate::failure::{Failure, Outcome};
use crate::guard::{Likely, guarded};
use crate::r_api::REAL_RO;
use crate::value::Value;

/// In the order of [`Cells::matrices`].
const NAMES: [&str; 6] = ["W", "preds", "csds", "Ximp", "Zres", "X"];

/// The values of a double vector. Asking for them read-only spares a copy of shared data.
pub fn doubles(vector: &Robj) -> Option<&[f64]> {
    vector.is_real().then(|| match vector.len() {
        0 => &[][..],
        // SAFETY: the vector has so many doubles, and lives as long as the slice.
        len => unsafe { std::slice::from_raw_parts(REAL_RO(vector.get()), len) },
    })
}

pub fn table_of(x: &Robj) -> Outcome<Table<'_>> {
    let values = doubles(x).filter(|_| x.is_matrix());
    let values = values.ok_or_else(|| Failure::Fault("the table is not a double matrix".into()))?;
    Ok(Table::new(values, x.nrows(), x.ncols()))
}

/// A new R matrix for each result about the cells.
pub struct CellMatrices(Vec<Robj>);

impl CellMatrices {
    pub fn new(rows: usize, columns: usize, with_table: bool) -> Outcome<Self> {
        let count = NAMES.len() - usize::from(!with_table);
        let mut matrices = Vec::with_capacity(count);
        let mut allocate = || {
            while matrices.len() < count {
                // SAFETY: this is R's thread, and R had a matrix of this size.
                matrices.push(unsafe {
                    Robj::from_sexp(Rf_allocMatrix(SEXPTYPE::REALSXP, rows as i32, columns as i32))
                });
            }
        };
        // SAFETY: this is R's thread, and the closure owns nothing.
        match unsafe { guarded(Likely::Nothing, &mut allocate) } {
            Ok(()) => Ok(Self(matrices)),
            Err(condition) if condition.inherits("error") => Err(Failure::Core(Error::OutOfMemory)),
            Err(condition) => Err(Failure::Signalled(condition)),
        }
    }

    pub fn cells(&mut self) -> Cells<'_> {
        let matrices: Vec<_> = self.0.iter_mut().filter_map(Robj::as_real_slice_mut).collect();
        #[cfg(target_os = "linux")]
        for matrix in &matrices {
            crate::allocator::advise_huge_pages(matrix.as_ptr().cast(), size_of_val(*matrix));
        }
        // SAFETY: R sets this once, as it starts.
        Cells { matrices, missing: unsafe { R_NaReal } }
    }

    pub fn into_fields(self) -> impl Iterator<Item = (&'static str, Value)> {
        NAMES.into_iter().zip(self.0.into_iter().map(Value::Object))
    }
}
