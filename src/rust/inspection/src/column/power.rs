//! Power transformations that go on along their tangents, and so have an inverse everywhere.

/// The curve between the tangents, as a function of u = (x − origin)/unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// (u^λ − 1)/λ, for positive u.
    BoxCox,
    /// Box-Cox of 1 + u for positive u, and its mirror image with 2 − λ for negative u.
    YeoJohnson,
}

/// A curve of one of the families. With λ from 0 to 2, it has no upper bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curve {
    pub family: Family,
    pub lambda: f64,
}

impl Curve {
    pub(crate) const STRAIGHT: Self = Self { family: Family::YeoJohnson, lambda: 1.0 };

    pub(crate) fn at(self, u: f64) -> f64 {
        let of_log = |log: f64, lambda: f64| {
            if lambda == 0.0 { log } else { (lambda * log).exp_m1() / lambda }
        };
        match self.family {
            _ if self == Self::STRAIGHT => u,
            Family::BoxCox => of_log(u.ln(), self.lambda),
            Family::YeoJohnson if u >= 0.0 => of_log(u.ln_1p(), self.lambda),
            Family::YeoJohnson => -of_log((-u).ln_1p(), 2.0 - self.lambda),
        }
    }

    /// It is 0 for a value that Box-Cox does not reach.
    pub(crate) fn inverse(self, y: f64) -> f64 {
        let undo = |y: f64, lambda: f64| {
            if lambda == 0.0 { y.exp() } else { ((lambda * y).max(-1.0).ln_1p() / lambda).exp() }
        };
        match self.family {
            _ if self == Self::STRAIGHT => y,
            Family::BoxCox => undo(y, self.lambda),
            Family::YeoJohnson if y >= 0.0 => undo(y, self.lambda) - 1.0,
            Family::YeoJohnson => 1.0 - undo(-y, 2.0 - self.lambda),
        }
    }

    pub(crate) fn log_slope(self, u: f64) -> f64 {
        (self.lambda - 1.0)
            * match self.family {
                Family::BoxCox => u.ln(),
                Family::YeoJohnson => u.abs().ln_1p().copysign(u),
            }
    }
}

/// Where a tangent leaves the curve.
#[derive(Clone, Copy, Debug)]
struct Knot {
    u: f64,
    y: f64,
    slope: f64,
}

/// A curve between two knots, and its tangents beyond them.
#[derive(Clone, Copy, Debug)]
pub struct Rectified {
    pub curve: Curve,
    low: Knot,
    high: Knot,
}

impl Rectified {
    pub fn new(curve: Curve, low: f64, high: f64) -> Self {
        let knot = |u: f64| Knot { u, y: curve.at(u), slope: curve.log_slope(u).exp() };
        Self { curve, low: knot(low), high: knot(high.max(low)) }
    }

    pub fn knots(&self) -> [f64; 2] {
        [self.low.u, self.high.u]
    }

    pub(crate) fn at(&self, u: f64) -> f64 {
        let along = |knot: Knot| knot.y + knot.slope * (u - knot.u);
        match () {
            () if u < self.low.u => along(self.low),
            () if u > self.high.u => along(self.high),
            () => self.curve.at(u),
        }
    }

    fn inverse(&self, y: f64) -> f64 {
        let along = |knot: Knot| knot.u + (y - knot.y) / knot.slope;
        match () {
            () if y < self.low.y => along(self.low),
            () if y > self.high.y => along(self.high),
            () => self.curve.inverse(y),
        }
    }
}

/// From a column's values x to z = (shape((x − origin)/unit) − location)/scale, and back.
#[derive(Clone, Copy, Debug)]
pub struct Transformation {
    pub origin: f64,
    pub unit: f64,
    pub shape: Rectified,
    pub location: f64,
    pub scale: f64,
}

impl Transformation {
    pub(crate) fn linear(origin: f64, unit: f64) -> Self {
        let shape = Rectified::new(Curve::STRAIGHT, -f64::MAX, f64::MAX);
        Self { origin, unit, shape, location: 0.0, scale: 1.0 }
    }

    pub(crate) fn forward(&self, x: f64) -> f64 {
        (self.shape.at((x - self.origin) / self.unit) - self.location) / self.scale
    }

    /// The derivative of [`Self::forward`].
    pub(crate) fn slope(&self, x: f64) -> f64 {
        let Rectified { curve, low, high } = self.shape;
        let slope = match (x - self.origin) / self.unit {
            _ if curve == Curve::STRAIGHT => 1.0,
            u if u < low.u => low.slope,
            u if u > high.u => high.slope,
            u => curve.log_slope(u).exp(),
        };
        slope / (self.unit * self.scale)
    }

    pub(crate) fn backward(&self, z: f64) -> f64 {
        self.origin + self.unit * self.shape.inverse(self.location + self.scale * z)
    }
}
