//! The systems Θ_MM of a batch, solved side by side.
//!
//! With Θ_MM = LLᵀ, R = L⁻¹ and y = R g_M, the flagged cells have the errors e = z − ẑ = Rᵀy and
//! the conditional covariance C = RᵀR. A large system is solved four rows at a time.

use super::solve::{Batch, Member};
use super::triangle::{SIDE, Transposed, each_of_tile, store, sum_of_products, triangle};
use crate::conditional::model::Model;
use crate::machine::simd::{Chunk, Isa, LANES, Vector, each_lane, inlined, with_simd};

impl Batch {
    /// For rows with at most `K` flags, which fill no more than one tile.
    #[inline(always)]
    pub(super) fn factor_few<V: Vector, const K: usize>(&mut self, model: (&Model, usize)) {
        let (members, mut system) = (&self.members[..K], [[V::zero(); K]; K]);
        each_of_tile!(a => each_of_tile!(b => if b <= a && a < K {
            system[a % K][b % K] = precision_between(model, &members[a % K], &members[b % K]);
        }));
        self.factor_whole(system);
    }

    /// For rows with more flags.
    pub(super) fn factor_many(&mut self, model: &Model, isa: Isa) {
        let tiles = self.most.div_ceil(SIDE);
        with_simd!(isa, V => {
            for i in 0..tiles {
                match self.most - SIDE * i {
                    1 => self.gather::<V, 1>(i, model),
                    2 => self.gather::<V, 2>(i, model),
                    3 => self.gather::<V, 3>(i, model),
                    _ => self.gather::<V, SIDE>(i, model),
                }
            }
            // Products of tiles would work mostly on zeros in so small a system.
            match self.most {
                5 => self.factor_gathered::<V, 5>(),
                6 => self.factor_gathered::<V, 6>(),
                7 => self.factor_gathered::<V, 7>(),
                8 => self.factor_gathered::<V, 8>(),
                _ => self.factor_by_tiles::<V>(tiles),
            }
        })
    }

    #[inline(always)]
    fn factor_gathered<V: Vector, const K: usize>(&mut self) {
        let (tiles, mut system) = (&self.inverse_factor.tiles()[..3], [[V::zero(); K]; K]);
        each_lane!(a => each_lane!(b => if b <= a && a < K {
            system[a % K][b % K] = V::load(&tiles[triangle(a / SIDE) + b / SIDE][a % SIDE][b % SIDE]);
        }));
        self.factor_whole(system);
    }

    /// Finds R, y, e and C from a system of up to eight rows, without a loop.
    #[inline(always)]
    fn factor_whole<V: Vector, const K: usize>(&mut self, system: [[V; K]; K]) {
        let mut gradient = [V::zero(); K];
        for (gradient, member) in gradient.iter_mut().zip(&self.members[..K]) {
            *gradient = V::load(&member.whitened);
        }
        let (r, y) = self.factor_corner(0, system, gradient);
        let (members, len) = (&mut self.members[..K], triangle(K.div_ceil(SIDE)));
        let inverse = &mut self.inverse_factor.tiles_mut()[..len];
        let covariance = &mut self.covariance.tiles_mut()[..len];
        each_lane!(a => if a < K.next_multiple_of(SIDE) {
            each_lane!(b => if b / SIDE <= a / SIDE {
                let (tile, is_inside) = (triangle(a / SIDE) + b / SIDE, b <= a && a < K);
                let entry = if is_inside { r[a % K][b % K] } else { V::zero() };
                inverse[tile][a % SIDE][b % SIDE] = entry.to_chunk();
                if is_inside {
                    covariance[tile][a % SIDE][b % SIDE] = column_times(&r, a, inlined!(|t: usize| r[t][b % K]));
                }
            });
            if a < K {
                members[a % K].error = column_times(&r, a, inlined!(|t: usize| y[t]));
            }
        });
    }

    #[inline(always)]
    fn factor_by_tiles<V: Vector>(&mut self, tiles: usize) {
        for i in 0..tiles {
            match self.most - SIDE * i {
                1 => self.factor_row_of_tiles::<V, 1>(i),
                2 => self.factor_row_of_tiles::<V, 2>(i),
                3 => self.factor_row_of_tiles::<V, 3>(i),
                _ => self.factor_row_of_tiles::<V, SIDE>(i),
            }
        }
        self.impute::<V>(tiles);
    }

    /// Puts `K` rows of Θ_MM in the place of those of R.
    #[inline(always)]
    fn gather<V: Vector, const K: usize>(&mut self, i: usize, model: &Model) {
        let tiles = &mut self.inverse_factor.tiles_mut()[triangle(i)..triangle(i + 1)];
        let (earlier, own) = self.members.split_at(SIDE * i);
        let (model, own) = ((model, model.width), &own[..K]);
        for (tile, others) in tiles.iter_mut().zip(earlier.chunks_exact(SIDE)) {
            for (row, member) in tile.iter_mut().zip(own) {
                *row = each_of_tile!(c => precision_between::<V>(model, member, &others[c]).to_chunk());
            }
        }
        each_of_tile!(r => each_of_tile!(c => if c <= r && r < K {
            tiles[i][r][c] = precision_between::<V>(model, &own[r % K], &own[c % K]).to_chunk();
        }));
    }

    /// Turns `K` rows of Θ_MM into those of L, and these into those of R. The other rows of these
    /// tiles become 0.
    #[inline(always)]
    fn factor_row_of_tiles<V: Vector, const K: usize>(&mut self, i: usize) {
        let (earlier, row) = self.inverse_factor.tiles_mut().split_at_mut(triangle(i));
        let mut gradient = each_of_tile!(r => V::load(&self.members[SIDE * i + r].whitened));
        for j in (0..i).rev() {
            let factors = inlined!(|t: usize| (&row[t], &earlier[triangle(j) + t]));
            let factor = sum_of_products::<V>(0..j + 1, Transposed::Right, factors);
            each_of_tile!(c => {
                let y = V::load(&self.members[SIDE * j + c].whitened);
                gradient = each_of_tile!(r => gradient[r].sub_product(factor[r][c], y));
            });
            store::<V, K>(factor, &mut row[j]);
        }
        let squares =
            sum_of_products::<V>(0..i, Transposed::Right, inlined!(|t: usize| (&row[t], &row[t])));
        let (mut system, mut rest) = ([[V::zero(); K]; K], [V::zero(); K]);
        each_of_tile!(r => if r < K {
            rest[r % K] = gradient[r];
            each_of_tile!(c => if c <= r { system[r % K][c % K] = V::load(&row[i][r][c]) - squares[r][c] });
        });
        let (found, _) = self.factor_corner(SIDE * i, system, rest);
        let corner = each_of_tile!(r => each_of_tile!(c => if c <= r { found[r % K][c % K] } else { V::zero() }));

        let (earlier, row) = self.inverse_factor.tiles_mut().split_at_mut(triangle(i));
        store::<V, K>(corner, &mut row[i]);
        for j in 0..i {
            let factors = inlined!(|t: usize| (&row[t], &earlier[triangle(t) + j]));
            let sums = sum_of_products::<V>(j..i, Transposed::Neither, factors);
            let mut solved = [[V::zero(); SIDE]; SIDE];
            each_of_tile!(r => each_of_tile!(t => if t <= r {
                let weight = V::load(&row[i][r][t]);
                solved[r] = each_of_tile!(c => solved[r][c].sub_product(weight, sums[t][c]));
            }));
            store::<V, K>(solved, &mut row[j]);
        }
    }

    /// R and y for `K` members from `first` on, whose `system` and `gradient` are already freed of
    /// the earlier members. It adds to the flag terms.
    #[inline(always)]
    fn factor_corner<V: Vector, const K: usize>(
        &mut self,
        first: usize,
        mut system: [[V; K]; K],
        gradient: [V; K],
    ) -> ([[V; K]; K], [V; K]) {
        let counts = V::load(&each_lane!(lane => self.counts[lane] as u32 as f64));
        let (one, members) = (V::splat(1.0), &mut self.members[first..first + K]);
        let (l, mut r, mut y) = (&mut system, [[V::zero(); K]; K], gradient);
        each_lane!(step => if step < K {
            // The other lanes hold the columns of earlier batches.
            let (a, lanes) = (step % K, V::splat((first + step) as u32 as f64).lt(counts));
            let pivot = V::select(lanes, l[a][a], one);
            let scale = (pivot.sqrt() * (one / pivot)).keep(lanes);
            (y[a], r[a][a]) = (y[a] * scale, one);
            for entry in &mut r[a][..a + 1] {
                *entry = *entry * scale;
            }
            each_lane!(later => if step < later && later < K {
                let b = later % K;
                l[b][a] = l[b][a] * scale;
                y[b] = y[b].sub_product(l[b][a], y[a]);
                for c in 0..b + 1 {
                    if c <= a {
                        r[b][c] = r[b][c].sub_product(l[b][a], r[a][c]);
                    } else {
                        l[b][c] = l[b][c].sub_product(l[b][a], l[c][a]);
                    }
                }
            });
            (members[a].whitened, members[a].lanes) = (y[a].to_chunk(), V::bits(lanes));
            self.flag_terms.add(pivot, y[a]);
        });
        (r, y)
    }

    /// Finds e and C, from so many rows of tiles of R.
    #[inline(always)]
    fn impute<V: Vector>(&mut self, tiles: usize) {
        let (inverse, covariance) = (self.inverse_factor.tiles(), self.covariance.tiles_mut());
        for i in 0..tiles {
            for j in 0..i + 1 {
                let factors =
                    inlined!(|t: usize| (&inverse[triangle(t) + i], &inverse[triangle(t) + j]));
                let sums = sum_of_products::<V>(i..tiles, Transposed::Left, factors);
                store::<V, SIDE>(sums, &mut covariance[triangle(i) + j]);
            }
            let mut errors = [V::zero(); SIDE];
            for t in i..tiles {
                let members = &self.members[SIDE * t..][..SIDE];
                for (row, member) in inverse[triangle(t) + i].iter().zip(members) {
                    let y = V::load(&member.whitened);
                    errors = each_of_tile!(c => errors[c].add_product(V::load(&row[c]), y));
                }
            }
            each_of_tile!(c => self.members[SIDE * i + c].error = errors[c].to_chunk());
        }
    }
}

/// The product of column a of the lower triangle `r` with another column.
#[inline(always)]
fn column_times<V: Vector, const K: usize>(
    r: &[[V; K]; K],
    a: usize,
    other: impl Fn(usize) -> V,
) -> Chunk {
    let mut sum = r[a % K][a % K] * other(a % K);
    for (t, row) in r.iter().enumerate() {
        if t > a {
            sum = sum.add_product(row[a % K], other(t));
        }
    }
    sum.to_chunk()
}

/// The entry of Θ between two flagged cells of each row.
#[inline(always)]
fn precision_between<V: Vector>((model, width): (&Model, usize), a: &Member, b: &Member) -> V {
    V::load(&each_lane!(lane => model.precision[a.column(lane) * width * LANES + b.column(lane)]))
}
