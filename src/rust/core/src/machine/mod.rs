//! The computer: vectors, threads, memory and interrupts. No statistics belongs here.

pub(crate) mod blocks;
pub(crate) mod memory;
pub(crate) mod monitor;
pub(crate) mod reserve;
pub(crate) mod runner;
mod shares;
pub(crate) mod side_by_side;
pub(crate) mod simd;
mod team;
