# Checking arguments, and passing on only those that were given.

reading_options <- c(
  "series", "exclude", "where", "start", "end", "layout", "values", "time", "names", "decimal",
  "dayfirst", "date_format", "missing_values", "apply_codes"
)

# What users of other packages would type.
synonyms <- c(
  lambda = "lam", r = "factors", k = "factors", n_factors = "factors", nfactors = "factors",
  centre = "center", scale = "standardize", standardise = "standardize", lag.k = "lags",
  h = "n.ahead", steps = "n.ahead", alpha = "level", frequency = "seasonal", B = "draws"
)

# Methods of other packages' generics must accept anything, so these only warn.
warn_unused <- function(..., known = character()) {
  given <- if (is.null(...names())) rep("", ...length()) else ...names()
  for (name in given) {
    what <- if (is.na(name) || !nzchar(name)) "An unnamed argument" else paste0("`", name, "`")
    caution(paste0(what, " had no effect, since this method has no such argument.", suggestion(name, known)))
  }
}

caution <- function(text) warning(warningCondition(text, class = "sfmr_warning"))

suggestion <- function(name, known) {
  if (!length(known)) return(NULL)
  distance <- utils::adist(name, known, ignore.case = TRUE)
  near <- intersect(c(synonyms[name], known[distance <= 2 & distance == min(distance)]), known)
  if (length(near)) paste0(" Did you mean `", near[1], "`?")
}

refuse_unknown <- function(extra, known, allowed = character()) {
  given <- names(extra)
  if (length(extra) && (is.null(given) || !all(nzchar(given)))) {
    fail("Name every further argument, as in lags = 2.")
  }
  for (name in setdiff(given, allowed)) {
    fail(paste0("There is no argument `", name, "`.", suggestion(name, setdiff(c(known, allowed), "..."))))
  }
}

# The values of those arguments that the caller of `frame` gave, by the engine's names.
given_in <- function(frame, names) {
  given <- Filter(function(name) !eval(call("missing", as.name(name)), frame), names)
  values <- Filter(Negate(is.null), mget(given, frame))
  names(values)[names(values) == "factors"] <- "n_factors"
  if (!is.null(values[["groups"]])) values$groups <- partitions(values$groups)
  checked_options(values)
}

# A list with each partition as text, and with the series' names where it has them.
partitions <- function(groups) {
  if (is.matrix(groups)) groups <- as.data.frame(groups)
  series <- if (is.data.frame(groups) && .row_names_info(groups) > 0) rownames(groups)
  naming <- if (is.data.frame(groups) && ncol(groups) > 1) {
    c(which(tolower(names(groups)) == "series"), if (!anyDuplicated(groups[[1]])) 1)[1]
  }
  if (length(naming) && !is.na(naming)) { # no partition puts each series in a group of its own
    series <- as.character(groups[[naming]])
    groups <- groups[-c(naming, which(tolower(names(groups)) == "description"))]
  }
  if (!is.list(groups)) groups <- list(groups)
  lapply(unname(as.list(groups)), function(x) stats::setNames(as.character(x), if (is.null(series)) names(x) else series))
}

alpha_of <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    fail("`level` must be a number between 0 and 1, such as 0.95.")
  }
  1 - level
}

check_whole <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1 || !isTRUE(value >= 1 && value %% 1 == 0)) {
    fail(paste0("`", name, "` must be a whole number of at least 1."))
  }
  value
}

is_table_list <- function(x) is.list(x) && !is.object(x) && is.null(dim(x)) && length(x) > 0

# One table, or a list of tables that may differ in frequency.
checked_tables <- function(x, name = "x") {
  if (is_table_list(x)) lapply(unname(x), checked_table, name) else checked_table(x, name)
}

checked_table <- function(x, name = "x") {
  if (length(dim(x)) != 2) {
    fail(paste0("`", name, "` must be a matrix, data frame or time series with several series."))
  }
  if (isS4(x)) as.matrix(x) else x
}

check_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || !value %in% 0:1) {
    fail(paste0("`", name, "` must be TRUE or FALSE."))
  }
  value == 1
}

flags <- c("auto", "center", "standardize", "refine", "nowcast", "dayfirst", "apply_codes")

checked_options <- function(options) {
  for (name in names(options)) {
    value <- options[[name]]
    if (name %in% flags && !is.null(value)) options[[name]] <- check_flag(value, name)
    if (!is_plain(value) || (anyNA(value) && name != "missing_values")) {
      fail(paste0("`", name, "` must be numbers or text, with no NA."))
    }
  }
  options
}

is_plain <- function(x) is.null(x) || is.atomic(x) || (is.list(x) && all(vapply(x, is_plain, NA)))

# Random draws follow set.seed(), unless the user gives a seed.
drawn_seed <- function() sample.int(.Machine$integer.max, 1)

# A ts tells its season by its frequency, which the engine cannot see if it has no calendar.
with_frequency <- function(options, x) {
  if (isTRUE(options$auto) && is.null(options$seasonal)) options$seasonal <- "auto"
  if (stats::is.ts(x) && round(stats::frequency(x)) > 1) options$frequency <- round(stats::frequency(x))
  options
}

check_fit <- function(object) {
  if (!inherits(object, "sfmr")) fail("`object` must be a fit from sfmr_fit().")
  object
}
