//! The profile of one column: its role, its scale, its decimals, its support and its point masses.

pub(crate) mod digits;
pub(crate) mod model;
pub(crate) mod power;
pub(crate) mod repeats;
pub(crate) mod roles;
pub(crate) mod support;
pub(crate) mod survey;
pub(crate) mod transformation;
