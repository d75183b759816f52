//! What may have befallen a surprising cell, and how likely each account makes its value.
//!
//! A right value comes from the tail of its column, which thins out, or is a rare value of any size.
//! A wrong one comes from a slip, or is of any size too. All likelihoods are densities at the value
//! that is written.

use std::f64::consts::PI;

use crate::predictive::kernels::predictions::t_density;
use crate::predictive::scoring::cell::Cell;
use crate::predictive::scoring::sources::Source;
use crate::slips::{Cause, Conversion, Origin, SLIPS, origins};

/// Only a cell beyond this residual is weighed. Another counts as right.
pub(crate) const LEAST_RESIDUAL: f64 = 2.2;
/// Beyond it, a tail is a mixture of generalised Pareto distributions with these shapes and scales.
/// They are those of t distributions with about 10 and 3 degrees of freedom.
const TAILS: [[f64; 2]; 2] = [[0.08, 0.5], [0.36, 1.03]];
/// A true value lies within this residual.
pub(super) const REACH: f64 = 5.0;
/// A value of any size has a Cauchy distribution: with this scale around its column, or with this
/// one, in residuals, around its expected value. Or else it is the value of another row.
const ANY_SCALES: [f64; 2] = [4.0, 10.0];
/// An error of any size is seldom smaller than this share of its column's scale.
const LEAST_ERROR: f64 = 0.5;
/// This share of the rare real values are 0.
const REAL_ZEROS: f64 = 0.3;
/// An impossible value is this much less likely to be right.
const IMPOSSIBLE: f64 = 0.01;
/// Where right values have both signs, a wrong sign is this much less likely to show.
const BOTH_SIGNS: f64 = 0.1;

/// The likelihoods of a case, up to a common factor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) column: usize,
    pub(crate) is_high: bool,
    pub(crate) tails: [f32; 2],
    pub(crate) rare: f32,
    /// The logarithm of its residual, and what turns a density of such sizes into a likelihood.
    pub(crate) size: f32,
    pub(crate) per_size: f32,
    pub(crate) slips: [f32; SLIPS],
    /// If a rule is broken, some cell is wrong however rare errors are. This is then the weight of all
    /// other accounts, beside the slips at their prior shares.
    pub(crate) rivals: Option<f32>,
}

/// The likeliest true value under one cause.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proposal {
    /// NaN if nothing better than the expected value is known.
    pub(crate) value: f64,
    pub(crate) conversion: Option<Conversion>,
}

/// One cell of a hypothesis.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) column: usize,
    /// NaN for a gap.
    pub(crate) written: f64,
    /// A cell that only belongs to a run is not.
    pub(crate) is_flagged: bool,
    pub(crate) score: f64,
    /// How far it is from its expected value, in scales of its column.
    pub(crate) distance: f64,
    pub(crate) sources: [Option<Source>; 3],
    /// Its cause, if the row has decided that.
    pub(crate) cause: Option<Cause>,
    /// For each cause that gives a value.
    pub(crate) proposals: Box<[(Cause, Proposal)]>,
}

/// A surprise in one row: of one cell, or of several that are right or wrong together.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) row: usize,
    pub(crate) evidence: Evidence,
    /// Empty unless the case is flagged.
    pub(crate) members: Vec<Member>,
    /// The mask that its cells belong to, if that is an event.
    pub(crate) mask: Option<usize>,
    /// The probability that a wrong label explains it, if that is above a half, or else 0.
    pub(crate) excuse: f32,
}

impl Case {
    /// Whether it is a surprise by itself, and does not only belong to a run.
    pub(super) fn is_own(&self) -> bool {
        self.members.iter().all(|member| member.is_flagged || member.written.is_nan())
    }
}

/// The accounts of one cell.
#[derive(Clone, Copy)]
pub(super) struct Accounts {
    pub(super) tails: [f64; 2],
    pub(super) rare: f64,
    pub(super) per_size: f64,
    pub(super) slips: [f64; SLIPS],
    pub(super) proposals: [Proposal; SLIPS],
    /// The part of each slip's likelihood that its proposal has.
    pub(super) peaks: [f64; SLIPS],
}

impl Proposal {
    pub(super) const GUESS: Self = Self::exactly(f64::NAN);

    pub(super) const fn exactly(value: f64) -> Self {
        Self { value, conversion: None }
    }
}

/// The density of a value of any size.
pub(super) fn any_size(cell: &Cell) -> f64 {
    let cauchy = |x: f64, scale: f64| scale / (PI * (scale * scale + x * x));
    let z = cell.mean + cell.residual * cell.unit;
    let of_column = cell.unit * (cauchy(z, ANY_SCALES[0]) + t_density(z, 1.0));
    // Only the values that surprise are counted, which are about this share of the three parts.
    let surprising = 3.0 - 1.6 * cell.unit.min(1.0);
    (of_column + cauchy(cell.residual, ANY_SCALES[1])) / surprising * cell.slope(cell.value)
}

/// What turns a density of a column's values into the probability of just `x`.
pub(super) fn width(cell: &Cell, x: f64) -> f64 {
    let column = cell.column;
    if x == 0.0 {
        column.digits.width_of_zero(1.0 / column.transformation.slope(0.0))
    } else {
        column.digits.width(x)
    }
}

impl Accounts {
    pub(super) const NONE: Self = Self {
        tails: [0.0; 2],
        rare: 0.0,
        per_size: 0.0,
        slips: [0.0; SLIPS],
        proposals: [Proposal::GUESS; SLIPS],
        peaks: [0.0; SLIPS],
    };

    /// Of a cell whose true value must lie in this `room`.
    pub(super) fn of(cell: &Cell, [least, greatest]: [f64; 2]) -> Self {
        let (column, x, mut accounts) = (cell.column, cell.value, Self::NONE);
        let (own_width, excess) = (width(cell, x), (cell.residual.abs() - LEAST_RESIDUAL).max(0.0));
        let possible = if column.is_impossible(x) { IMPOSSIBLE } else { 1.0 };
        let tail = |[shape, scale]: [f64; 2]| {
            (1.0 + shape * excess / scale).powf(-1.0 / shape - 1.0) / scale
        };
        accounts.tails = TAILS.map(|shape| possible * tail(shape) * cell.slope(x));
        // Values that change little are not looked for, so the other accounts set in gradually.
        let (visible, any) = (excess.clamp(1e-3, 1.0), any_size(cell));
        // The rare values of a column are counted on each side.
        accounts.rare =
            possible * visible * (2.0 * any + f64::from(x == 0.0) * REAL_ZEROS / own_width);
        accounts.per_size = possible * visible * cell.slope(x) / cell.residual.abs();
        // A wrong value may have other decimals than its column.
        let odd = if x == 0.0 { 1.0 } else { column.digits.any_width(x) / own_width };
        let range = [least.max(cell.value_at(-REACH)), greatest.min(cell.value_at(REACH))];
        origins(x, column.digits.decimals, range, |origin| {
            let Origin { cause, value, chance, span, .. } = origin;
            let likelihood = match cause {
                _ if value.is_nan() => chance / own_width,
                _ if !column.is_judged || !column.admits(value) => 0.0,
                Cause::Unit if span > 0.0 => chance * cell.density(value) * span * odd,
                _ if span > 0.0 => chance * cell.density(value) * span,
                _ => chance * cell.density(value) * width(cell, value) / own_width,
            };
            let has_both_signs =
                cause == Cause::Sign && column.range[0] < 0.0 && column.range[1] > 0.0;
            accounts
                .add(origin, visible * likelihood * if has_both_signs { BOTH_SIGNS } else { 1.0 });
        });
        let is_large = (cell.residual * cell.unit / LEAST_ERROR).powi(2).min(1.0);
        if column.codes.contains(&x) && x != 0.0 {
            accounts.slips[Cause::Code as usize] = 1.0 / own_width;
        }
        accounts.slips[Cause::Unknown as usize] =
            f64::from(column.is_judged) * visible * is_large * any * odd;
        accounts
    }

    pub(super) fn add(&mut self, Origin { cause, value, conversion, .. }: Origin, likelihood: f64) {
        let k = cause as usize;
        self.slips[k] += likelihood;
        if likelihood > self.peaks[k] {
            (self.peaks[k], self.proposals[k]) = (likelihood, Proposal { value, conversion });
        }
    }

    /// For the cell in this `column` of the model.
    pub(super) fn evidence(&self, column: usize, cell: &Cell, rivals: Option<f64>) -> Evidence {
        // Values near the ends of the doubles can overflow a likelihood.
        let finite =
            |likelihood: f64| if likelihood.is_nan() { 0.0 } else { likelihood.min(1e300) };
        let rights = self.tails.into_iter().chain([self.rare, self.per_size]).chain(rivals);
        let largest = rights.chain(self.slips).map(finite).fold(1e-300, f64::max);
        let scaled = |likelihood: f64| (finite(likelihood) / largest) as f32;
        Evidence {
            column,
            is_high: cell.residual > 0.0,
            tails: self.tails.map(scaled),
            rare: scaled(self.rare).max(1e-30),
            size: (cell.residual.abs() / LEAST_RESIDUAL).max(1.0).ln() as f32,
            per_size: scaled(self.per_size),
            slips: self.slips.map(scaled),
            rivals: rivals.map(scaled),
        }
    }
}
