#' The rules and constants of the method
#'
#' What [cellMCD()] computes, in enough detail to get the same numbers. The paper has the ideas and
#' the theory.
#'
#' A fit has three stages. *Screening* sets aside the rows and columns that cannot be used. The
#' *start* is a quick robust estimate. The *concentration steps* then improve the flags and the
#' estimate in turn, until the estimate no longer changes.
#'
#' The table has \eqn{n} rows and \eqn{d} columns. Sums, medians and counts skip missing cells.
#' \eqn{\chi^2(k, p)} is the \eqn{p}-quantile of the chi-squared distribution with \eqn{k} degrees
#' of freedom, and the MAD is 1.4826 times the median absolute deviation.
#'
#' @section Screening:
#' Unless `coreOnly` is set, these are set aside, in this order:
#' 1. columns that are not numeric;
#' 2. columns equal to \eqn{1, \dots, n};
#' 3. rows, and then columns, in which more than the share `fracNA` is missing (the columns come
#'    first if \eqn{d \ge 5n});
#' 4. columns with at most `numDiscrete` distinct values;
#' 5. columns whose MAD or marginal scale is at most `precScale`.
#'
#' At least 3 rows and 2 columns must remain, and there may be no more columns than rows.
#'
#' @section Building blocks:
#' **The score** \eqn{\psi(u)} is \eqn{u} up to 1.5 and 0 from 4. In between it is
#' \eqn{\sqrt{A(k-1)} \tanh(\sqrt{(k-1)B^2/A} (4-u)/2)},
#' with \eqn{A = 0.7532528}, \eqn{B = 0.8430849} and \eqn{k = 4.1517212}. It is odd.
#'
#' **The marginal location and scale** of \eqn{m} values, with \eqn{g} half of them, rounded up:
#' 1. A first centre is the mean of the \eqn{g} consecutive sorted values that have the least sum of
#'    squares. If other runs are as tight, within a relative `1e-10` or within the rounding of the
#'    data, their means are averaged. Here cellWise can differ: see Ties in [cellMCD()].
#' 2. A first scale is \eqn{f_1} times the \eqn{g}-th least distance to that centre, over
#'    \eqn{\sqrt{\chi^2(1, g/m)}}. Values within \eqn{\sqrt{\chi^2(1, 0.975)}} such scales are kept.
#' 3. The scale is \eqn{1.0835 f_2} times their standard deviation.
#' 4. The location is the mean of all values with the weights \eqn{\psi(u)/u}, where \eqn{u} is the
#'    distance in scales from the mean of the kept values.
#'
#' The factor \eqn{f_1} is \eqn{m/(m-3)} for even \eqn{m} and \eqn{m/(m-3.4)} for odd \eqn{m}, and
#' \eqn{f_2 = m/(m-1.4)}. Small samples have their own factors. For \eqn{m = 3, 4, \dots},
#' \eqn{f_1} is 4.252, 1.970, 2.217, 1.648,
#' 1.767, 1.482, 1.555, and \eqn{f_2} is 1.475, 1.223, 1.253, 1.180, 1.181, 1.140, 1.143, 1.105,
#' 1.114, 1.098, 1.103, 1.094, 1.093.
#'
#' **The scale about zero** takes the centre 0 and the \eqn{(g+1)}-th least distance in step 2,
#' without \eqn{f_1}. It is \eqn{1.0835 \sqrt{\sum y^2 / (K-1)}} over the \eqn{K} kept values.
#'
#' **The Huber scale** \eqn{H(y)} starts from the MAD \eqn{s} about zero. It is the root of the mean
#' of \eqn{\min(y^2, 2.84335 s^2) / 0.84447}, or 0 if \eqn{s} is below `1e-12`.
#'
#' **A robust slope** of \eqn{y} on \eqn{x} starts from the median of \eqn{y/x}, held within 2 of
#' zero. It is the least-squares slope through the origin of the rows whose residuals \eqn{r} are
#' within \eqn{\sqrt{\chi^2(1, 0.99)} H(r)}.
#'
#' **A robust correlation** starts from \eqn{(H(x+y)^2 - H(x-y)^2)/4}, held within 0.99 of zero. It
#' is the correlation about zero of the rows inside the 99% ellipse of that value. Slopes and
#' correlations from 3 rows or fewer are 0.
#'
#' **The wrapped covariance** projects the rows on those principal axes that have a variance of at
#' least `lmin`. Each projection is standardised, by a scale of at least `lmin`, and put through
#' \eqn{\psi}. The correlations of the results, with those scales, are rotated back.
#'
#' **The floor** raises every eigenvalue below `lmin` to `lmin`.
#'
#' @section The start:
#' Each column is standardised to \eqn{z} by its marginal location and scale, or with `fixedCenter`
#' by its scale about zero. Let \eqn{t = \sqrt{\chi^2(1, 0.9)}}. The start is
#' the paper's DDCW, which detects deviating cells and then takes a wrapped covariance.
#' 1. Cells beyond \eqn{t} are hidden. The neighbours of a column are those with a robust
#'    correlation of at least 0.5 in size, and at most the 100 strongest.
#' 2. A cell is predicted by the weighted mean of its own value, with weight 1, and of each
#'    neighbour's value times its robust slope, with the size of the correlation as weight.
#'    The predictions are multiplied by the robust slope of the column on them. A cell whose own
#'    value and neighbours are all hidden is predicted by 0. The residuals are the errors divided by
#'    their Huber scale. A column without neighbours has the predictions 0, and the residuals
#'    \eqn{z}.
#' 3. Missing cells, and those with a residual beyond \eqn{t}, are replaced by their predictions.
#'    In each column at most the worst \eqn{(1-\alpha) n} are replaced for their residual, rounded
#'    down.
#' 4. A row's score is its mean of \eqn{2\Phi(|r|) - 1} over the residuals \eqn{r}. Rows more than
#'    \eqn{\sqrt{\chi^2(1, 0.99)}} MADs above the median score are left out of a first wrapped
#'    covariance, about zero, which is floored and then rescaled to correlations.
#' 5. In a table without gaps, each row of \eqn{z} is clipped at 2 and gets its squared distance
#'    under that matrix. It is far if that exceeds the median by the factor
#'    \eqn{\chi^2(d, 0.99) / \chi^2(d, 0.5)}.
#' 6. The start has the centre 0, and the centred wrapped covariance of all rows that are not far,
#'    rescaled to correlations and then floored.
#'
#' @section The steps:
#' Missing cells, and cells with \eqn{|z| > 3}, stay flagged throughout. Each column must leave
#' \eqn{h = \alpha n} cells unflagged, rounded up. The objective is minus twice the Gaussian
#' log-likelihood of the unflagged cells, plus \eqn{q_j} for each flag in column \eqn{j}. Here
#' \eqn{q_j = \chi^2(1, quant) + \ln(2 \pi C_j)}, and \eqn{C_j} is the variance of the column given
#' all others under the start. A step never raises the objective:
#' 1. The columns take turns, the most flagged first. With \eqn{\hat z} and \eqn{C} the mean
#'    and variance of a cell given the other unflagged cells of its row, it stays unflagged if
#'    \eqn{(z - \hat z)^2 / C + \ln(2 \pi C) \le q_j}. If fewer than \eqn{h} do, the \eqn{h} with
#'    the least values stay.
#' 2. One EM step, with the flagged cells as missing, gives a new centre and covariance. The
#'    covariance is floored.
#'
#' Wherever a number of cells is chosen, values within `1e-9` are tied and the earlier row wins.
#' That is why rounded data get the same flags in any units.
#'
#' A column is *crowded* if more than the share \eqn{1 - \alpha} of its cells are missing or beyond
#' \eqn{\sqrt{\chi^2(1, 0.99)}}. Its \eqn{h} is then the share \eqn{\alpha} of its other cells, and
#' the start may replace up to \eqn{n - h} of its cells.
#'
#' @inherit cellMCD references
#' @name cellMCD-method
NULL
