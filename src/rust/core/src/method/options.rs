//! What the caller can choose. The defaults are those of the paper.

/// The rules by which rows and columns are set aside.
#[derive(Clone, Copy, Debug)]
pub struct Screening {
    /// The largest share of missing cells in a row or column.
    pub most_missing: f64,
    /// A column needs more distinct values than this.
    pub few_values: usize,
    /// A column needs a larger scale than this.
    pub least_scale: f64,
}

/// The order in which a C-step visits the columns. Ties go to the earlier column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnOrder {
    MostFlagged,
    LeastFlagged,
    Original,
    /// By the sum of the absolute standardised values.
    HeaviestTails,
    LightestTails,
}

/// Values for some columns of the table.
#[derive(Clone, Debug)]
pub struct Given {
    pub values: Vec<f64>,
    /// For each column before screening, the index of its value. Without these, the values are
    /// those of the columns that screening keeps.
    pub positions: Option<Vec<Option<usize>>>,
}

/// A start in the units of the data.
#[derive(Clone, Debug)]
pub struct GivenStart {
    pub centre: Given,
    /// Square, in the order of the centre.
    pub covariance: Vec<f64>,
}

#[derive(Clone, Debug)]
pub enum Starts {
    Ddcw,
    /// DDCW and the plain starts.
    All,
    Given(Vec<GivenStart>),
}

/// The penalty q for flagging a cell.
#[derive(Clone, Debug)]
pub enum Penalty {
    /// From the quantile and the conditional variances of DDCW.
    Derived,
    Same(f64),
    Each(Given),
}

#[derive(Clone, Debug)]
pub struct Options {
    /// `None` keeps every row and column.
    pub screening: Option<Screening>,
    /// The share α of each column that stays unflagged.
    pub coverage: f64,
    /// The probability of the χ² cutoff for a squared residual.
    pub quantile: f64,
    /// Steps end when no entry of the covariance moves by more than this.
    pub tolerance: f64,
    pub most_steps: usize,
    pub eigenvalue_floor: f64,
    /// Holds the centre at 0.
    pub fixed_centre: bool,
    pub refuse_crowded: bool,
    pub starts: Starts,
    pub penalty: Penalty,
    pub column_order: ColumnOrder,
    /// Updates of the flags in each C-step.
    pub flag_passes: usize,
    /// Updates of the centre and covariance in each C-step.
    pub em_steps: usize,
    pub reweight: bool,
    pub refine: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            screening: Some(Screening { most_missing: 0.5, few_values: 5, least_scale: 1e-12 }),
            coverage: 0.75,
            quantile: 0.99,
            tolerance: 1e-4,
            most_steps: 100,
            eigenvalue_floor: 1e-4,
            fixed_centre: false,
            refuse_crowded: false,
            starts: Starts::Ddcw,
            penalty: Penalty::Derived,
            column_order: ColumnOrder::MostFlagged,
            flag_passes: 1,
            em_steps: 1,
            reweight: false,
            refine: false,
        }
    }
}

impl Given {
    /// The index of the value of each of the `kept` columns, or the first of them that has none
    /// (`None` if the values are too few or too many).
    pub(crate) fn indices(&self, kept: &[usize]) -> Result<Vec<usize>, Option<usize>> {
        match &self.positions {
            Some(positions) => kept.iter().map(|&j| positions[j].ok_or(Some(j))).collect(),
            None if self.values.len() == kept.len() => Ok((0..kept.len()).collect()),
            None => Err(None),
        }
    }
}
