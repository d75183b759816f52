#' How an inspection works
#'
#' The model behind [inspect_cells()], and where it fails. The method is this package's own. It
#' starts from the cellwise MCD, but has no proof of robustness, and its constants were chosen on
#' public tables.
#'
#' One idea runs through it: *errors are independent accidents, and what really happens has
#' company.* So each cell is first predicted from the rest of the table. Bayes' rule then asks
#' whether a surprising value is more likely a slip or a rare truth. Surprises that come together
#' are one event, and the numbers alone cannot say whether an event is real.
#'
#' The model is learned from at most 10,000 rows, and then judges every row. No random numbers are
#' used. The result does not depend on the number of threads. Nor does it depend on the order of the
#' rows or the columns, or on the spelling of a label, except through rounding. Lines of totals,
#' shifted cells and runs are the exceptions, since their place is what defines them.
#'
#' @section What a cell should hold:
#' **Each column** is transformed by a Box-Cox or a Yeo-Johnson power that makes its centre Gaussian
#' (Raymaekers and Rousseeuw, 2021). In the tails the curve goes on as a straight line, so that it
#' cannot compress an error. A value that many cells share is a class of its own, called a spike. An
#' angle is measured from the side of its circle that has the fewest values.
#'
#' **The columns together** follow a mixture of 8 multivariate t distributions. The components
#' follow clusters, curves and unequal spreads, and each has its own probability of every spike. EM
#' fits the mixture from a start by [cellMCD()], with the doubtful cells as missing. While it does,
#' each row is judged as if it had been left out. A table with more than 48 columns, or with fewer
#' than 5 rows per column, is cut into sets of correlated columns that each get their own mixture.
#'
#' **Categories and subjects** are random effects, chosen for each column by forward selection.
#' **A series** is an Ornstein-Uhlenbeck process plus noise, whose variance follows the size of the
#' steps nearby. A jump that lasts starts a new level. If the series soon returns to its old level,
#' the values between do not predict each other.
#'
#' Together these give each cell a mean \eqn{m} and a variance \eqn{v}, given the trusted cells of
#' its row and its context. If \eqn{z} is its transformed value, its **score** is
#' \deqn{(z - m) / \sqrt{a^2 v + s^2}.}
#' The factor \eqn{a \ge 1} allows for heavy tails, and the small term \eqn{s} keeps a cell from
#' being flagged for a difference that no one cares about. With groups or time, large scores are
#' more common among right values, so the scores are shrunk to match. The expected value is the
#' median of the cell's distribution. Its interval is scaled to cover 95% of the unflagged cells.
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
#' A hypothesis may cover several cells of a row: a swap, a shift, one slip in all of them, or a
#' wrong value with the total that was computed from it. It is weighed once, and applied whole or
#' not at all. A [rule][inspection-rules] is one more factor of the likelihood, and a source of true
#' values.
#'
#' EM learns from the table how common each account is, and no cell counts towards its own prior.
#' Accidents befall all columns alike, so their rate is that of the median column. What one column
#' has beyond that is taken to be its own nature. Thus a lone value that no slip explains is only
#' unusual in a clean table, and is an error in a table where errors are about.
#'
#' Where errors are few, real tables warrant less certainty than the model has. So odds of an error
#' above 1 are raised to a power, which gives the `probability`. The power is 0.55 in a clean table,
#' and nearly 1 if 2% of the cells are errors.
#'
#' @section Events:
#' Flags of one sign are an event if chance would hardly put them so close together: in a run in
#' time, at equal distances, in a category or a phase of the calendar, in one row, in one column, or
#' at one value. Events in the same rows are merged into one *finding*. Findings are ranked by how
#' far their cells lie, in all, from their expected values.
#'
#' The cells of a finding share one probability, of at most 0.5. Only three kinds leave no innocent
#' reading, and count as errors: codes for "missing", a power of ten in a few whole rows, and
#' scattered cells that form a clear second cluster in other units.
#'
#' Many cells with the same fault would make each other look right. So these are sought first, and
#' the model is learned without them: lines of totals, a sensor that is stuck, a block in other
#' units, and the cells that [cellMCD()] sets far apart if every column has many.
#'
#' New rows are weighed at the rates of their reference. They keep company with each other, and with
#' its events.
#'
#' @section Runs:
#' Company need not be made of flags. A shift of the mean over some neighbouring rows is sought in
#' each column, and in what the other columns leave of it. A series may wander without any shift, so
#' it is taken for an autoregression plus noise, and the shift must be far likelier than every such
#' process that fits. For new rows that process is learned from up to 400 rows of each subject of
#' the reference. Within one table, the run must also stand out among the other stretches of its
#' length. The finding names the fewest columns whose shifts explain it.
#'
#' @section Labels:
#' Within each category, the columns that tell the categories apart are taken to follow a t
#' distribution with a common scatter. A row's label is in doubt if another category makes the row
#' likelier than its own does, with or without some wrong numbers. Its flags then count as
#' explained. A row whose date is in doubt is judged without its time.
#'
#' @section Where it fails:
#' * **A plausible wrong value** is found only if the other columns, the subject or the series say
#'   enough about it.
#' * **A lone error that no slip explains** is only unusual if the table is otherwise clean. It is
#'   flagged, and stays until you decide.
#' * **Real values may pass for errors** if every column has a very long tail, and the far values
#'   do not come in the same rows. They then look just like scattered accidents.
#' * **Errors with company** are a finding, and stay until you accept it. That includes many swaps
#'   of the same two columns, and many wrong signs in one.
#' * **A column that mixes quantities**, as in a long table, may have its largest values flagged.
#'   Give each quantity a column of its own.
#' * **A small shift** is often missed in a column that wanders, unless other columns predict it. A
#'   change of spread is not looked for, and nor is a run in a subject with under 34 rows in all.
#' * **A sorted table** may get runs that only reflect its order.
#' * **A block in other units** is missed if it overlaps the other rows, or is half of its column.
#' * **Zeros.** A frequent one that means "missing" is taken for a spike: use `na_codes`. A rare one
#'   that is real may be taken for a missing value.
#' * **The wrong cell may be blamed** if two cells disagree and nothing else favours either.
#' * **A rare category of a large table** may have few rows among those that are learned from.
#' * **The intervals of a table's own gaps** cover only about 90% if it has few rows per column.
#' * **Mild outliers in Gaussian data** are found more often by [cellMCD()], at the price of more
#'   false flags.
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2021). Transforming variables to central
#'   normality. *Machine Learning*. \doi{10.1007/s10994-021-05960-5}
#' @name inspection-method
NULL
