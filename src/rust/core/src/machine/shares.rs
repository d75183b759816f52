//! The items of a loop, dealt out to its threads.
//!
//! Each thread has a run of its own. From one loop to the next an item then tends to stay in one
//! cache, and taking one does not wait for another core.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) struct Shares<T>(Vec<Share<T>>);

/// On cache lines of its own.
#[repr(align(128))]
struct Share<T>(Mutex<VecDeque<T>>);

impl<T> Shares<T> {
    pub(crate) fn new(items: impl Iterator<Item = T>, threads: usize) -> Self {
        let mut items: VecDeque<T> = items.collect();
        let split =
            |left: usize| Share(Mutex::new(items.split_off(items.len() - items.len() / left)));
        let mut shares: Vec<_> = (1..=threads).rev().map(split).collect();
        shares.reverse();
        Self(shares)
    }

    /// A thread's own items from the front, and then those of the others from the back.
    pub(crate) fn take_for(&self, thread: usize) -> impl Iterator<Item = T> {
        let (earlier, later) = (&self.0[..thread], &self.0[thread + 1..]);
        let steal = |share| std::iter::from_fn(move || Share::lock(share).pop_back());
        std::iter::from_fn(move || self.0[thread].lock().pop_front())
            .chain(later.iter().chain(earlier).flat_map(steal))
    }
}

impl<T> Share<T> {
    fn lock(&self) -> MutexGuard<'_, VecDeque<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
