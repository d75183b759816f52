//! The threads that help the calling one for the length of a computation.
//!
//! A fit is hundreds of short parallel loops. Waking a thread takes longer than such a loop, and in
//! a virtual machine often puts it on the core of the thread that woke it. So the helpers stay
//! awake between loops, and the caller works too.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::linalg;

pub(crate) struct Team<'a> {
    pool: &'a ThreadPool,
    /// The jobs that were handed out and have not ended.
    pending: AtomicUsize,
    is_dismissed: AtomicBool,
}

/// Sends the helpers home, also after a panic.
struct Dismissal<'a>(&'a AtomicBool);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.store(true, Release);
    }
}

impl Team<'_> {
    /// Runs `job` with so many helpers, or with none if they cannot be had.
    ///
    /// The threads end with the call, so none is left to hang a forked child or to outlive the
    /// library.
    pub(crate) fn with<R>(helpers: usize, job: impl FnOnce(Option<&Team>) -> R) -> R {
        if helpers == 0 {
            return job(None);
        }
        let mut threads = Vec::new();
        let pool = ThreadPoolBuilder::new().num_threads(helpers).spawn_handler(|helper| {
            threads.push(thread::Builder::new().spawn(|| helper.run())?);
            Ok(())
        });
        let result = match pool.build() {
            Ok(pool) => Self::lead(&pool, job),
            Err(_) => job(None),
        };
        for thread in threads {
            wait_until(|| thread.is_finished());
            let _ = thread.join();
        }
        result
    }

    fn lead<R>(pool: &ThreadPool, job: impl FnOnce(Option<&Team>) -> R) -> R {
        let team = Team { pool, pending: 0.into(), is_dismissed: false.into() };
        let serving = AtomicUsize::new(pool.current_num_threads());
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                team.serve();
                serving.fetch_sub(1, Release);
            });
            let dismissal = Dismissal(&team.is_dismissed);
            let result = job(Some(&team));
            drop(dismissal);
            wait_until(|| serving.load(Acquire) == 0);
            result
        })
    }

    fn serve(&self) {
        let is_dismissed = || self.is_dismissed.load(Acquire);
        let has_worked =
            || self.pending.load(Acquire) > 0 && rayon::yield_now() == Some(Yield::Executed);
        loop {
            let mut worked = false;
            wait_until(|| {
                worked = has_worked();
                worked || is_dismissed()
            });
            if !worked {
                return;
            }
            self.pending.fetch_sub(1, Release);
        }
    }

    /// Runs `work` on the first entry of `scratch`, and each helper runs it on another.
    /// `work` is told whether it runs on the caller, which calls `meanwhile` as it waits.
    pub(crate) fn share<S: Send>(
        &self,
        scratch: &mut [S],
        work: &(dyn Fn(&mut S, bool) + Sync),
        meanwhile: impl Fn(),
    ) {
        let (own, others) = scratch.split_first_mut().expect("there is scratch for one thread");
        self.pool.in_place_scope(|scope| {
            for entry in others {
                self.pending.fetch_add(1, Release);
                // A helper without memory leaves its share to the others.
                scope.spawn(|_| _ = linalg::prepare_thread().map(|()| work(entry, false)));
            }
            work(own, true);
            wait_until(|| {
                meanwhile();
                self.pending.load(Acquire) == 0
            });
        });
    }
}

/// Spins at first, then lets other threads run, and after some milliseconds naps.
fn wait_until(mut is_over: impl FnMut() -> bool) {
    const SPINS: u32 = 200;
    const YIELDS: u32 = 5_000;
    const NAP: Duration = Duration::from_micros(100);
    let mut rounds = 0_u32;
    while !is_over() {
        match rounds {
            ..SPINS => std::hint::spin_loop(),
            SPINS..YIELDS => thread::yield_now(),
            YIELDS.. => thread::sleep(NAP),
        }
        rounds = rounds.saturating_add(1);
    }
}
