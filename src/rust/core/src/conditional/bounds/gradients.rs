//! The swept gradients of a batch in whole numbers of 16 bits, with a bound on their error.
//!
//! Let x be a row less μ, with its flagged cells at their conditional means. Its swept gradient is
//! Θx. Column j of Θ is rounded to sT and x to tX, for units s and t and whole numbers T and X.
//! Their product is exact, and four times as fast as one of doubles. It errs by at most
//! ‖Θⱼ − sT‖ ‖x‖ + st Σ|Tₗ| / 2.

use crate::conditional::batch::rows::Rows;
use crate::conditional::batch::solve::Batch;
use crate::conditional::model::Model;
use crate::error::Result;
use crate::machine::memory::Buffer;
use crate::machine::simd::{
    Chunk, Isa, LANES, Pair, PairChunk, SumChunk, Vector, each_lane, inlined, with_simd,
};
use crate::numeric::product::{Square, dot};

/// The largest entry of T, and the length of X, before rounding.
const LARGEST: f64 = 32_500.0;
/// The largest length of T. Times that of X it is below 2³¹, so no sum overflows.
const LONGEST: f64 = 65_000.0;
/// No unit is smaller, so that products of two do not underflow in single precision.
const LEAST_UNIT: f64 = 1e-15;

/// Θ in whole numbers.
pub(crate) struct RoundedPrecision {
    /// T, with two rows side by side. Each such pair of rows is padded by zeros to whole lines.
    pairs: Buffer<[Pair; LANES]>,
    /// s, for each column.
    units: Buffer,
    /// For each column, the largest error of its gradient when t = 1.
    errors: Buffer,
}

impl RoundedPrecision {
    pub(crate) fn new(model: &Model, isa: Isa) -> Result<Self> {
        let (d, width, stride) = (model.columns, model.width, model.width.next_multiple_of(2));
        let mut pairs = Buffer::<[Pair; LANES]>::new(d.div_ceil(2) * stride)?;
        let (mut units, mut errors) = (Buffer::new(stride * LANES)?, Buffer::new(stride * LANES)?);
        with_simd!(isa, V => for c in 0..width {
            let column = &model.precision.vectors()[c..];
            let (mut largest, mut squares) = (V::zero(), V::zero());
            for chunk in column.iter().step_by(width) {
                let entries = V::load(chunk);
                (largest, squares) = (entries.abs().max(largest), squares.add_product(entries, entries));
            }
            let unit = (largest / V::splat(LARGEST)).max(squares.sqrt() / V::splat(LONGEST));
            let unit = unit.max(V::splat(LEAST_UNIT));
            let (scale, mut lost, mut size) = (V::splat(1.0) / unit, V::zero(), V::zero());
            for (index, out) in pairs[c..].iter_mut().step_by(stride).enumerate().take(d.div_ceil(2)) {
                let [even, odd] = each_lane!(r => {
                    let exact = V::load(column.get((2 * index + r) * width).unwrap_or(&[0.0; LANES])) * scale;
                    let (rounded, whole) = round(exact);
                    (lost, size) = (lost.add_product(exact - rounded, exact - rounded), size + rounded.abs());
                    whole
                }; 0 1);
                *out = each_lane!(lane => [even[lane], odd[lane]]);
            }
            // The hundredth covers the rounding errors of the doubles.
            let error = (lost.sqrt() * V::splat(LARGEST)).add_product(size, V::splat(0.5));
            errors.vectors_mut()[c] = (error * unit * V::splat(1.01)).to_chunk();
            units.vectors_mut()[c] = unit.to_chunk();
        });
        Ok(Self { pairs, units, errors })
    }

    #[inline(always)]
    pub(crate) fn units(&self) -> &[Chunk] {
        self.units.vectors()
    }

    #[inline(always)]
    pub(crate) fn errors(&self) -> &[Chunk] {
        self.errors.vectors()
    }
}

/// The nearest whole numbers, which must fit in 16 bits.
#[inline(always)]
fn round<V: Vector>(values: V) -> (V, [i16; LANES]) {
    // The sum has no fraction, and its last bits are those of the whole number.
    const HOLDER: f64 = (3_u64 << 51) as f64;
    let held = values + V::splat(HOLDER);
    let bits = held.to_chunk();
    (held - V::splat(HOLDER), each_lane!(lane => bits[lane].to_bits() as i16))
}

/// The memory of one thread.
pub(crate) struct RoughGradients {
    /// x and X, row after row.
    imputed: Buffer,
    rounded: Buffer<[i16; LANES]>,
    /// TX, with each row padded to whole lines.
    products: Buffer<SumChunk>,
    /// t, for each row.
    units: [f64; LANES],
}

impl RoughGradients {
    pub(crate) fn new(columns: usize) -> Result<Self> {
        let width = columns.div_ceil(LANES);
        Ok(Self {
            imputed: Buffer::new(LANES * width * LANES)?,
            rounded: Buffer::new(LANES * width)?,
            products: Buffer::new(LANES * width.div_ceil(2))?,
            units: [0.0; LANES],
        })
    }

    /// Finds those of a batch of these `rows`.
    pub(crate) fn find(
        &mut self,
        (batch, rows): (&Batch, Rows),
        (model, precision): (&Model, &RoundedPrecision),
        isa: Isa,
    ) {
        with_simd!(isa, V => {
            self.impute::<V>((batch, rows), model);
            let imputed = self.imputed.vectors().chunks_exact(model.width);
            let outputs = self.rounded.chunks_exact_mut(model.width);
            for ((row, out), unit) in imputed.zip(outputs).zip(self.units) {
                let scale = V::splat(1.0 / unit);
                for (chunk, out) in row.iter().zip(out) {
                    *out = round(V::load(chunk) * scale).1;
                }
            }
            let (rounded, products): (&[Pair], _) =
                (bytemuck::cast_slice(&self.rounded), &mut self.products[..]);
            let (chunks, width) = (bytemuck::cast_slice(&precision.pairs), model.width.div_ceil(2));
            Square::<PairChunk> { chunks, side: model.columns.div_ceil(2), width }.combine_pairs::<V>(
                each_lane!(lane => &rounded[lane * model.width * LANES / 2..]),
                inlined!(|lane: usize, c: usize, sums| products[lane * width + c] = sums),
            );
        })
    }

    /// Finds x, and a t for which X is no longer than [`LARGEST`].
    #[inline(always)]
    fn impute<V: Vector>(&mut self, (batch, rows): (&Batch, Rows), model: &Model) {
        let (width, mut squares) = (model.width, [V::zero(); LANES]);
        for (lane, out) in
            self.imputed.vectors_mut().chunks_exact_mut(width).enumerate().take(LANES)
        {
            let (values, mut sum) = (&rows.values(batch.rows[lane])[..width * LANES], V::zero());
            for ((out, z), mean) in
                out.iter_mut().zip(values.chunks_exact(LANES)).zip(model.mean.vectors())
            {
                let centred = V::load_at(z, 0) - V::load(mean);
                (*out, sum) = (centred.to_chunk(), sum.add_product(centred, centred));
            }
            squares[lane] = sum;
        }
        // A flagged cell counts both before and after, so nothing cancels.
        let (imputed, mut squares) =
            (&mut self.imputed[..], V::reduce_each(squares, inlined!(|a: V, b: V| a + b)));
        for member in batch.members() {
            let places = each_lane!(lane => lane * width * LANES + member.column(lane));
            let means =
                V::load(&each_lane!(lane => imputed[places[lane]])) - V::load(&member.error);
            squares = squares.add_product(means.keep(V::mask(member.lanes)), means);
            each_lane!(lane => imputed[places[lane]] = means.to_chunk()[lane]);
        }
        self.units = V::splat(LEAST_UNIT).max(squares.sqrt() / V::splat(LARGEST)).to_chunk();
    }

    /// TX and t of the row in a lane.
    #[inline(always)]
    pub(crate) fn of_row(&self, lane: usize, width: usize) -> (&[SumChunk], f64) {
        let lines = width.div_ceil(2);
        (&self.products[lane * lines..][..lines], self.units[lane % LANES])
    }

    /// Entry j of Θx for the row in a lane, in double precision.
    #[inline(always)]
    pub(crate) fn exact<V: Vector>(&self, lane: usize, j: usize, model: &Model) -> f64 {
        let stride = model.width * LANES;
        dot::<V>(&model.precision[j * stride..][..stride], &self.imputed[lane * stride..])
    }

    /// The gradient of chunk c of the row in a lane.
    #[inline(always)]
    pub(crate) fn at<V: Vector>(
        &self,
        (lane, c): (usize, usize),
        (width, precision): (usize, &RoundedPrecision),
    ) -> V {
        let (products, unit) = self.of_row(lane, width);
        let products = &products.as_flattened()[c * LANES..][..LANES];
        V::load(&each_lane!(i => f64::from(products[i])))
            * V::load(&precision.units()[c])
            * V::splat(unit)
    }
}
