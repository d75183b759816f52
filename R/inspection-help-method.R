#' How an inspection works
#'
#' The model behind [inspect_cells()] is this package's own. It has no proof of robustness, and its
#' constants were chosen on public tables. Its idea is that *errors are independent accidents, and
#' what really happens has company.*
#'
#' It is learned from at most 10,000 rows, without random numbers. The result does not depend on the
#' threads, the order of the rows or columns, or the spelling of a label, except through rounding.
#' Totals, shifted cells and runs are defined by their place, and so are exceptions.
#'
#' @section What a cell should hold:
#' **Each column** gets a Box-Cox or Yeo-Johnson power that makes its centre Gaussian (Raymaekers
#' and Rousseeuw, 2021). In the tails the curve is straight, so that it cannot compress an error.
#'
#' **The columns together** follow a mixture of 8 multivariate t distributions, each with its own
#' probability of every spike. EM fits it from a start by [cellMCD()], with doubtful cells as
#' missing and each row judged as if left out. Beyond 48 columns, or below 5 rows per column, sets
#' of correlated columns get their own mixtures. Three mixtures are averaged, but a table of over 2
#' million cells, or of over 2,500 rows and 10 columns, gets one.
#'
#' **Categories and subjects** are random effects, chosen by forward selection. **A series** is an
#' Ornstein-Uhlenbeck process plus noise, whose variance follows the steps nearby. A jump that lasts
#' starts a new level.
#'
#' Together these give each cell a mean \eqn{m} and a variance \eqn{v}, given the trusted cells of
#' its row and its context. If \eqn{z} is its transformed value, its **score** is
#' \deqn{(z - m) / \sqrt{a^2 v + s^2}.}
#' The factor \eqn{a \ge 1} allows for heavy tails, and the small \eqn{s} for differences that do
#' not matter. With groups or time the scores are shrunk, since large ones are commoner. Intervals
#' are scaled to cover 95% of the unflagged cells.
#'
#' @section What may have happened to it:
#' A surprising value \eqn{x} is right or wrong, and each account gives it a likelihood.
#' * **It is right, and from a tail.** Each side of each column has a tail that thins out like that
#'   of a t distribution.
#' * **It is right, and rare.** A column may have a few real values of any size. The more it has of
#'   one size, the less does a slip that happens to fit count there.
#' * **It comes from a slip**, one of the causes in [inspect_cells()]. Its likelihood is
#'   \eqn{\sum_t f(t) P(x \mid t)}{sum f(t) P(x | t)} over the true values \eqn{t} that the slip
#'   would turn into \eqn{x}, where \eqn{f} is the cell's predictive distribution.
#' * **It is wrong for an unknown reason**, and may then be any number.
#'
#' A hypothesis may cover several cells of a row, as a swap does, and is weighed once. A
#' [rule][inspection-rules] is one more factor of the likelihood.
#'
#' EM learns how common each account is, and no cell counts towards its own prior. Accidents befall
#' all columns alike, so their rate is that of the median column. What one column has beyond that is
#' its own nature.
#'
#' Where errors are few, real tables warrant less certainty than the model has. So odds of an error
#' above 1 are raised to a power, which gives the `probability`. The power is 0.55 in a clean table,
#' and nearly 1 if 2% of the cells are errors.
#'
#' @section Events:
#' Flags of one sign are an event if chance would hardly put them so close together. Events in the
#' same rows are merged into one finding. Only codes for "missing", a power of ten in a few whole
#' rows, and a scattered second cluster in other units count as errors.
#'
#' Many cells with one fault would make each other look right. So the model is learned without
#' totals, stuck sensors, blocks in other units, and the cells that [cellMCD()] sets far apart if
#' every column has many. New rows are weighed at the rates of their reference, and may join its
#' events.
#'
#' **A run** is a shift of the mean, in a column or in what the others leave of it. It must be far
#' likelier than every autoregression plus noise that fits. That is learned from up to 400 rows of
#' each subject of the reference. Within one table, the run must also stand out among the stretches
#' of its length.
#'
#' **A label** is in doubt if another category makes its row likelier, under t distributions with a
#' common scatter. A row whose date is in doubt is judged without its time.
#'
#' @section Where it fails:
#' * **A plausible wrong value**, or an exchanged label, is found only if the rest says enough about
#'   it.
#' * **A lone error that no slip explains** is only unusual in a clean table, and may get a very low
#'   probability.
#' * **Real values may pass for errors** if every column has a very long tail, in different rows.
#' * **Errors with company**, such as many swaps of two columns, are only a finding.
#' * **A column that mixes quantities** may have its largest values flagged.
#' * **A small shift** is often missed in a column that wanders. A change of spread is not sought,
#'   nor a run in a subject of under 34 rows. A sorted table may get false runs.
#' * **A block in other units** is missed if it overlaps the other rows, or is half of its column.
#' * **A zero** that is frequent is taken for real, and a rare one may be taken for missing.
#' * **The wrong cell may be blamed** if two disagree.
#' * **A rare category of a large table** may have few rows to learn from.
#' * **Mild outliers in Gaussian data** are found more often by [cellMCD()].
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2021). Transforming variables to central
#'   normality. *Machine Learning*. \doi{10.1007/s10994-021-05960-5}
#' @name inspection-method
NULL
