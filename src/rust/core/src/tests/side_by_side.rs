use std::collections::HashSet;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crate::{Dispatcher, Error, Isa, Monitor, Result, Runner, side_by_side};

const ROOM: usize = 10;

/// Jobs of weight 1. Delivery fails once `limit` results are in.
struct Numbers<R> {
    jobs: Range<usize>,
    results: Vec<R>,
    limit: usize,
}

impl<R: Send> Dispatcher for Numbers<R> {
    type Job = usize;
    type Done = R;
    type Error = Error;

    fn next_job(&mut self) -> Result<Option<(usize, usize)>> {
        assert!(self.jobs.start - self.results.len() < ROOM);
        Ok(self.jobs.next().map(|job| (job, 1)))
    }

    fn deliver(&mut self, done: R) -> Result<()> {
        self.results.push(done);
        if self.results.len() < self.limit { Ok(()) } else { Err(Error::OutOfMemory) }
    }
}

fn run<R: Send>(
    (jobs, limit): (usize, usize),
    threads: usize,
    monitor: &dyn Monitor,
    work: impl Fn(usize, Runner) -> R + Sync,
) -> Result<Vec<R>> {
    let mut numbers = Numbers { jobs: 0..jobs, results: Vec::new(), limit };
    side_by_side(&mut numbers, work, ROOM, Isa::best(), threads, monitor).map(|()| numbers.results)
}

#[test]
fn every_job_is_delivered_once_and_few_are_under_way() {
    for (jobs, threads) in [(0, 2), (1, 4), (500, 1), (500, 2), (500, 5)] {
        let mut results = run((jobs, usize::MAX), threads, &(), |job, _| job).unwrap();
        results.sort_unstable();
        assert_eq!(results, Vec::from_iter(0..jobs));
    }
}

#[test]
fn the_caller_and_its_helper_both_work() {
    let work = |_, _: Runner| {
        thread::sleep(Duration::from_millis(2));
        thread::current().id()
    };
    let threads = run((200, usize::MAX), 2, &(), work).unwrap();
    assert_eq!(threads.into_iter().collect::<HashSet<_>>().len(), 2);
}

struct Switch(AtomicBool);

impl Monitor for Switch {
    fn should_stop(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[test]
fn a_stop_or_a_failed_delivery_ends_jobs_that_would_never_end() {
    let endless = |runner: Runner| {
        while runner.checkpoint().is_ok() {
            thread::yield_now();
        }
    };
    let switch = Switch(false.into());
    let stopping = |job, runner: Runner| {
        switch.0.fetch_or(job == 2, Relaxed);
        endless(runner);
    };
    assert_eq!(run((100, 1), 3, &switch, stopping), Err(Error::Interrupted));

    let caller = thread::current().id();
    let endless_elsewhere = |_, runner: Runner| {
        if thread::current().id() == caller {
            thread::sleep(Duration::from_millis(5));
        } else {
            endless(runner);
        }
    };
    assert_eq!(run((100, 5), 3, &(), endless_elsewhere), Err(Error::OutOfMemory));
}

#[test]
fn a_panic_in_any_job_reaches_the_caller() {
    for faulty in [0, 50, 99] {
        let job = |job: usize, _: Runner| 1 / job.abs_diff(faulty);
        assert!(std::panic::catch_unwind(|| run((100, usize::MAX), 3, &(), job)).is_err());
    }
}
