use super::plain_cstep as plain;
use super::{any_covariance, assert_all_close, assert_close, for_seeds};
use crate::conditional::batch::ranking::Ranking;
use crate::conditional::batch::rows::{Rows, Wanted};
use crate::conditional::batch::swept::Swept;
use crate::conditional::flags::{Flags, toggle};
use crate::conditional::model::{LN_2PI, Model};
use crate::conditional::row::{Pivot, Row, RowSpace};
use crate::machine::simd::{LANES, with_simd};
use crate::synthetic::Random;
use crate::{Error, Estimate, Runner};

/// The sizes cross the bounds of chunks, strips, words of flags, and the two ways to invert.
fn any_model(random: &mut Random, runner: Runner) -> (Estimate, Vec<f64>, Model) {
    let largest = [9, 20, 70][random.within(0..=2)];
    let d = random.within(2..=largest);
    let law = Estimate {
        mean: (0..d).map(|_| random.normal()).collect(),
        covariance: any_covariance(random, d),
    };
    let penalties: Vec<f64> = (0..d).map(|_| 3.0 + 3.0 * random.normal()).collect();
    let model = Model::new(&law, &penalties, runner.isa).unwrap();
    (law, penalties, model)
}

#[test]
fn the_precision_is_the_inverse() {
    for_seeds(40, |random, runner| {
        let (mut law, penalties, model) = any_model(random, runner);
        let expected = plain::inverse(&law.covariance);
        for (j, row) in model.precision.chunks(model.width * LANES).enumerate() {
            assert_all_close(&row[..model.columns], expected.col_as_slice(j), 1e-9);
        }
        assert_close(model.log_determinant, law.covariance.determinant().ln(), 1e-11);
        law.covariance[(1, 1)] = -1.0;
        assert_eq!(Model::new(&law, &penalties, runner.isa).err(), Some(Error::IllConditioned));
    });
}

#[test]
fn sweeps_give_the_textbook_conditionals() {
    for_seeds(30, |random, runner| {
        let (law, penalties, model) = any_model(random, runner);
        let (d, mut space) = (model.columns, RowSpace::new(model.columns).unwrap());
        let (z, mut kept): (Vec<f64>, _) =
            ((0..d).map(|_| random.normal()).collect(), vec![true; d]);
        with_simd!(runner.isa, V => {
            let mut row = Row::<V>::new(&model, model.width, &mut space);
            row.begin_from_values(&z);
            for _ in 0..2 * d {
                let (flipped, j) = (random.within(0..=d - 1), random.within(0..=d - 1));
                row.flip(flipped);
                kept[flipped] = !kept[flipped];
                let Pivot { gradient: g, diagonal: a } = row.pivot(j);
                let (mean, variance) = plain::cell_law(&law, &z, &kept, j);
                let fast = if kept[j] { [g / a, 1.0 / a] } else { [g, -a] };
                assert_all_close(&fast, &[z[j] - mean, variance], 1e-8);

                let is_wrong = kept[j] != (plain::delta(&law, &z, &kept, j) <= penalties[j]);
                let is_candidate = (row.candidates(j / LANES) >> (j % LANES)) & 1 == 1;
                assert_eq!(is_candidate && row.should_flip(j), is_wrong);
            }
        });
    });
}

#[test]
fn batches_give_the_textbook_conditionals_and_objective() {
    for_seeds(20, |random, runner| {
        let (law, _, model) = any_model(random, runner);
        let (n, d) = (random.within(1..=(400 / model.columns).min(60)), model.columns);
        let values: Vec<f64> = (0..n * d).map(|_| random.normal()).collect();
        let (mut flags, mut kept) = (Flags::none(n, d).unwrap(), vec![vec![true; d]; n]);
        for (flags, kept) in flags.blocks_mut(1).zip(&mut kept) {
            let share = random.uniform().powi(2);
            for j in (0..d).filter(|_| random.uniform() < share) {
                toggle(flags, j);
                kept[j] = false;
            }
        }
        let mut swept = Swept::new(n.next_multiple_of(LANES), &model).unwrap();
        let rows =
            Rows { values: &values, first: 0, stride: d, flags: &flags, wanted: Wanted::All };
        let terms =
            Ranking::new(n, d).unwrap().for_each_batch((rows, 0..n), &model, runner, |batch| {
                swept.store(batch, 0, &model, runner.isa);
                Ok(())
            });

        let (z, free) = (|i: usize| &values[i * d..][..d], vec![LN_2PI; d]);
        let objective = |i: usize, kept: &[bool]| plain::row_objective(&law, &free, z(i), kept);
        let expected = (0..n).map(|i| objective(i, &kept[i]) - objective(i, &vec![true; d])).sum();
        assert_close(terms.unwrap(), expected, 1e-8);
        let mut visited = Vec::new();
        with_simd!(runner.isa, V => swept.for_each_column::<V>((n, d), |j, gradients, diagonals| {
            visited.push(j);
            for (i, kept) in kept.iter().enumerate() {
                let (g, a) = (gradients.as_flattened()[i], diagonals.as_flattened()[i]);
                let (mean, variance) = plain::cell_law(&law, z(i), kept, j);
                let fast = if kept[j] { [g / a, 1.0 / a] } else { [g, -a] };
                assert_all_close(&fast, &[z(i)[j] - mean, variance], 1e-8);
            }
        }));
        assert_eq!(visited, Vec::from_iter(0..d));
    });
}
