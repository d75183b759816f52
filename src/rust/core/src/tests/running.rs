use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::Duration;

use super::on_threads;
use crate::machine::memory;
use crate::synthetic::Random;
use crate::{Error, Isa, Monitor, Options, Runner, Stage, Table, fit, screen};

struct StopAt(Stage, AtomicBool);

impl Monitor for StopAt {
    fn enter(&self, stage: Stage) {
        assert!(!self.1.swap(stage == self.0, Relaxed), "the fit went on to {stage:?}");
    }

    fn should_stop(&self) -> bool {
        self.1.load(Relaxed)
    }
}

#[test]
fn a_fit_stops_in_any_stage() {
    let (values, options) =
        (Random::new(1).a09(900, 6, 0.1, 4.0), Options { reweight: true, ..Options::default() });
    for stage in [
        Stage::Screening,
        Stage::Pairs,
        Stage::DeviatingCells,
        Stage::Wrapping,
        Stage::Step(2),
        Stage::Reweighting,
    ] {
        for threads in [1, 3] {
            let outcome =
                Runner::run(Isa::best(), threads, &StopAt(stage, false.into()), |runner| {
                    fit(&screen(Table::new(&values, 900, 6), &options, runner)?, &options, runner)
                });
            assert_eq!(outcome.err(), Some(Error::Interrupted));
        }
    }
}

#[test]
fn a_loop_keeps_its_order_and_reports_a_failure() {
    on_threads(Isa::best(), 4, |runner| {
        assert_eq!(runner.map(0..1000_usize, |i| Ok(2 * i)), Ok((0..2000).step_by(2).collect()));
        let fail_once = |i: usize| if i == 700 { Err(Error::OutOfMemory) } else { Ok(()) };
        assert_eq!(runner.for_each(0..1000, fail_once), Err(Error::OutOfMemory));
    });
}

#[test]
fn a_loop_ends_although_its_helpers_are_still_starting() {
    for round in 0..2000_usize {
        let products = Runner::run(Isa::best(), 6, &(), |runner| {
            let runner = if round % 2 == 0 { runner.when_ready() } else { runner };
            runner.map(0..2_usize, |i| Ok(i * round))
        });
        assert_eq!(products, Ok(vec![0, round]));
    }
}

struct WithoutHelpers;

impl Monitor for WithoutHelpers {
    fn wants_helpers(&self) -> bool {
        false
    }
}

#[test]
fn helpers_work_only_where_they_are_wanted() {
    let threads_in = |runner: Runner| {
        let task = |_| {
            thread::sleep(Duration::from_millis(1));
            Ok(thread::current().id())
        };
        runner.map(0..100, task).map(|ids| HashSet::<ThreadId>::from_iter(ids).len())
    };
    assert_eq!(Runner::run(Isa::best(), 2, &WithoutHelpers, threads_in), Ok(1));
    assert_eq!(on_threads(Isa::best(), 2, threads_in), Ok(2));
}

#[test]
fn a_panic_in_any_thread_reaches_the_caller() {
    for faulty in [0, 99] {
        let job = |runner: Runner| runner.map(0..100_usize, |i| Ok((i + 1) / i.abs_diff(faulty)));
        assert!(std::panic::catch_unwind(|| on_threads(Isa::best(), 3, job)).is_err());
    }
}

#[test]
fn a_lack_of_memory_is_an_error() {
    assert_eq!(memory::zeros::<f64>(1 << 58), Err(Error::OutOfMemory));
}
