#' How an inspection works
#'
#' What [inspect_cells()] computes, and where it fails. The method is this package's own. It starts
#' from the cellwise MCD, but has no proof of robustness. Its constants were chosen on public
#' tables, with planted errors and with real ones.
#'
#' The model is learned from at most 10,000 rows, and every row is then judged by it. The rows of a
#' larger table are sampled by their content; for subjects and series, stretches of 64 neighbouring
#' rows are sampled too. No random numbers are used, and the result does not depend on the number of
#' threads. Below, a column's *scale* is its robust standard deviation after its transformation.
#'
#' @section Each column alone:
#' Each column gets its role, as described in [inspect_cells()].
#'
#' **Spikes** are found next, and take no part in the rest of this step. A spike holds at least 6%
#' of the values, at least 10 of them, and over 3 times as many as each of the two values on either
#' side. A value that holds 45% is always a spike. If there are more than three, the column is taken
#' to be rounded, and only those count that stand out from the others.
#'
#' Three kinds of value are **codes**, which are flagged: a negative spike among amounts, a spike
#' other than 0 that lies alone more than 5 scales out, and a rare 0 in a column whose other values
#' stop well short of zero. The last two count as real if their rows also agree in something else,
#' such as a category, unless the value is written like 999.
#'
#' The column is then **transformed** by a Box-Cox or a Yeo-Johnson power from 0 to 2. The power is
#' chosen as by Raymaekers and Rousseeuw (2021), to make the centre of the column Gaussian whatever
#' its outliers do. No transformation, or else the logarithm, is preferred if it fits nearly as
#' well. From 3 scales out the curve goes on as a straight line, so that it cannot compress a large
#' error. But it keeps its shape along an upper tail that thins out without a break. If the column
#' has more small values than a Gaussian would, the line takes over below its 10% quantile, so that
#' small amounts are not stretched into outliers.
#'
#' A column of degrees that goes round the whole circle, such as a wind direction, is flagged only
#' outside its range.
#'
#' @section Blocks in other units:
#' Many cells with the same error would make each other look right, so they are sought before the
#' model is learned. A block is a category, a period, or 5% or more of a column's cells, wherever
#' they are. It has at least 8 rows, and 3% to 42% of the column. It is reported if a common
#' conversion of units, or a power of ten, would remove its difference from the other rows, and if
#' its rows are ordinary in the other columns.
#'
#' A block is converted only if it lies at least 4.5 standard deviations apart, if its factor is
#' measured precisely, and if either that is a power of ten or the other columns explain a fifth of
#' the column's variance. A period must leave no jump at its ends. Rows that are merely adjacent in
#' the table are reported, but not converted as a block.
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
#' Three such mixtures, from different starts, are averaged. A table of over 2 million cells gets
#' one.
#'
#' A table with more than 48 columns, or with fewer than 5 rows per column, is cut into narrower
#' sets of correlated columns. A cell is then predicted from its own set only. So a table may have
#' more columns than rows.
#'
#' @section Categories, subjects and time:
#' * **Categories and subjects** are random effects: the effect of a level with few rows is shrunk
#'   towards 0. For each column, at most 6 are chosen by forward selection, and only if their levels
#'   clearly differ.
#' * **A series** is an Ornstein-Uhlenbeck process plus noise, which allows uneven steps in time.
#'   Two Kalman filters, one from each end, predict each value from all the others. The variance
#'   follows the size of the steps nearby.
#' * **A jump** is a step over 7 times the size of those nearby, unless the series often takes such
#'   steps. If it is undone within 30 steps and a quarter of the series, the values between are not
#'   used to predict each other. Any other jump starts a new level, unless it is within 3 steps of
#'   an end of the series.
#'
#' This context predicts both a column's values and its residuals from the mixtures. That gives two
#' predictions for each cell, which are blended with the weights that do best in rows that are left
#' out. No cell takes part in its own prediction, and no doubtful cell in any.
#'
#' @section The score of a cell:
#' Given its context and the other trusted cells of its row, a cell has a mean \eqn{m} and a
#' variance \eqn{v} on the transformed scale. Its score is
#' \deqn{(z - m) / \sqrt{a^2 v + 0.07^2},}
#' where \eqn{z} is its transformed value. The allowance \eqn{a} is at least 1, and is larger in a
#' column whose residuals have heavy tails. The term 0.07 keeps a cell from being flagged for less
#' than about a quarter of its column's scale, however well the other columns predict it. In a
#' smooth series that term is smaller. Context lengthens the tails of the scores, so those of a
#' column with context are divided by up to 1.7, until about 0.2% of its right values would be
#' flagged.
#'
#' A search decides which cells to trust. It first sets the clear errors aside, one at a time. If
#' the row is still doubtful, it sets all suspect cells aside together, and takes back those that
#' agree with the rest. This finds two errors that hide each other. A cell more than 5 scales from
#' the centre of its column is never used to predict another.
#'
#' The expected value is the median of the cell's distribution, transformed back. The interval is
#' scaled so that it covers 95% of the column's unflagged cells in rows that were left out. For a
#' gap in a column with a spike, both allow for the chance that the cell holds the spike.
#'
#' @section The probability and the cause:
#' A cell with a score within 2.2 counts as right. For any other, Bayes' rule weighs these accounts:
#' * The value is right, and comes from its column's tail. Each side of each column has a
#'   generalised Pareto tail.
#' * It comes from one of the slips in [inspect_cells()]. A slip is likely if undoing it gives a
#'   likely value, with the decimals of its column.
#' * It is the value of another row, or any number at all.
#'
#' EM learns the tails and the share of each kind of error together. So a slip that is common in
#' your table is believed more readily. Odds of an error above 1 are raised to the power 0.55, since
#' the model is surer than real tables warrant. If at least 3 cells of a row, and over half, are
#' beyond 3.4 on the same side, the row is taken to be unusual as a whole. Unless its series jumps
#' there, their probabilities are then at most 0.3, except for zeros and codes. Last, the table's
#' rules flag or confirm cells, as described in [inspection-rules].
#'
#' @section Where it fails:
#' * **A plausible wrong value** is found only if the other columns, the subject or the series say
#'   enough about it. A cell that is not flagged is never replaced.
#' * **A rare value that is real** is flagged, and is replaced if a slip happens to explain it. This
#'   is most common in a column with a very long tail.
#' * **A column that mixes quantities**, as in a long table with a column that names the indicator,
#'   may have its largest values flagged. Give each quantity a column of its own.
#' * **A real excursion** of a series that returns within 30 steps is flagged like a run of bad
#'   readings. A slow drift, or a fault that lasts longer, is not flagged.
#' * **A block in other units** is missed if it overlaps the other rows, or is over 42% of its
#'   column. A group that really differs by a factor such as 10 may be taken for one.
#' * **Zeros.** One that means "missing" in over 6% of a column is taken for a spike: use
#'   `na_codes`. A rare zero that is real, such as no years of school, may be taken for a missing
#'   value.
#' * **The wrong cell may be blamed** if two cells disagree and nothing else favours either.
#' * **A rare category of a large table** may have few rows among the 10,000 that are learned from.
#' * **The intervals of a table's own gaps** cover only about 90% if it has few rows per column.
#' * **Mild outliers in Gaussian data** are found more often by [cellMCD()], at the price of more
#'   false flags.
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2021). Transforming variables to central
#'   normality. *Machine Learning*. \doi{10.1007/s10994-021-05960-5}
#' @name inspection-method
NULL
