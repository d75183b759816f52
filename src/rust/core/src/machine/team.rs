//! The threads that help the calling one for the length of a computation.
//!
//! A fit is hundreds of short parallel loops. Waking a thread takes longer than such a loop, and in
//! a virtual machine often puts it on the core of the thread that woke it. So the helpers stay
//! awake between loops, and the caller works too.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use super::reserve;

/// The threads end when this is dropped, so none is left to hang a forked child or to outlive the
/// library.
pub(crate) struct Team {
    helpers: usize,
    /// There is no pool if the threads could not be had.
    started: OnceLock<(Option<ThreadPool>, Vec<JoinHandle<()>>)>,
    board: Arc<Board>,
}

/// What the caller and the helpers tell each other.
#[derive(Default)]
struct Board {
    /// The jobs that were handed out and have not ended.
    jobs: Count,
    /// The helpers that are taking a job, or handing it back to rayon.
    busy: Count,
    /// Whether a helper has started, and looks for jobs.
    is_served: AtomicBool,
    is_over: AtomicBool,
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

impl Board {
    fn serve(&self) {
        let _ = reserve::prepare_thread();
        self.is_served.store(true, Release);
        while !self.is_over.load(Acquire) {
            wait_until(|| self.help() || self.is_over.load(Acquire));
        }
    }

    /// Runs a job if there is one.
    fn help(&self) -> bool {
        !self.jobs.is_zero() && {
            let _busy = self.busy.ticket();
            rayon::yield_now() == Some(Yield::Executed)
        }
    }
}

impl Team {
    /// No thread starts yet.
    pub(crate) fn new(helpers: usize) -> Self {
        Self { helpers, started: OnceLock::new(), board: Arc::default() }
    }

    /// Starts the helpers, unless that was done before.
    pub(crate) fn start(&self) {
        self.started.get_or_init(|| {
            let mut threads = Vec::new();
            let pool = ThreadPoolBuilder::new().num_threads(self.helpers).spawn_handler(|helper| {
                threads.push(thread::Builder::new().spawn(|| helper.run())?);
                Ok(())
            });
            let (pool, board) = (pool.build().ok(), Arc::clone(&self.board));
            pool.as_ref().inspect(|pool| pool.spawn_broadcast(move |_| board.serve()));
            (pool, threads)
        });
    }

    /// Until then, a loop that was shared would end by waiting for a helper to start.
    pub(crate) fn is_ready(&self) -> bool {
        self.board.is_served.load(Acquire)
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
        let pool = self.started.get().and_then(|(pool, _)| pool.as_ref());
        let Board { jobs, busy, .. } = &*self.board;
        pool.expect("the team is ready").in_place_scope(|scope| {
            for (index, entry) in (1..).zip(others) {
                let ticket = jobs.ticket();
                scope.spawn(move |_| {
                    // A helper without memory leaves its share to the others.
                    if reserve::prepare_thread().is_ok() {
                        work(entry, index);
                    }
                    drop(ticket);
                });
            }
            work(own, 0);
            // Once no helper is busy, the scope can end without putting this thread to sleep.
            wait_until(|| {
                meanwhile();
                jobs.is_zero() && busy.is_zero()
            });
        });
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.board.is_over.store(true, Release);
        let (pool, threads) = self.started.take().unwrap_or_default();
        drop(pool);
        for thread in threads {
            wait_until(|| thread.is_finished());
            let _ = thread.join();
        }
    }
}

/// Spins at first, then lets other threads run, and after some milliseconds naps.
pub(super) fn wait_until(mut is_over: impl FnMut() -> bool) {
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
