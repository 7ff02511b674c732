# Prints, as JSON, the mgus2 cohort of the survival package and what cmprsk and survival make of it.
suppressMessages(library(cmprsk))
d <- survival::mgus2
cause <- ifelse(d$pstat == 1, 1, 2 * d$death)
months <- c(1, 60, 120, 240, 400)
band <- findInterval(d$age, c(60, 70, 80))
x <- cbind(age = d$age, male = as.numeric(d$sex == "M"), late = as.numeric(d$dxyr >= 1985))

incidence <- timepoints(cuminc(d$ptime, cause), months)
gray <- cuminc(d$ptime, cause, band)$Tests["1", ]
fine_gray <- crr(d$ptime, cause, x, gtol = 1e-12, maxiter = 50)
grouped <- crr(d$ptime, cause, x[, -1], cengroup = x[, "late"], gtol = 1e-12, maxiter = 50)
predicted <- predict(grouped, c(1, 1))
cox <- coxph(Surv(d$futime, d$death) ~ x, ties = "breslow", robust = TRUE)

cat(jsonlite::toJSON(digits = NA, auto_unbox = TRUE, list(
  patients = data.frame(first = d$ptime, last = d$futime, progressed = d$pstat == 1, dead = d$death == 1),
  x = x, band = band, months = months,
  incidence = list(estimate = incidence$est[1, ], se = sqrt(incidence$var[1, ])),
  gray = list(statistic = gray[["stat"]], p = gray[["pv"]], degrees = gray[["df"]]),
  fineGray = list(estimate = fine_gray$coef, se = sqrt(diag(fine_gray$var))),
  grouped = list(estimate = grouped$coef, se = sqrt(diag(grouped$var))),
  predicted = predicted[findInterval(months[2:4], predicted[, 1]), 2],
  cox = list(estimate = coef(cox), se = sqrt(diag(vcov(cox))))
)))
