//! How work is run: on which threads and instruction set, and when it must stop.

use std::ops::Range;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::simd::{Isa, LANES};
use crate::{Error, Result, linalg};

/// The part of a computation that is under way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Screening,
    Pairs,
    DeviatingCells,
    Wrapping,
    /// A C-step, counted from 1.
    Step(usize),
    Reweighting,
    Scoring,
    Cells,
}

/// Follows a computation from outside. Any thread may call it.
pub trait Monitor: Sync {
    fn enter(&self, _stage: Stage) {}

    /// Asked often. The thread that began the computation asks too, even while it only waits.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}

/// How long the calling thread waits for the workers before it asks the monitor again.
const PATIENCE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub(crate) isa: Isa,
    threads: usize,
    monitor: &'a dyn Monitor,
}

impl<'a> Runner<'a> {
    /// Runs `job` on up to `threads` threads; on the calling one alone if no others can be had.
    ///
    /// The threads end with the call, so none is left to hang a forked child or to outlive the
    /// library.
    pub fn run<R: Send>(
        isa: Isa,
        threads: usize,
        monitor: &'a dyn Monitor,
        job: impl FnOnce(Runner<'a>) -> Result<R> + Send,
    ) -> Result<R> {
        let (runner, mut job) = (Runner { isa, threads, monitor }, Some(job));
        if threads > 1 {
            let pooled = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build_scoped(|thread| thread.run(), |pool| runner.run_in(pool, &mut job));
            if let Ok(Some(result)) = pooled {
                return result;
            }
        }
        linalg::prepare_thread()?;
        job.expect("no worker took the job")(Runner { threads: 1, ..runner })
    }

    /// Leaves the job, and gives `None`, if there is no memory for the workers.
    fn run_in<R: Send>(
        self,
        pool: &rayon::ThreadPool,
        job: &mut Option<impl FnOnce(Runner<'a>) -> Result<R> + Send>,
    ) -> Option<Result<R>> {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                if rayon::broadcast(|_| linalg::prepare_thread()).iter().all(Result::is_ok) {
                    let _ = sender.send(job.take().map(|job| job(self)));
                }
            });
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Err(RecvTimeoutError::Timeout) => _ = self.monitor.should_stop(),
                    answer => return answer.ok().flatten(),
                }
            }
        })
    }

    pub(crate) fn checkpoint(&self) -> Result<()> {
        if self.monitor.should_stop() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn enter(&self, stage: Stage) -> Result<()> {
        self.monitor.enter(stage);
        self.checkpoint()
    }

    /// One piece of scratch space for each thread that so many `tasks` can keep busy.
    pub(crate) fn per_thread<S>(
        &self,
        tasks: usize,
        make: impl Fn() -> Result<S>,
    ) -> Result<Vec<S>> {
        (0..tasks.clamp(1, self.threads)).map(|_| make()).collect()
    }

    /// Runs `task` on every item, each thread with its own entry of `scratch`.
    pub(crate) fn for_each_with<S: Send, T>(
        &self,
        scratch: &mut [S],
        items: impl Iterator<Item = T> + Send,
        task: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let queue = Mutex::new(items);
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        share(scratch, &|scratch| {
            while let Some(item) = next() {
                self.checkpoint()?;
                task(scratch, item)?;
            }
            Ok(())
        })
    }

    pub(crate) fn for_each<T>(
        &self,
        items: impl Iterator<Item = T> + Send,
        task: impl Fn(T) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_with(&mut vec![(); self.threads], items, |(), item| task(item))
    }

    /// Like [`Self::for_each_with`], and returns the results in the order of the items.
    pub(crate) fn map_with<S: Send, T, R: Send>(
        &self,
        scratch: &mut [S],
        items: impl ExactSizeIterator<Item = T> + Send,
        task: impl Fn(&mut S, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
        self.for_each_with(scratch, items.zip(&mut results), |scratch, (item, result)| {
            *result = Some(task(scratch, item)?);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    pub(crate) fn map<T, R: Send>(
        &self,
        items: impl ExactSizeIterator<Item = T> + Send,
        task: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.map_with(&mut vec![(); self.threads], items, |(), item| task(item))
    }
}

/// Runs `work` once for each entry of `scratch`, side by side. A single entry never touches rayon.
fn share<S: Send>(scratch: &mut [S], work: &(dyn Fn(&mut S) -> Result<()> + Sync)) -> Result<()> {
    if let [only] = scratch {
        return work(only);
    }
    let (left, right) = scratch.split_at_mut(scratch.len() / 2);
    let (left, right) = rayon::join(|| share(left, work), || share(right, work));
    left.and(right)
}

/// A division of the rows into blocks that depends on the size of the table alone.
///
/// Sums are formed within blocks and then across them in order, so they have the same bits for any
/// number of threads.
#[derive(Clone, Copy)]
pub(crate) struct Blocks {
    rows: usize,
    /// The rows in each block but the last: a whole number of chunks.
    pub(crate) size: usize,
}

impl Blocks {
    /// Enough rows to outweigh the d × d sums that each block keeps.
    const FEWEST_ROWS: usize = 192;
    const MOST: usize = 256;

    pub(crate) fn new(rows: usize, columns: usize) -> Self {
        let room = (rows / Self::FEWEST_ROWS.max(columns)).clamp(1, Self::MOST);
        let count = 1 << room.ilog2();
        Self { rows, size: rows.div_ceil(count).max(1).next_multiple_of(LANES) }
    }

    pub(crate) fn ranges(self) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
        pieces(0..self.rows, self.size)
    }
}

/// Cuts a range into pieces of `size`; the last may be shorter.
pub(crate) fn pieces(
    range: Range<usize>,
    size: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}
