//! The standard units of a column.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marginal {
    pub location: f64,
    /// 0 if about half of the values are equal, or if there are fewer than two.
    pub scale: f64,
}
