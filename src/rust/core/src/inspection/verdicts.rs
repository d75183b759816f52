//! What an inspection concludes about each cell.

/// How a cell came to be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The decimal point has moved.
    Decimal,
    Unit,
    Sign,
    /// Two digits have changed places.
    Transposed,
    /// Two cells of the row have changed places.
    Swapped,
    /// A zero stands for a value that is not known.
    Zero,
    /// Another value that many cells share does so.
    Code,
    /// A digit is lost, doubled or mistyped.
    Digit,
    /// The cell breaks a rule of the table, and no slip explains it.
    Rule,
    Unknown,
}

/// What helped to set a cell's expected value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The row's cell in this numeric column.
    Number(usize),
    /// The row's level in this column of labels.
    Label(usize),
    /// The rows just before and after it in time.
    Neighbours,
    /// The rule with this index.
    Rule(usize),
}

/// A flagged cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flag {
    pub row: usize,
    /// Its index among the columns of the verdicts.
    pub column: usize,
    pub cause: Cause,
    /// The value that it should have, if it is wrong.
    pub proposal: f64,
    /// The weightiest first.
    pub sources: [Option<Source>; 3],
}

/// The matrices are stored column by column, and all but `score` and `probability` are in the units
/// of the data. A cell is among the `flags` if and only if its score is beyond the cutoff.
pub struct Verdicts<'a> {
    pub rows: usize,
    /// For each column of the matrices, its index among the frame's numbers.
    pub columns: &'a [usize],
    pub cutoff: f64,
    /// What the score and the probability of a gap are.
    pub missing: f64,
    pub score: &'a mut [f64],
    pub expected: &'a mut [f64],
    pub lower: &'a mut [f64],
    pub upper: &'a mut [f64],
    /// That the cell is wrong.
    pub probability: &'a mut [f64],
    /// In no particular order.
    pub flags: Vec<Flag>,
}
