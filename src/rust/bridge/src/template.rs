//! A finished fit as the template for the next ones. `R/fit-each-batch.R` says when that is right.

use extendr_api::prelude::*;
use extendr_ffi::{
    Rf_allocVector, Rf_protect, Rf_unprotect, SET_VECTOR_ELT, SEXP, SEXPTYPE, VECTOR_ELT,
};

use crate::r_api::SHALLOW_DUPLICATE_ATTRIB;
use crate::value::{self, Value};

pub struct Template {
    fit: Robj,
    /// Nested like the fit. `Words` are the path to the field of a result that goes in this place,
    /// and `Null` keeps what the fit has there.
    plan: Value,
    /// The result that gave the fit, with `Null` in the fields that the plan takes.
    constants: Value,
}

impl Template {
    pub fn new(fit: Robj, plan: Value, mut result: Value) -> Self {
        blank(&mut result, &plan);
        Self { fit, plan, constants: result }
    }

    /// Whether the result equals the template's in all fields but those that the plan takes.
    pub fn suits(&self, result: &Value) -> bool {
        agrees(&self.constants, result)
    }

    /// The fit of a result that the template suits.
    ///
    /// # Safety
    ///
    /// This must run under the guard. The fit is not protected.
    pub unsafe fn fill(&self, result: &Value) -> SEXP {
        // SAFETY: the plan is nested like the fit.
        unsafe { fill(self.fit.get(), &self.plan, result) }
    }
}

fn blank(result: &mut Value, plan: &Value) {
    fn field<'a>(record: &'a mut Value, name: &String) -> Option<&'a mut Value> {
        let Value::Record(fields) = record else { return None };
        fields.iter_mut().find(|field| field.0 == name).map(|field| &mut field.1)
    }
    match plan {
        Value::Given(parts) => parts.iter().for_each(|part| blank(result, &part.1)),
        Value::Words(path) => _ = path.iter().try_fold(result, field).map(|at| *at = Value::Null),
        _ => {}
    }
}

fn agrees(constants: &Value, result: &Value) -> bool {
    match (constants, result) {
        (Value::Null, _) => true,
        (Value::Numbers(ours), Value::Numbers(theirs)) => ours == theirs,
        (Value::Integers(ours), Value::Integers(theirs)) => ours == theirs,
        (Value::Flags(ours), Value::Flags(theirs)) => ours == theirs,
        (Value::Words(ours), Value::Words(theirs)) => ours == theirs,
        (Value::Record(ours), Value::Record(theirs)) => {
            ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| a.0 == b.0 && agrees(&a.1, &b.1))
        }
        _ => false,
    }
}

unsafe fn fill(part: SEXP, plan: &Value, result: &Value) -> SEXP {
    fn field<'a>(record: &'a Value, name: &String) -> Option<&'a Value> {
        let Value::Record(fields) = record else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| &field.1)
    }
    // SAFETY: where the plan is a list, so is the part, of the same length. The copy is protected.
    unsafe {
        let copy = match plan {
            Value::Words(path) => match path.iter().try_fold(result, field) {
                Some(value) => Rf_protect(value::write(value)),
                None => return part,
            },
            Value::Given(plans) => {
                let list = Rf_protect(Rf_allocVector(SEXPTYPE::VECSXP, plans.len() as isize));
                for (i, (_, plan)) in (0..).zip(plans) {
                    SET_VECTOR_ELT(list, i, fill(VECTOR_ELT(part, i), plan, result));
                }
                list
            }
            _ => return part,
        };
        SHALLOW_DUPLICATE_ATTRIB(copy, part);
        Rf_unprotect(1);
        copy
    }
}
