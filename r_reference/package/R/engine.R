# One Python process for each R process. sfmr/rworker/serving.py is the other side.
#
# Requests and answers are files in a private folder, and a line down a pipe announces each request.
# Python ends when that pipe closes, so it cannot outlive R. A fit is kept in R, as bytes.

protocol <- 4L
state <- new.env()

fail <- function(lines) {
  stop(errorCondition(paste(lines, collapse = "\n"), class = "sfmr_error"))
}

ask <- function(what, data = NULL, options = list(), reading = list(), fit = NULL,
                python = python_of(fit), quarterly = NULL) {
  if (!is.null(fit) && !is.raw(fit$saved)) fail("This is not a whole fit from sfmr_fit(). Fit again.")
  sent <- if (is_table_list(data)) lapply(data, with_zone) else with_zone(data)
  request <- list(what = what, data = sent, quarterly = with_zone(quarterly), options = options, reading = reading)
  engine <- running_engine(python)
  place <- function(name) file.path(engine$folder, name)
  answered <- FALSE
  on.exit({
    unlink(place(c("request.rds", "answer.rds", "fit.sfmr")))
    if (!answered) sfmr_stop() # after an interrupt, Python is still at work
  })
  saveRDS(request, place("request.rds"), compress = FALSE)
  if (!is.null(fit)) writeBin(fit$saved, place("fit.sfmr"))
  writeLines("go", engine$pipe)
  flush(engine$pipe)
  outcome <- await(engine)
  if (is.null(outcome)) {
    fail(c("Python stopped, perhaps for lack of memory. The next call starts it again.", log_of(engine)))
  }
  answered <- TRUE

  for (text in outcome$warnings) caution(text)
  if (!is.null(outcome$error)) fail(outcome$error)
  if (what %in% c("fit", "append", "rename", "describe", "intervals")) {
    outcome$value$saved <- readBin(place("fit.sfmr"), "raw", file.size(place("fit.sfmr")))
  }
  outcome$value
}

# A fit may come from a file, so it cannot name a program to run. It keeps its Python only if the
# user has named that one in this session.
python_of <- function(fit) {
  if (isTRUE(fit$python %in% state$named)) fit$python else default_python()
}

running_engine <- function(python) {
  engine <- state$engine
  usable <- !is.null(engine) && engine$owner == Sys.getpid() && engine$python == python &&
    is_open(engine$pipe) && is_alive(engine)
  if (!usable) {
    sfmr_stop()
    start_engine(python)
  }
  state$engine
}

start_engine <- function(python) {
  folder <- tempfile(paste0("sfmr-", Sys.getpid(), "-"), tempdir(check = TRUE))
  quoted <- function(name) shQuote(file.path(folder, name))
  command <- paste(shQuote(c(sfmr_command(python), "r-worker", folder)), collapse = " ")
  command <- paste(command, ">", quoted("log"), "2>&1")
  command <- if (.Platform$OS.type == "windows") {
    paste(Sys.getenv("COMSPEC"), '/s /c "', command, "& echo >", quoted("gone"), '"')
  } else {
    paste("echo $$ >", quoted("pid"), "; exec", command)
  }
  dir.create(folder, mode = "0700")
  state$engine <- list(
    python = python, folder = folder, owner = Sys.getpid(),
    pipe = with_own_libraries(pipe(command, "w"))
  )
  greeted <- FALSE
  on.exit(if (!greeted) sfmr_stop())
  greeting <- await(state$engine)
  said <- log_of(state$engine)
  if (is.null(greeting) && !any(grepl("No such command", said))) fail(c(not_found, said))
  state$engine$pid <- greeting$pid
  if (!isTRUE(greeting$protocol == protocol)) fail(mismatch(greeting))
  greeted <- TRUE
}

mismatch <- function(greeting) {
  older <- is.null(greeting) || greeting$protocol < protocol
  paste0(
    "The versions do not match: Python's sfmr", if (!is.null(greeting)) paste0(" ", greeting$version),
    " is too ", if (older) "old" else "new", " for this R package. Upgrade ",
    if (older) "it with pip or sfmr_install()" else "the R package", ", from the same source."
  )
}

# The answer, or NULL if Python has died. Sys.sleep lets an interrupt through.
await <- function(engine) {
  path <- file.path(engine$folder, "answer.rds")
  waits <- 0
  while (!file.exists(path)) {
    waits <- waits + 1
    if (waits %% 50 == 0 && !is_alive(engine) && !file.exists(path)) return(NULL)
    Sys.sleep(if (waits < 500) 0.002 else 0.02)
  }
  on.exit(unlink(path))
  readRDS(path)
}

pid_of <- function(engine) {
  path <- file.path(engine$folder, "pid")
  if (is.null(engine$pid) && file.exists(path)) as.integer(readLines(path)) else engine$pid
}

# A dead child stays a zombie until its pipe is closed, so a signal would not tell.
is_alive <- function(engine) {
  pid <- pid_of(engine)
  if (.Platform$OS.type == "windows" || length(pid) == 0) {
    return(dir.exists(engine$folder) && !file.exists(file.path(engine$folder, "gone")))
  }
  status <- suppressWarnings(tryCatch(
    if (dir.exists("/proc/self")) {
      sub(".*\\) ", "", readLines(file.path("/proc", pid, "stat")))
    } else {
      system2("ps", c("-o", "stat=", "-p", pid), stdout = TRUE)
    },
    error = function(e) character()
  ))
  length(status) == 1 && !grepl("^ *Z", status) && dir.exists(engine$folder)
}

# closeAllConnections() may have closed the pipe, and another connection taken its number.
is_open <- function(pipe) {
  as.integer(pipe) %in% getAllConnections() &&
    identical(attr(getConnection(pipe), "conn_id"), attr(pipe, "conn_id"))
}

log_of <- function(engine) {
  path <- file.path(engine$folder, "log")
  if (file.exists(path)) utils::tail(readLines(path, warn = FALSE), 6)
}

#' @rdname sfmr_install
#' @export
sfmr_stop <- function() {
  engine <- state$engine
  state$engine <- NULL
  if (is.null(engine)) return(invisible())
  if (engine$owner != Sys.getpid()) {
    state$inherited <- c(state$inherited, list(engine)) # a fork must not close its parent's pipe
    return(invisible())
  }
  if (is_open(engine$pipe)) {
    if (length(pid_of(engine)) && is_alive(engine)) tools::pskill(pid_of(engine))
    try(close(engine$pipe), silent = TRUE)
  }
  unlink(engine$folder, recursive = TRUE)
  invisible()
}

.onUnload <- function(libpath) sfmr_stop()
