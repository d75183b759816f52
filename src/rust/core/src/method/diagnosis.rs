//! What the user should hear about the columns. A finding never changes the fit.

use faer::Mat;

use super::screening::{Reason, Screened};
use super::shape::{Serial, Shape, Tally};
use crate::conditional::cells::Cells;
use crate::data::marginal::Marginal;
use crate::data::table::Table;
use crate::error::Result;
use crate::machine::runner::Runner;
use crate::numeric::linalg;
use crate::numeric::quantiles::ROOT_CHI2_1_99;

/// The standard errors of skew, or of heavy tails, from which a column is named.
const LEAST_ERRORS: f64 = 3.0;
/// The shares of marginal outliers from which skew is worth a word, and from which a shape harms.
const NOTABLE_TAIL: f64 = 0.04;
const HARMFUL_TAIL: f64 = 0.1;
/// Between these numbers of scales, a skewed column has at least this share of its cells.
const SHOULDER: [f64; 2] = [1.75, 3.0];
const LEAST_SHOULDER: f64 = 0.02;
/// The default α lets the estimator withstand no larger share of a column.
const BREAKDOWN: f64 = 0.25;
/// A total may differ by this share from the sum, since its terms were rounded.
const TOTAL_TOLERANCE: f64 = 2e-3;
/// No prediction comes near a bound that is so many scales away.
const BEYOND_REACH: f64 = 8.0;
/// The cells that speak for heavy tails lie between the marginal cutoff and the second of these
/// numbers of scales, and most of them before the first. Cells further out may well be errors.
const MILD_TAIL: [f64; 2] = [3.75, 5.0];
/// A Gaussian column has this share of its cells beyond the marginal cutoff.
const GAUSSIAN_TAIL: f64 = 0.01;
/// Heavy tails hold at least twice that share, and this many cells.
const FEWEST_IN_TAILS: usize = 10;
/// The quartile range of the standard normal distribution.
const GAUSSIAN_QUARTILE_RANGE: f64 = 1.349;
/// A covariance has collapsed if some direction has less than this share of the start's variance.
const COLLAPSE: f64 = 0.1;
/// The places of the imputed table and of the standardised residuals among [`Cells::matrices`].
const IMPUTED: usize = 3;
const RESIDUALS: usize = 4;

/// The meaning of a finding's `count` and `value` follows each kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// So many cells have this value.
    Spike,
    /// So many cells are below this value, and form one of two clusters.
    Clusters,
    /// So many cells of the long tail are beyond this marginal cutoff.
    LeftSkew,
    RightSkew,
    /// So many cells are mildly outlying, in both tails together. A Gaussian column would have this
    /// many.
    HeavyTails,
    /// In a fit of so many rows, a direction keeps only this share of the start's variance. The
    /// column has the largest weight in that direction.
    Collapse,
    /// So many cells are infinite, and this many of them take part in the fit.
    Infinite,
    /// So many cells are serial numbers, from this one on.
    Identifier,
    /// The one cell in this row, counted from 1, is the sum of the others.
    Total,
    /// So many imputed cells are beyond this bound, which no observed cell passes.
    ImputedBelow,
    ImputedAbove,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finding {
    pub kind: Kind,
    /// Its index before screening.
    pub column: usize,
    pub count: usize,
    /// The count, as a share of the cells that could have been counted.
    pub share: f64,
    pub value: f64,
    /// Whether the flags of the column are not to be trusted.
    pub is_serious: bool,
}

impl Finding {
    fn new(kind: Kind, column: usize, Tally { value, count }: Tally, among: usize) -> Self {
        Self { kind, column, count, share: count as f64 / among as f64, value, is_serious: false }
    }

    fn smaller_share(&self) -> f64 {
        self.share.min(1.0 - self.share)
    }
}

/// A column that takes part in the fit.
struct Column<'a> {
    index: usize,
    values: &'a [f64],
    marginal: Marginal,
    shape: &'a Shape,
}

fn column<'a>(screened: &'a Screened, j: usize) -> Column<'a> {
    let index = screened.columns[j];
    let (values, marginal) = (screened.table.column(j), screened.marginals[j]);
    Column { index, values, marginal, shape: &screened.shapes[index] }
}

/// The findings about `table`, which screening made into `screened`.
pub fn diagnose(table: &Table, screened: &Screened, runner: Runner) -> Result<Vec<Finding>> {
    let d = screened.columns.len();
    let runner = runner.for_light_work(table.rows() * table.columns());
    let shapes = runner.map(0..d, |j| Ok(column(screened, j).shape_finding()))?;
    let mut findings: Vec<_> = shapes.into_iter().flatten().collect();
    weigh_skew(&mut findings, &screened.shapes, d);
    for &(j, reason) in &screened.dropped_columns {
        let shape = &screened.shapes[j];
        if let Some(spike) = shape.spike.filter(|_| reason == Reason::NoSpread) {
            findings.push(Finding::new(Kind::Spike, j, spike, shape.count));
        }
    }
    findings.extend(infinite_cells(table, screened, runner)?);
    let isolated = screened.columns.iter().filter_map(|&j| Some((j, screened.shapes[j].isolated?)));
    findings.extend(totals(table, isolated.collect(), runner)?);
    Ok(findings)
}

impl Column<'_> {
    /// One finding at most: a spike or a cluster would also pass for skew.
    fn shape_finding(&self) -> Option<Finding> {
        let spike = self.spike();
        if spike.is_some_and(|spike| spike.share >= HARMFUL_TAIL) {
            return spike;
        }
        // Skew is judged without the outer quarter, so a smaller cluster is a part of its tail.
        let other = self.identifier().or_else(|| match self.clusters() {
            Some(clusters) if clusters.smaller_share() > BREAKDOWN => Some(clusters),
            clusters => self.skew().or(clusters),
        });
        other.filter(|other| spike.is_none() || other.share >= HARMFUL_TAIL).or(spike)
    }

    fn finding(&self, kind: Kind, tally: Tally) -> Finding {
        Finding::new(kind, self.index, tally, self.shape.count)
    }

    /// The marginal cutoffs on the left and on the right, and the cells beyond each.
    fn tails(&self) -> [Tally; 2] {
        let reach = ROOT_CHI2_1_99 * self.marginal.scale;
        let (low, high) = (self.marginal.location - reach, self.marginal.location + reach);
        let (mut below, mut above) = (0, 0);
        for &x in self.values {
            below += usize::from((x < low) & (x > f64::NEG_INFINITY));
            above += usize::from((x > high) & (x < f64::INFINITY));
        }
        [Tally { value: low, count: below }, Tally { value: high, count: above }]
    }

    fn share_in(&self, [left, right]: [Tally; 2]) -> f64 {
        (left.count + right.count) as f64 / self.shape.count as f64
    }

    /// A spike among the outliers is flagged and does no harm. One in the bulk shrinks the scale.
    fn spike(&self) -> Option<Finding> {
        let spike = self.finding(Kind::Spike, self.shape.spike?);
        let shrinks_scale = || {
            let tails = self.tails();
            (tails[0].value..=tails[1].value).contains(&spike.value)
                && self.share_in(tails) >= HARMFUL_TAIL
        };
        let is_serious =
            spike.share > BREAKDOWN || (spike.share >= HARMFUL_TAIL && shrinks_scale());
        Some(Finding { is_serious, ..spike })
    }

    fn identifier(&self) -> Option<Finding> {
        let is_in_order = || self.values.is_sorted() || self.values.iter().rev().is_sorted();
        let tally = Tally { value: self.shape.least, count: self.shape.count };
        (self.shape.serial? == Serial::Dense || is_in_order())
            .then(|| self.finding(Kind::Identifier, tally))
    }

    fn clusters(&self) -> Option<Finding> {
        let clusters = self.finding(Kind::Clusters, self.shape.clusters?);
        let is_serious =
            clusters.smaller_share() > BREAKDOWN && self.share_in(self.tails()) > BREAKDOWN;
        Some(Finding { is_serious, ..clusters })
    }

    fn skew(&self) -> Option<Finding> {
        let side = usize::from(self.shape.skew[1] > self.shape.skew[0]);
        let tails = (self.shape.skew[side] >= LEAST_ERRORS).then(|| self.tails())?;
        let skew = self.finding([Kind::LeftSkew, Kind::RightSkew][side], tails[side]);
        // A long tail grows out of the bulk. Outliers beside a bulk with sharp edges do not.
        let has_shoulder = || {
            let Marginal { location, scale } = self.marginal;
            let [inner, outer] = SHOULDER.map(|scales| location + [-scales, scales][side] * scale);
            let (low, high) = (inner.min(outer), inner.max(outer));
            let count = self.values.iter().filter(|&&x| (x > low) & (x <= high)).count();
            count as f64 >= LEAST_SHOULDER * self.shape.count as f64
        };
        (skew.share >= NOTABLE_TAIL && skew.count > 2 * tails[1 - side].count && has_shoulder())
            .then_some(skew)
    }

    /// Heavy tails thin out from the bulk, on both sides. A cell that lies far from its prediction
    /// does not count, since such outliers are what the estimator is made for.
    fn heavy_tails(&self, residuals: &[f64]) -> Option<Finding> {
        let Marginal { location, scale } = self.marginal;
        // Coarse rounding can make the marginal scale too small.
        let scale = scale.max(self.shape.quartile_range / GAUSSIAN_QUARTILE_RANGE);
        let (mut count, mut left, mut inner) = (0, 0, 0);
        for (&x, residual) in self.values.iter().zip(residuals) {
            let size = (x - location).abs();
            let is_mild = (size > ROOT_CHI2_1_99 * scale)
                & (size < MILD_TAIL[1] * scale)
                & (residual.abs() < MILD_TAIL[1]);
            count += usize::from(is_mild);
            left += usize::from(is_mild & (x < location));
            inner += usize::from(is_mild & (size < MILD_TAIL[0] * scale));
        }
        let expected = GAUSSIAN_TAIL * self.shape.count as f64;
        let tails = self.finding(Kind::HeavyTails, Tally { value: expected, count });
        let is_heavy = count >= FEWEST_IN_TAILS
            && count as f64 >= 2.0 * expected
            && heaviness(&tails) >= LEAST_ERRORS;
        let is_tapering = 4 * left.min(count - left) >= count && 2 * inner > count;
        (is_heavy && is_tapering && self.shape_finding().is_none()).then_some(tails)
    }
}

/// By how many standard errors heavy tails exceed Gaussian ones. That of the root of a count is ½.
fn heaviness(tails: &Finding) -> f64 {
    2.0 * ((tails.count as f64).sqrt() - tails.value.sqrt())
}

/// Whether a shape is beyond doubt: by 5 standard errors in one of a few columns, or by fewer in
/// several.
fn is_beyond_doubt(standard_errors: impl Iterator<Item = f64>, d: usize) -> bool {
    standard_errors.map(|errors| errors - 2.0).sum::<f64>() >= 3.0 + d as f64 / 20.0
}

/// Skew with many outliers is serious if it is beyond doubt.
fn weigh_skew(findings: &mut [Finding], shapes: &[Shape], d: usize) {
    let harms = |finding: &Finding| {
        matches!(finding.kind, Kind::LeftSkew | Kind::RightSkew) && finding.share >= HARMFUL_TAIL
    };
    let skew = |finding: &Finding| {
        let [left, right] = shapes[finding.column].skew;
        left.max(right)
    };
    if is_beyond_doubt(findings.iter().filter(|finding| harms(finding)).map(skew), d) {
        findings.iter_mut().filter(|found| harms(found)).for_each(|found| found.is_serious = true);
    }
}

fn infinite_cells(table: &Table, screened: &Screened, runner: Runner) -> Result<Vec<Finding>> {
    let is_gappy = |&j: &usize| screened.shapes[j].count < table.rows();
    let gappy: Vec<usize> = (0..table.columns()).filter(is_gappy).collect();
    let infinite_in = |values: &[f64]| values.iter().filter(|x| x.is_infinite()).count();
    let findings = runner.map(gappy.into_iter(), |j| {
        let count = infinite_in(table.column(j));
        Ok((count > 0).then(|| {
            let place = screened.columns.binary_search(&j);
            let fitted = place.map_or(0, |at| infinite_in(screened.table.column(at)));
            Finding::new(Kind::Infinite, j, Tally { value: fitted as f64, count }, table.rows())
        }))
    })?;
    Ok(findings.into_iter().flatten().collect())
}

/// A row is one of totals if it holds the sum of the other rows in two columns or more. Only the
/// `isolated` values are tried, each of which comes with its column.
pub(crate) fn totals(
    table: &Table,
    isolated: Vec<(usize, f64)>,
    runner: Runner,
) -> Result<Vec<Finding>> {
    if isolated.len() < 2 {
        return Ok(Vec::new());
    }
    let sums = runner.map(isolated.into_iter(), |(j, value)| {
        let values = table.column(j);
        let others = values.iter().filter(|x| x.is_finite()).sum::<f64>() - value;
        let is_total = (others - value).abs() <= TOTAL_TOLERANCE * value.abs();
        let row = is_total.then(|| values.iter().position(|&x| x == value)).flatten();
        Ok(row.map(|row| {
            let tally = Tally { value: (row + 1) as f64, count: 1 };
            Finding { is_serious: true, ..Finding::new(Kind::Total, j, tally, table.rows()) }
        }))
    })?;
    let each = || sums.iter().flatten().copied();
    Ok(each().filter(|sum| each().filter(|other| other.value == sum.value).count() > 1).collect())
}

/// The least eigenvalue of `covariance` in the units of `start`, if that is a collapse.
pub(crate) fn collapse(
    covariance: &Mat<f64>,
    start: &Mat<f64>,
    screened: &Screened,
) -> Result<Option<Finding>> {
    let (d, (values, vectors)) = (start.nrows(), linalg::eigen(start.as_ref())?);
    let whitening = linalg::matrix(d, d, |k, j| vectors[(j, k)] / values[k].sqrt())?;
    let whitened = linalg::sandwich(whitening.as_ref(), covariance.as_ref())?;
    let (ratios, directions) = linalg::eigen(whitened.as_ref())?;
    let weight = |j| linalg::dot(whitening.col_as_slice(j), directions.col_as_slice(0)).abs();
    let leading = (0..d).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
    Ok(leading.filter(|_| ratios[0] < COLLAPSE).map(|j| {
        let tally = Tally { value: ratios[0], count: screened.table.rows() };
        let finding = Finding::new(Kind::Collapse, screened.columns[j], tally, tally.count);
        Finding { is_serious: true, ..finding }
    }))
}

/// The findings that need the `cells`, once these are written.
pub fn diagnose_cells(cells: &Cells, screened: &Screened, runner: Runner) -> Result<Vec<Finding>> {
    let (n, d) = (screened.table.rows(), screened.columns.len());
    let residuals = &*cells.matrices[RESIDUALS];
    let tails = runner
        .for_light_work(n * d)
        .map(0..d, |j| Ok(column(screened, j).heavy_tails(&residuals[j * n..][..n])))?;
    let mut findings: Vec<_> = tails.into_iter().flatten().collect();
    if !is_beyond_doubt(findings.iter().map(heaviness), d) {
        findings.clear();
    }
    findings.extend(impossible_imputations(cells, screened, runner)?);
    Ok(findings)
}

/// A column is taken to keep the sign of its cells, and the bound 1 or 100 of a share that comes
/// close to it.
fn impossible_imputations(
    cells: &Cells,
    screened: &Screened,
    runner: Runner,
) -> Result<Vec<Finding>> {
    let (n, imputed) = (screened.table.rows(), &*cells.matrices[IMPUTED]);
    let mut bounds = Vec::new();
    for j in 0..screened.columns.len() {
        let Column { marginal, shape: &Shape { least, greatest, count, .. }, .. } =
            column(screened, j);
        let is_cap = |cap: &f64| least >= 0.0 && (0.95 * cap..=*cap).contains(&greatest);
        let floor = (least >= 0.0).then_some((Kind::ImputedBelow, 0.0));
        let cap = if greatest <= 0.0 { Some(0.0) } else { [1.0, 100.0].into_iter().find(is_cap) };
        for (kind, bound) in floor.into_iter().chain(cap.map(|cap| (Kind::ImputedAbove, cap))) {
            if count > 0 && (bound - marginal.location).abs() < BEYOND_REACH * marginal.scale {
                bounds.push((j, kind, bound));
            }
        }
    }
    let runner = runner.for_light_work(n * bounds.len());
    let findings = runner.map(bounds.into_iter(), |(j, kind, value)| {
        let sign = if kind == Kind::ImputedBelow { -1.0 } else { 1.0 };
        let count = imputed[j * n..][..n].iter().filter(|&&x| sign * x > sign * value).count();
        Ok((count > 0).then(|| Finding::new(kind, screened.columns[j], Tally { value, count }, n)))
    })?;
    Ok(findings.into_iter().flatten().collect())
}
