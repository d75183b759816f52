//! Seeded property tests. Each fast kernel is held to a plain twin, written from the formula.

mod context;
mod mixtures;
mod rules;
mod runs;
mod slips;
mod whole;

use cellmcd_core::synthetic::Random;
use cellmcd_core::{Isa, Result, Runner};

use crate::{Advice, Clue, Frame, Learned, Matrices, Request, Verdicts, judge, learn};

/// Checks a property for so many seeds, on every instruction set of this processor.
fn for_seeds(seeds: u64, property: impl Fn(&mut Random, Runner)) {
    for (isa, seed) in Isa::available().flat_map(|isa| (0..seeds).map(move |seed| (isa, seed))) {
        println!("{}, seed {seed}", isa.name());
        on_threads(isa, 1, |runner| property(&mut Random::new(seed), runner));
    }
}

fn on_threads<R>(isa: Isa, threads: usize, job: impl FnOnce(Runner) -> R) -> R {
    Runner::run(isa, threads, &(), |runner| Result::Ok(job(runner))).unwrap()
}

#[track_caller]
fn assert_close(fast: f64, plain: f64, tolerance: f64) {
    assert!((fast - plain).abs() <= tolerance * (1.0 + plain.abs()), "{fast} is not {plain}");
}

/// With the scores, the expected values, the ends of the intervals and the probabilities.
fn inspect(frame: &Frame, runner: Runner) -> (Learned, [Vec<f64>; 5], Verdicts) {
    let advice = Advice { clue: Clue::None, transformation: Request::Automatic };
    let learned = learn(frame, &vec![advice; frame.numbers.columns()], runner).unwrap();
    let mut matrices = [(); 5].map(|()| vec![0.0; frame.rows() * learned.model.columns.len()]);
    let out = Matrices { values: matrices.each_mut().map(|values| &mut values[..]), missing: -1.0 };
    let rows = (frame, &learned.masks[..]);
    let judged =
        judge((&learned.model, &learned.rules, &learned.categories), rows, None, 3.4, out, runner)
            .unwrap();
    (learned, matrices, judged.verdicts)
}
