//! The first comparison of Δ with q, from the two bounds and in single precision.
//!
//! With the swept diagonal a = 1/C, a cell has Δ < q if g² < a(q − ln 2π + ln a). Where the right
//! side is positive it rises with a.

use std::f32::consts::LN_2;

use super::gradients::RoundedPrecision;
use super::variances::{DROPPED_BITS, Leading};
use crate::conditional::model::Model;
use crate::machine::simd::{LANES, SumChunk};

const LINE: usize = 2 * LANES;
/// Taken off the logarithm, and added to the gradient as a share. It is far more than the rounding
/// errors of single precision.
pub(super) const SLACK: f64 = 2e-4;
/// The bits of a number, read as a whole number, give its log₂ on straight lines between the powers
/// of two. That is never too high.
const LOG_OF_UNIT: f32 = LN_2 / (1 << (f32::MANTISSA_DIGITS - 1 - DROPPED_BITS)) as f32;
const LOG_OF_ZERO: f64 = -127.0 * std::f64::consts::LN_2;

/// What the comparison needs of sixteen columns, for bounds that have grown by G.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Comparison {
    /// The unit of the gradient and its largest error, times √G.
    unit: [f32; LINE],
    error: [f32; LINE],
    /// q − ln 2π − ln G, and the logarithm that leading bits of 0 stand for.
    offset: [f32; LINE],
}

impl Comparison {
    pub(crate) fn of_columns(
        model: &Model,
        precision: &RoundedPrecision,
        growth: f64,
    ) -> Vec<Self> {
        let (units, errors) = (precision.units().as_flattened(), precision.errors().as_flattened());
        let (scale, shift) = (growth.sqrt() * (1.0 + SLACK), LOG_OF_ZERO - growth.ln() - SLACK);
        let padding = Self { unit: [0.0; LINE], error: [0.0; LINE], offset: [1e3; LINE] };
        let mut lines = vec![padding; model.columns.div_ceil(LINE)];
        for (j, net_penalty) in model.net_penalties.iter().enumerate() {
            let (line, at) = (&mut lines[j / LINE], j % LINE);
            (line.unit[at], line.error[at]) =
                ((units[j] * scale) as f32, (errors[j] * scale) as f32);
            // Of a large penalty, the rounding error is a share.
            line.offset[at] = (net_penalty - 1e-6 * net_penalty.abs().min(f64::MAX) + shift) as f32;
        }
        lines
    }

    /// 1 for each cell that may have Δ ≥ q, in a row with this unit. An overflow leaves a doubt.
    #[inline(always)]
    pub(crate) fn doubts(
        &self,
        (products, row_unit): (&SumChunk, f32),
        diagonals: &[Leading; LINE],
    ) -> [u8; LINE] {
        let mut doubts = [0; LINE];
        for i in 0..LINE {
            let gradient = ((products[i] as f32).abs() * self.unit[i] + self.error[i]) * row_unit;
            let diagonal = f32::from_bits(u32::from(diagonals[i]) << DROPPED_BITS);
            let limit = diagonal * (f32::from(diagonals[i]) * LOG_OF_UNIT + self.offset[i]);
            let is_cleared = gradient * gradient < limit;
            doubts[i] = u8::from(!is_cleared);
        }
        doubts
    }
}
