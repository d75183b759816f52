#' How an inspection works
#'
#' What [inspect_cells()] computes. The method is this package's own. It starts from the cellwise
#' MCD, but has no proof of robustness. Its constants were chosen on public tables with planted
#' errors.
#'
#' The model is learned from at most 10,000 rows, spread evenly over the table. Every row is then
#' judged by it. No random numbers are used, and the result does not depend on the number of
#' threads or on the units of the columns.
#'
#' @section Each column alone:
#' **Spikes** are found first, and take no part in the rest of this step. A spike holds at least 6%
#' of the values, at least 10 of them, and over 3 times as many as each of the two values on either
#' side. A value that holds 45% is always a spike. If there are more than three, the column is taken
#' to be rounded, and only those count that stand out from the others.
#'
#' Three kinds of value are **codes**, which are flagged: a spike other than 0 that lies more than 5
#' scales out, a negative spike among amounts, and a rare 0 in a column whose other values stop well
#' short of zero.
#'
#' The column is then **transformed** by a Box-Cox or a Yeo-Johnson power from 0 to 2. The power is
#' chosen as by Raymaekers and Rousseeuw (2021), to make the centre of the column Gaussian whatever
#' its outliers do. No transformation, or else the logarithm, is preferred if it fits nearly as
#' well. From 3 scales out the curve goes on as a straight line, so that it cannot compress a large
#' error. If the column has more small values than a Gaussian would, the line takes over below its
#' 10% quantile, so that small amounts are not stretched into outliers.
#'
#' @section The columns together:
#' [cellMCD()] with `quant = 0.999` gives the first flags and the first covariance of the
#' transformed table. From there, EM fits a mixture of 8 multivariate t distributions with 5 degrees
#' of freedom, with the flagged cells as missing.
#' * The components follow clusters, curved relations and unequal spreads. Each also has its own
#'   probability for each spike.
#' * The t distribution allows for a row that is unusual as a whole.
#' * The scatter of each component is shrunk towards a common one.
#' * The flags are renewed after every 3 of the 12 steps. Each row is then judged as if it had been
#'   left out, so that a small component cannot adopt an error.
#'
#' Three such mixtures, from different starts, are averaged. A table of over 2 million cells, or one
#' with over 50 groups that have their own model, gets one mixture.
#'
#' A table with more than 48 columns is cut into panels of at most 48, with correlated columns
#' together. A cell is then predicted from its own panel only.
#'
#' @section Each cell:
#' Given the other trusted cells of its row, a cell has a mean \eqn{m} and a variance \eqn{v} on the
#' transformed scale. Its score is
#' \deqn{(z - m) / \sqrt{a^2 v + 0.07^2},}
#' where \eqn{z} is its transformed value. The allowance \eqn{a} is at least 1, and is larger in a
#' column whose residuals have heavy tails. The term 0.07 keeps a cell from being flagged for less
#' than about a quarter of its column's scale, however well the other columns predict it.
#'
#' A search decides which cells to trust. It first sets the clear errors aside, one at a time. If
#' the row is still doubtful, it sets all suspect cells aside together, and takes back those that
#' agree with the rest. This finds two errors that hide each other. A cell more than 5 scales from
#' the centre of its column is never used to predict another.
#'
#' The expected value is \eqn{m}, transformed back. The interval is scaled so that it covers 95% of
#' the column's unflagged cells in rows that were left out. For a gap in a column with a spike, both
#' allow for the chance that the cell holds the spike.
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2021). Transforming variables to central
#'   normality. *Machine Learning*. \doi{10.1007/s10994-021-05960-5}
#' @name inspection-method
NULL
