# Rscript popepi.R DIR DAYS: the standardised, period, hybrid and conditional estimates that popEpi and relsurv
# make of DIR/cases.csv and DIR/table.csv, as lines of "name,days,estimate,se".
suppressMessages({ library(Epi); library(popEpi); library(relsurv) })
args <- commandArgs(TRUE)
days <- as.numeric(strsplit(args[2], ",")[[1]])
emit <- function(name, estimate, se = 0) cat(sprintf("%s,%d,%.12g,%.12g\n", name, days, estimate, se), sep = "")

long <- read.csv(file.path(args[1], "table.csv"))
d <- read.csv(file.path(args[1], "cases.csv"))
d$year <- as.Date(d$diagnosis_date)
d$age <- as.numeric(d$year - as.Date(d$birth_date))
d$time <- as.numeric(as.Date(d$last_date) - d$year)
d$dead <- as.numeric(d$status == "dead")
d$group <- findInterval(d$age / 365.25, c(15, 45, 55, 65, 75))
icss1 <- c(0.07, 0.12, 0.23, 0.29, 0.29)

rates <- tapply(long$rate / 365.25, long[c("age", "year", "sex")], identity)
table <- structure(rates, dimid = c("age", "year", "sex"), type = c(2, 3, 1), class = "ratetable",
  cutpoints = list(sort(unique(long$age)) * 365.25, as.Date(paste0(sort(unique(long$year)), "-01-01")), NULL))
net <- function(d) summary(rs.surv(Surv(time, dead) ~ 1, d, table, add.times = c(365, days)), times = c(365, days))
byAge <- lapply(split(d, d$group), net)
emit("relsurv standardised pohar-perme", sapply(byAge, function(s) s$surv[-1]) %*% icss1, sqrt(sapply(byAge, function(s) s$std.err[-1]^2) %*% icss1^2))
crude <- function(d) sapply(days, function(day) tail(cmp.rel(Surv(time, dead) ~ 1, d, table, tau = day)$causeSpec$est, 1))
emit("standardised died_of_disease", sapply(split(d, d$group), crude) %*% icss1)
emit("relsurv conditional pohar-perme", with(net(d), surv[-1] / surv[1]))

# popEpi takes the hazard as constant within intervals: here 21 days, cut also at the days asked for.
years <- function(date) 2000 + as.numeric(as.Date(date) - as.Date("2000-01-01")) / 365.25
population <- data.frame(sex = long$sex, per = long$year, AGE = long$age, haz = long$rate)
estimate <- function(name, formula, entry = 0, end = "2100-01-01", from = 0, crude = FALSE, ...) {
  d$entry <- pmax(0, entry) / 365.25
  d$exit <- pmin(d$time, as.numeric(as.Date(end) - d$year)) / 365.25
  d$dead <- d$dead * (as.Date(d$last_date) <= as.Date(end))
  d <- d[d$entry < d$exit, ]
  x <- Lexis(entry = list(fot = entry, AGE = age / 365.25 + entry, per = years(year) + entry), exit = list(fot = exit),
    entry.status = 0, exit.status = dead, data = d, notes = FALSE)
  breaks <- sort(unique(c(seq(0, max(days), 21), 365, days)))
  fit <- as.data.frame(survtab(formula, data = x, pophaz = population, breaks = list(fot = (breaks + c(0, rep(0.001, length(breaks) - 1))) / 365.25),
    relsurv.method = if (crude) "e2" else "pp", ...))
  at <- function(column, days) fit[[grep(paste0("^", column, "(\\.as)?$"), names(fit))]][match(days, breaks) - 1]
  # popEpi's own crude probability is NA after any interval with fewer deaths than expected.
  if (crude) fit$other <- with(fit, cumsum((surv.obs + c(1, head(surv.obs, -1))) / 2 * d.exp / pyrs * delta))
  if (crude) emit(paste(name, "died_of_disease"), 1 - at("surv.obs", days) - at("other", days))
  else if (from > 0) emit(paste(name, "pohar-perme"), at("r.pp", days) / at("r.pp", from))
  else emit(paste(name, "pohar-perme"), at("r.pp", days), at("SE.r.pp", days))
}
since <- function(date) as.numeric(as.Date(date) - 1 - d$year)
estimate("standardised", fot ~ adjust(group), weights = list(group = icss1))
for (crude in c(FALSE, TRUE)) estimate("period", fot ~ 1, since("2005-01-01"), "2007-12-31", crude = crude)
estimate("standardised period", fot ~ adjust(group), since("2005-01-01"), "2007-12-31", weights = list(group = icss1))
estimate("hybrid", fot ~ 1, ifelse(d$year >= max(d$year) - 1095, 0, since("2007-01-01")), "2009-12-31")
estimate("conditional", fot ~ 1, from = 365)
