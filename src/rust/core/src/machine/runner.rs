//! How work is run: on which threads and instruction set, and when it must stop.

use std::sync::OnceLock;

use super::monitor::{Monitor, Stage};
use super::reserve;
use super::shares::Shares;
use super::simd::Isa;
use super::team::Team;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub isa: Isa,
    threads: usize,
    team: Option<&'a Team>,
    monitor: &'a dyn Monitor,
}

impl Runner<'_> {
    /// Runs `job` on the calling thread. Its loops are shared among up to `threads` threads.
    pub fn run<R, E: From<Error>>(
        isa: Isa,
        threads: usize,
        monitor: &dyn Monitor,
        job: impl FnOnce(Runner) -> std::result::Result<R, E>,
    ) -> std::result::Result<R, E> {
        reserve::prepare_thread()?;
        let team = (threads > 1).then(|| Team::new(threads - 1));
        job(Runner { isa, threads: threads.max(1), team: team.as_ref(), monitor })
    }

    /// Waits for a helper to start, so that even a brief loop is shared.
    #[cfg(test)]
    pub(crate) fn when_ready(self) -> Self {
        while let Some(team) = self.team.filter(|team| !team.is_ready()) {
            team.start();
            std::thread::yield_now();
        }
        self
    }

    /// For a loop that does little with each of so many cells: sharing a short one costs more than it saves.
    pub(crate) fn for_light_work(self, cells: usize) -> Self {
        const FEWEST_SHARED: usize = 50_000;
        if cells < FEWEST_SHARED { Self { team: None, ..self } } else { self }
    }

    pub fn checkpoint(&self) -> Result<()> {
        if self.monitor.should_stop() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// A checkpoint for a loop over rows of so many chunks. Only a wide row takes long enough.
    #[inline(always)]
    pub(crate) fn row_checkpoint(&self, width: usize) -> Result<()> {
        const WIDE: usize = 24;
        if width > WIDE { self.checkpoint() } else { Ok(()) }
    }

    pub fn enter(&self, stage: Stage) -> Result<()> {
        self.monitor.enter(stage);
        self.checkpoint()
    }

    /// One piece of scratch space for each thread that so many `tasks` can keep busy.
    pub fn per_thread<S>(&self, tasks: usize, make: impl Fn() -> Result<S>) -> Result<Vec<S>> {
        (0..tasks.clamp(1, self.threads)).map(|_| make()).collect()
    }

    /// Runs `task` on every item, each thread with its own entry of `scratch`.
    pub(crate) fn for_each_with<S: Send, T: Send>(
        &self,
        scratch: &mut [S],
        mut items: impl Iterator<Item = T>,
        task: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let run = |scratch: &mut S, item: T| self.checkpoint().and_then(|()| task(scratch, item));
        let Some(team) = self.team.filter(|_| scratch.len() > 1) else {
            return items.try_for_each(|item| run(&mut scratch[0], item));
        };
        if !team.is_ready() && self.monitor.wants_helpers() {
            team.start();
        }
        while !team.is_ready() {
            let Some(item) = items.next() else { return Ok(()) };
            run(&mut scratch[0], item)?;
        }
        let (shares, failure) = (Shares::new(items, scratch.len()), OnceLock::new());
        let work = |scratch: &mut S, thread: usize| {
            if let Err(error) = shares.take_for(thread).try_for_each(|item| run(scratch, item)) {
                let _ = failure.set(error);
            }
        };
        team.share(scratch, &work, || _ = self.monitor.should_stop());
        failure.into_inner().map_or(Ok(()), Err)
    }

    pub fn for_each<T: Send>(
        &self,
        items: impl Iterator<Item = T>,
        task: impl Fn(T) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_with(&mut vec![(); self.threads], items, |(), item| task(item))
    }

    /// Like [`Self::for_each_with`], and returns the results in the order of the items.
    pub fn map_with<S: Send, T: Send, R: Send>(
        &self,
        scratch: &mut [S],
        items: impl ExactSizeIterator<Item = T>,
        task: impl Fn(&mut S, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
        self.for_each_with(scratch, items.zip(&mut results), |scratch, (item, result)| {
            *result = Some(task(scratch, item)?);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    pub fn map<T: Send, R: Send>(
        &self,
        items: impl ExactSizeIterator<Item = T>,
        task: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.map_with(&mut vec![(); self.threads], items, |(), item| task(item))
    }
}
