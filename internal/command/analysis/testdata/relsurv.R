# Rscript relsurv.R DIR DAYS: what relsurv, survival and geepack make of
# DIR/cases.csv and DIR/table.csv, as lines of "name,days,estimate,se".
suppressMessages({ library(relsurv); library(geepack) })
args <- commandArgs(TRUE)
days <- as.numeric(strsplit(args[2], ",")[[1]])

long <- read.csv(file.path(args[1], "table.csv"))
rates <- tapply(long$rate / 365.25, long[c("age", "year", "sex")], identity)
table <- structure(rates, dimid = c("age", "year", "sex"), type = c(2, 3, 1), class = "ratetable",
  cutpoints = list(sort(unique(long$age)) * 365.25, as.Date(paste0(sort(unique(long$year)), "-01-01")), NULL))

d <- read.csv(file.path(args[1], "cases.csv"))
d$year <- as.Date(d$diagnosis_date)
d$age <- as.numeric(d$year - as.Date(d$birth_date))
d$time <- as.numeric(as.Date(d$last_date) - d$year)
d$dead <- as.numeric(d$status == "dead")
d$stage <- factor(d$stage)

emit <- function(name, days, estimate, se) cat(sprintf("%s,%d,%.12g,%.12g\n", name, days, estimate, se), sep = "")
curve <- function(name, fit) with(summary(fit, times = days), emit(name, time, surv, std.err))

for (method in c("pohar-perme", "ederer1", "ederer2", "hakulinen")) {
  curve(method, rs.surv(Surv(time, dead) ~ 1, d, table, method = method))
}
curve("observed", survfit(Surv(time, dead) ~ 1, d))
cut <- transform(d, dead = dead * (time <= max(days)), time = pmin(time, max(days)))
emit("net test", 0, rs.diff(Surv(time, dead) ~ stage, cut, table)$test.stat, 0)
emit("observed test", 0, survdiff(Surv(time, dead) ~ stage, cut)$chisq, 0)

for (day in days) {
  fit <- cmp.rel(Surv(time, dead) ~ 1, d, table, tau = day)
  emit(c("died_of_disease", "died_of_other"), day, sapply(fit[1:2], function(x) tail(x$est, 1)), sapply(fit[1:2], function(x) sqrt(tail(x$var, 1))))
  emit(c("years_lost_disease", "years_lost_other"), day, sapply(fit[1:2], function(x) x$area), 0)
}

# Pseudo-observations by refitting, which only a small cohort can afford.
if (nrow(d) <= 150) {
  crude <- function(d) {
    fit <- cmp.rel(Surv(time, dead) ~ 1, d, table, tau = max(days))$causeSpec
    fit$est[match(days, fit$time)]
  }
  n <- nrow(d)
  pseudo <- n * crude(d) - (n - 1) * sapply(seq_len(n), function(i) crude(d[-i, ]))
  stacked <- data.frame(d[rep(seq_len(n), each = length(days)), ], id = rep(seq_len(n), each = length(days)), day = factor(days), y = c(pseudo))
  for (model in list(c("cloglog", "independence"), c("log", "exchangeable"), c("identity", "ar1"), c("cloglog", "unstructured"))) {
    fit <- geese(y ~ 0 + day + I(age / 365.25) + sex + I(as.numeric(stage)), id = id, data = stacked, mean.link = model[1], corstr = model[2],
      b = c(rep(-1, length(days)), 0, 0, 0), control = geese.control(epsilon = 1e-9, maxit = 200))
    terms <- c(rep("intercept", length(days)), "age", "sex=male", "stage")
    emit(paste(model[1], model[2], terms), c(days, rep(-1, 3)), fit$beta, sqrt(diag(fit$vbeta)))
  }
  fit <- geese(y ~ I(age / 365.25) + sex + I(as.numeric(stage)), id = id, data = stacked[stacked$day == days[3], ], mean.link = "cloglog",
    b = c(-1, 0, 0, 0), control = geese.control(epsilon = 1e-9, maxit = 200))
  emit(paste("daily", c("age", "sex=male", "stage")), days[3], fit$beta[-1], sqrt(diag(fit$vbeta))[-1])
}
