# Fits relsurv's additive model. The argument is a JSON file with a list of jobs (see relsurv.go).
suppressMessages({
  library(relsurv)
  library(splines)
})
year <- 365.241 # relsurv's

read_life_table <- function(path) {
  rows <- read.csv(path)
  survival <- function(sex) exp(-unclass(xtabs(rate ~ age + year, rows[rows$sex == sex, ])))
  transrate(survival("male"), survival("female"), yearlim = range(rows$year))
}

read_cases <- function(path, follow_up) {
  d <- read.csv(path, colClasses = "character", stringsAsFactors = FALSE)
  d$diagnosis <- as.Date(d$diagnosis_date)
  d$age_days <- as.numeric(d$diagnosis - as.Date(d$birth_date))
  d$age <- d$age_days / 365.25
  days <- as.numeric(as.Date(d$last_date) - d$diagnosis)
  d$dead <- as.numeric(d$status == "dead" & days <= follow_up * 365.25)
  d$time <- pmin(days, follow_up * year)
  d$sex_code <- ifelse(d$sex == "male", 1, 2)
  d
}

fit_job <- function(job) {
  d <- read_cases(job$cases, max(job$bands))
  table <- read_life_table(job$life_table)
  x <- model.matrix(as.formula(paste("~", job$formula)), d)[, -1, drop = FALSE]
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  d <- cbind(d[c("time", "dead", "age_days", "sex_code", "diagnosis")], x)
  formula <- reformulate(colnames(x), quote(Surv(time, dead)))
  em <- job$method == "EM"
  cpu <- system.time(
    fit <- rsadd(formula, d, table, int = if (em) max(job$bands) else job$bands, method = job$method, bwin = 1,
                 rmap = list(age = age_days, sex = sex_code, year = diagnosis))
  )
  terms <- seq_len(ncol(x))
  covariance <- if (startsWith(job$method, "glm")) chol2inv(qr.R(fit$qr)) else fit$var
  out <- list(
    estimate = unname(fit$coefficients[terms]), se = unname(sqrt(diag(covariance))[terms]),
    hazard = unname(exp(fit$coefficients[-terms])), seconds = jsonlite::unbox(sum(cpu[1:2]))
  )
  if (em) out$cumulative <- approx(fit$times, fit$Lambda0, seq_len(max(job$bands)) * year, rule = 2, ties = max)$y
  if (job$checks) {
    residuals <- resid(fit)
    test <- function(...) unname(rs.br(fit, residuals, global = FALSE, ...)$table[, 1])
    out$statistics <- list(ks = test(), ks_weighted = test(rho = 1), cvm = test(test = "cvm"))
  }
  out
}

paths <- commandArgs(trailingOnly = TRUE)
jobs <- jsonlite::fromJSON(paths[1], simplifyDataFrame = FALSE)
jsonlite::write_json(lapply(jobs, fit_job), paths[2], digits = NA)
