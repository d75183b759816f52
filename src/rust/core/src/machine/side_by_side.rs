//! Whole jobs on the threads, one on each at a time. They need no hand-overs within a job.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::monitor::Monitor;
use super::runner::Runner;
use super::simd::Isa;
use super::team::wait_until;
use crate::error::Error;

/// Gives out the jobs, and takes their results. Only the calling thread uses it.
pub trait Dispatcher {
    type Job: Send;
    type Done: Send;
    type Error: From<Error>;

    /// The next job and its weight, which is at least 1 and stands for the memory that it takes.
    fn next_job(&mut self) -> Result<Option<(Self::Job, usize)>, Self::Error>;

    /// The results come in no fixed order.
    fn deliver(&mut self, done: Self::Done) -> Result<(), Self::Error>;
}

/// Runs `work` on every job, on up to `threads` threads, which have ended when this returns.
///
/// The calling thread keeps the others supplied, and takes jobs itself when it has nothing to
/// deliver. It asks for no new job while the undelivered ones weigh `room` or more.
pub fn side_by_side<D: Dispatcher>(
    dispatcher: &mut D,
    work: impl Fn(D::Job, Runner) -> D::Done + Sync,
    room: usize,
    isa: Isa,
    threads: usize,
    monitor: &dyn Monitor,
) -> Result<(), D::Error> {
    let (waiting, done, is_over) = (Queue::new(), Queue::new(), AtomicBool::new(false));
    let shared = Shared { waiting, done, work: &work, monitor, is_over };
    thread::scope(|scope| {
        // A helper that gets no thread or no memory leaves its jobs to the others.
        let help = || _ = Runner::run(isa, 1, &shared, |runner| shared.help(runner));
        let helpers: Vec<_> =
            (1..threads).flat_map(|_| thread::Builder::new().spawn_scoped(scope, help)).collect();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            Runner::run(isa, 1, &shared, |runner| shared.lead(dispatcher, room, threads, runner))
        }));
        shared.is_over.store(true, Relaxed);
        // The scope alone would not wait for the destructors of thread-locals.
        helpers.into_iter().for_each(|helper| _ = helper.join());
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    })
}

struct Shared<'a, J, R> {
    /// Both queues hold each job's weight too.
    waiting: Queue<(J, usize)>,
    done: Queue<(thread::Result<R>, usize)>,
    work: &'a (dyn Fn(J, Runner) -> R + Sync),
    monitor: &'a dyn Monitor,
    is_over: AtomicBool,
}

impl<J: Send, R: Send> Monitor for Shared<'_, J, R> {
    fn should_stop(&self) -> bool {
        self.is_over.load(Relaxed) || self.monitor.should_stop()
    }
}

impl<J: Send, R: Send> Shared<'_, J, R> {
    fn lead<D: Dispatcher<Job = J, Done = R>>(
        &self,
        dispatcher: &mut D,
        room: usize,
        threads: usize,
        runner: Runner,
    ) -> Result<(), D::Error> {
        let (mut load, mut has_more) = (0, true);
        loop {
            while has_more && load < room {
                match dispatcher.next_job()? {
                    Some((job, weight)) => {
                        load += weight;
                        self.waiting.push((job, weight));
                    }
                    None => has_more = false,
                }
            }
            if load == 0 {
                return Ok(());
            }
            if let Some((result, weight)) = self.done.pop() {
                // A job that was stopped halfway has no result.
                runner.checkpoint()?;
                dispatcher.deliver(result.unwrap_or_else(|panic| resume_unwind(panic)))?;
                load -= weight;
                continue;
            }
            // Several in a row keep their code in the cache, and leave the helpers enough to do.
            for _ in 0..self.waiting.len().div_ceil(2 * threads.max(1)) {
                self.run_job(runner);
            }
            wait_until(|| self.done.len() > 0 || self.should_stop());
            runner.checkpoint()?;
        }
    }

    fn help(&self, runner: Runner) -> Result<(), Error> {
        loop {
            wait_until(|| self.waiting.len() > 0 || self.should_stop());
            runner.checkpoint()?;
            self.run_job(runner);
        }
    }

    fn run_job(&self, runner: Runner) {
        if let Some((job, weight)) = self.waiting.pop() {
            self.done.push((catch_unwind(AssertUnwindSafe(|| (self.work)(job, runner))), weight));
        }
    }
}

/// First in, first out. Its length can be watched without taking its lock.
struct Queue<T>(Mutex<VecDeque<T>>, AtomicUsize);

impl<T> Queue<T> {
    fn new() -> Self {
        Self(Mutex::default(), AtomicUsize::new(0))
    }

    fn len(&self) -> usize {
        self.1.load(Relaxed)
    }

    fn push(&self, item: T) {
        self.change(|items| items.push_back(item));
    }

    fn pop(&self) -> Option<T> {
        self.change(VecDeque::pop_front)
    }

    fn change<R>(&self, change: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        let mut items = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let result = change(&mut items);
        self.1.store(items.len(), Relaxed);
        result
    }
}
