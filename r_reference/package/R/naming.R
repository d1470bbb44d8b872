#' Which factors to believe
#'
#' How closely each factor's loadings would come back in a new sample of this length: Tucker's
#' congruence, from 0 to 1, estimated from 12 refits to half-samples. A firm factor needs 0.8.
#' Where the choice of differences was close, it is at most the congruence with a fit under the
#' other choice. `summary(fit)$verdicts` says which factors are firm.
#'
#' @param object A fit from [sfmr_fit()].
#' @return A named vector.
#' @examplesIf sfmr_available()
#' sfmr_reliability(sfmr_fit(Seatbelts[, 1:6], 2, auto = TRUE))
#' sfmr_stop()
#' @export
sfmr_reliability <- function(object) {
  stats::setNames(as.numeric(ask("reliability", fit = check_fit(object))), colnames(object$loadings))
}

#' Name the factors, and describe the series
#'
#' Names last in every table, plot and forecast of the new fit. Descriptions appear beside the
#' series' names in its summary.
#'
#' @param object A fit from [sfmr_fit()].
#' @param ... New names by the present ones, as in `F1 = "prices"`; or one vector, with a name for
#'   every factor or named by the present ones.
#' @param descriptions A character vector, named by some or all of the series.
#' @return A new fit.
#' @examplesIf sfmr_available()
#' fit <- sfmr_rename(sfmr_fit(Seatbelts[, 1:5], 1, auto = TRUE), F1 = "casualties")
#' summary(sfmr_describe(fit, c(front = "Front-seat passengers killed or injured")))
#' sfmr_stop()
#' @export
sfmr_rename <- function(object, ...) {
  names <- c(...)
  if (!is.character(names) || anyNA(names)) fail('Give the new names as text, as in F1 = "prices".')
  renamed <- changed_fit(check_fit(object), "rename", list(names = names))
  if (!is.null(object$intervals)) {
    rows <- loading_names(renamed$loadings)
    rownames(renamed$intervals) <- names(attr(renamed$intervals, "frequency")) <- rows
  }
  renamed
}

#' @rdname sfmr_rename
#' @export
sfmr_describe <- function(object, descriptions) {
  if (is.null(names(descriptions))) fail("`descriptions` must be named by the series.")
  texts <- stats::setNames(as.character(unlist(descriptions)), names(descriptions))
  changed_fit(check_fit(object), "describe", list(descriptions = texts[!is.na(texts)]))
}

changed_fit <- function(object, what, options = list(), data = NULL, ...) {
  fit <- new_fit(ask(what, data, options, fit = object, ...), object$shape, object$python, object$call)
  fit$options <- object$options
  fit$intervals <- object$intervals
  fit
}

loading_names <- function(q) paste0(colnames(q)[col(q)], ":", rownames(q)[row(q)])
