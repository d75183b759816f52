//! Why a computation gave no result. The errors carry facts; R words them.

/// A column in which the missing and the outlying cells together exceed the share 1 − α.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crowding {
    pub column: usize,
    pub missing: usize,
    pub outlying: usize,
}

/// Columns are counted among those that screening kept, unless a variant says otherwise.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    TooFewRows,
    TooFewColumns,
    MoreColumnsThanRows,
    /// These columns have no robust scale to standardise by, and screening was off.
    NoSpread(Vec<usize>),
    /// The variances of these columns are beyond the range of a double.
    ExtremeScale(Vec<usize>),
    /// These columns are crowded, and the options say to refuse them.
    Crowded(Vec<Crowding>),
    /// A given start, or else the given penalties, lack this column (counted before screening), or
    /// else have the wrong length.
    Uncovered {
        start: Option<usize>,
        column: Option<usize>,
    },
    /// A covariance matrix could not be factored.
    IllConditioned,
    OutOfMemory,
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
