//! The order in which a flag update visits the columns.

use std::cmp::Reverse;

use crate::data::standardized::Standardized;
use crate::machine::simd::Isa;
use crate::method::options::ColumnOrder;

pub(crate) enum Order {
    MostFlagged,
    LeastFlagged,
    Fixed(Vec<usize>),
}

impl Order {
    pub(crate) fn new(choice: ColumnOrder, z: Standardized, isa: Isa) -> Self {
        let by_tails = |sign: f64| {
            let weights: Vec<f64> =
                (0..z.columns()).map(|j| sign * z.absolute_sum(j, isa)).collect();
            let mut order: Vec<usize> = (0..z.columns()).collect();
            order.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
            Self::Fixed(order)
        };
        match choice {
            ColumnOrder::MostFlagged => Self::MostFlagged,
            ColumnOrder::LeastFlagged => Self::LeastFlagged,
            ColumnOrder::Original => Self::Fixed((0..z.columns()).collect()),
            ColumnOrder::HeaviestTails => by_tails(-1.0),
            ColumnOrder::LightestTails => by_tails(1.0),
        }
    }

    /// The columns in turn, when each has so many flags.
    pub(crate) fn columns(&self, flag_counts: &[usize]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..flag_counts.len()).collect();
        match self {
            Self::MostFlagged => order.sort_by_key(|&j| Reverse(flag_counts[j])),
            Self::LeastFlagged => order.sort_by_key(|&j| flag_counts[j]),
            Self::Fixed(fixed) => order.clone_from(fixed),
        }
        order
    }
}
