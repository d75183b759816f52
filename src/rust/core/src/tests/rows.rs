use super::plain_cstep as plain;
use super::{any_covariance, assert_all_close, assert_close, for_seeds};
use crate::cstep::batch::{Batch, FlagTerms};
use crate::cstep::flags::{toggle, words_for};
use crate::cstep::model::{LN_2PI, Model};
use crate::cstep::row::{Pivot, Row, RowSpace};
use crate::simd::{LANES, Vector, with_simd};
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
                let is_suspect = row.suspects(j / LANES) >> (j % LANES) & 1 == 1;
                assert_eq!(is_suspect && row.should_flip(j), is_wrong);
            }
        });
    });
}

#[test]
fn a_batch_gives_the_textbook_conditionals_and_objective() {
    for_seeds(20, |random, runner| {
        let (law, _, model) = any_model(random, runner);
        let (d, words, mut batch) = (model.columns, words_for(model.width), Batch::new().unwrap());
        batch.reserve(d).unwrap();
        batch.clear(d);
        let (mut rows, mut expected_terms) = (Vec::new(), 0.0);
        for i in 0..random.within(1..=LANES) {
            let (z, share) = (faer::Mat::from_fn(d, 1, |_, _| random.normal()), random.uniform());
            let kept: Vec<bool> = (0..d).map(|_| random.uniform() < share).collect();
            let (mut flags, mut product) = (vec![0; words], vec![[0.0; LANES]; model.width]);
            (0..d).filter(|&j| !kept[j]).for_each(|j| toggle(&mut flags, j));
            model.multiply(z.as_ref(), product.as_flattened_mut());
            batch.push(i, [&flags, &vec![0; words]], product.as_flattened(), &model);
            let objective = |kept: &[bool]| {
                plain::row_objective(&law, &vec![LN_2PI; d], z.col_as_slice(0), kept)
            };
            expected_terms += objective(&kept) - objective(&vec![true; d]);
            rows.push((z, kept, product));
        }
        with_simd!(runner.isa, V => {
            let mut terms = FlagTerms::<V>::new();
            batch.factor(&mut terms);
            batch.impute::<V>();
            assert_close(terms.total(), expected_terms, 1e-8);
            for (lane, (z, kept, product)) in rows.iter().enumerate() {
                let mut fast = Vec::new();
                batch.for_each_chunk(lane, product, &model, |_, gradient: V, diagonal: V| {
                    let cells = gradient.to_chunk().into_iter().zip(diagonal.to_chunk());
                    fast.extend(cells.map(|(g, a)| [g / a, 1.0 / a]));
                });
                for (a, member) in batch.members[..batch.rows[lane].1].iter().enumerate() {
                    fast[member.column[lane]] = [member.error[lane], batch.covariances(a)[a][lane]];
                }
                for (j, fast) in fast[..d].iter().enumerate() {
                    let (mean, variance) = plain::cell_law(&law, z.col_as_slice(0), kept, j);
                    assert_all_close(fast, &[z[(j, 0)] - mean, variance], 1e-8);
                }
            }
        });
    });
}
