#' Fit again with other options
#'
#' Refits the data that the fit holds, appended rows included. It never evaluates the fit's call,
#' so it is safe for a fit read from a file, and works where the original variables are gone.
#'
#' @param object A fit from [sfmr_fit()].
#' @param ... Arguments of [sfmr_fit()] to change, `x` among them. `NULL` restores a default.
#' @param evaluate If `FALSE`, return the changed call instead.
#' @return A new fit.
#' @examplesIf sfmr_available()
#' fit <- sfmr_fit(Seatbelts[, 1:5], 1, transform = "logdiff")
#' update(fit, seasonal = 12)
#' sfmr_stop()
#' @importFrom stats update
#' @export
update.sfmr <- function(object, ..., evaluate = TRUE) {
  given <- list(...)
  refuse_unknown(given, character(), c(setdiff(names(formals(sfmr_fit)), "..."), reading_options))
  call <- object$call
  changed <- as.list(match.call(expand.dots = FALSE)$...)
  for (name in names(changed)) call[[name]] <- changed[[name]]
  if (!check_flag(evaluate, "evaluate")) return(call)

  options <- stored_options(object, names(given))
  if (!is.null(given[["x"]])) { # other data are read as the first were
    options <- c(options, literal_arguments(object, reading_options, names(given)))
  }
  options[names(given)] <- given
  if (is.null(options[["x"]])) options[["x"]] <- as_series(ask("observed", fit = object), object$shape)
  if (!"quarterly" %in% names(given)) options$quarterly <- quarterly_beside(object, given[["x"]])
  if (is.null(options[["python"]])) options$python <- python_of(object)
  fit <- do.call(sfmr_fit, Filter(Negate(is.null), options), quote = TRUE)
  fit$call <- call
  fit
}

# The fit's quarterly series, less any that new data hold themselves, in wide or long form.
quarterly_beside <- function(object, x) {
  quarterly <- quarterly_of(object)
  labels <- if (is.data.frame(x)) unlist(lapply(Filter(Negate(is.numeric), x), as.character))
  wanted <- !colnames(quarterly) %in% c(colnames(x), labels)
  if (any(wanted)) quarterly[, wanted, drop = FALSE]
}

stored_options <- function(object, replaced) {
  known <- setdiff(names(formals(sfmr_fit)), c("x", "...", "python"))
  options <- object[["options"]]
  if (is.null(options)) return(literal_arguments(object, known, replaced)) # a fit of version 0.2.0
  names(options)[names(options) == "n_factors"] <- "factors"
  checked_options(options[intersect(names(options), known)])
}

# Of the stored call, only constants can be used without running it.
literal_arguments <- function(object, wanted, replaced) {
  arguments <- as.list(object$call)[-1]
  arguments <- arguments[setdiff(intersect(names(arguments), wanted), replaced)]
  for (name in names(Filter(Negate(is_plain), arguments))) {
    fail(paste0("The fit does not hold the value of `", name, "`. Give it to update() too."))
  }
  arguments
}
