//! The computer: vectors, threads, memory and interrupts. No statistics belongs here.

pub mod blocks;
pub mod memory;
pub(crate) mod monitor;
pub mod reserve;
pub(crate) mod runner;
mod shares;
pub(crate) mod side_by_side;
pub mod simd;
mod team;
