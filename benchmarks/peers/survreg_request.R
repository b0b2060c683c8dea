# Argument: a file that holds a request. Prints survreg's answer, and the CPU seconds of its fit alone and of
# the whole request, from JSON text to JSON text, as a service written in R would answer it.
suppressMessages({
  library(survival)
  library(jsonlite)
})

fit_to <- function(request) {
  sample <- request$sample
  data <- list(life = if (sample$scheme == "interval") {
    Surv(sample$lower, sample$upper, type = "interval2")
  } else {
    Surv(sample$time, sample$failed)
  })
  for (covariate in request$covariates) data[[covariate$name]] <- covariate$values
  fit <- survreg(reformulate(c("1", names(data)[-1]), "life"), data, dist = request$model)
  list(estimate = c(coef(fit), log(fit$scale)), covariance = vcov(fit), log_likelihood = fit$loglik[2])
}
read <- function(text) fromJSON(text, simplifyDataFrame = FALSE)
answer <- function(text) toJSON(fit_to(read(text)), digits = NA, auto_unbox = TRUE)

mean_seconds <- function(work) {
  used <- function() sum(proc.time()[c("user.self", "sys.self")])
  start <- used()
  calls <- 0
  while (used() - start < 0.7) {
    work()
    calls <- calls + 1
  }
  (used() - start) / calls
}

path <- commandArgs(trailingOnly = TRUE)[1]
text <- readChar(path, file.size(path))
request <- read(text)
# R compiles a function on its second call.
if (file.size(path) < 1e5) for (warm_up in 1:5) answer(text)
seconds <- mean_seconds(function() reply <<- answer(text))
fit_seconds <- mean_seconds(function() fit_to(request))
cat(sprintf('{"fit_seconds": %g, "seconds": %g, "answer": %s}\n', fit_seconds, seconds, reply))
