//! The threads that help the calling one for the length of a computation.
//!
//! A fit is hundreds of short parallel loops. Waking a thread takes longer than such a loop, and in
//! a virtual machine often puts it on the core of the thread that woke it. So the helpers stay
//! awake between loops, and the caller works too.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::thread;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::linalg;

pub(crate) struct Team<'a> {
    pool: &'a ThreadPool,
    /// The jobs that were handed out and have not ended.
    jobs: Count,
    /// The helpers that are taking a job, or handing it back to rayon.
    busy: Count,
    /// The helpers that have started, and look for jobs.
    serving: Count,
}

/// Counts the [`Ticket`]s that are out.
#[derive(Default)]
struct Count(AtomicUsize);

/// Goes back when it is dropped, so also in a panic.
struct Ticket<'a>(&'a Count);

impl Count {
    fn ticket(&self) -> Ticket<'_> {
        self.0.fetch_add(1, AcqRel);
        Ticket(self)
    }

    fn is_zero(&self) -> bool {
        self.0.load(Acquire) == 0
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, AcqRel);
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
        let team = Team {
            pool,
            jobs: Count::default(),
            busy: Count::default(),
            serving: Count::default(),
        };
        let leading = Count::default();
        pool.in_place_scope(|scope| {
            let leader = leading.ticket();
            scope.spawn_broadcast(|_, _| {
                let _ = linalg::prepare_thread();
                let _serving = team.serving.ticket();
                while !leading.is_zero() {
                    wait_until(|| team.help() || leading.is_zero());
                }
            });
            let result = job(Some(&team));
            drop(leader);
            wait_until(|| team.serving.is_zero());
            result
        })
    }

    /// Until then, a loop that was shared would end by waiting for a helper to start.
    pub(crate) fn is_ready(&self) -> bool {
        !self.serving.is_zero()
    }

    /// Runs a job if there is one.
    fn help(&self) -> bool {
        !self.jobs.is_zero() && {
            let _busy = self.busy.ticket();
            rayon::yield_now() == Some(Yield::Executed)
        }
    }

    /// Runs `work` on the first entry of `scratch`, and each helper runs it on another.
    /// `work` gets the index of the entry too. The caller calls `meanwhile` as it waits.
    pub(crate) fn share<S: Send>(
        &self,
        scratch: &mut [S],
        work: &(dyn Fn(&mut S, usize) + Sync),
        meanwhile: impl Fn(),
    ) {
        let (own, others) = scratch.split_first_mut().expect("there is scratch for one thread");
        self.pool.in_place_scope(|scope| {
            for (index, entry) in (1..).zip(others) {
                let ticket = self.jobs.ticket();
                scope.spawn(move |_| {
                    // A helper without memory leaves its share to the others.
                    if linalg::prepare_thread().is_ok() {
                        work(entry, index);
                    }
                    drop(ticket);
                });
            }
            work(own, 0);
            // Once no helper is busy, the scope can end without putting this thread to sleep.
            wait_until(|| {
                meanwhile();
                self.jobs.is_zero() && self.busy.is_zero()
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
