# Times the threshold simulation of the R package CUSUMrelsurv on the thesis' scenario,
# and prints its CPU seconds per run. Arguments: the thesis folder, cases a year, runs, grid step in years.
args <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(CUSUMrelsurv))
folder <- args[1]
runs <- as.integer(args[3])

life_table <- function(name) {
  rows <- read.table(file.path(folder, name), skip = 2, header = TRUE, na.strings = ".")
  rows$Age <- as.numeric(sub("+", "", rows$Age, fixed = TRUE))
  as.matrix(rows[rows$Year >= 2010, ])
}
model <- jsonlite::fromJSON(file.path(folder, "model.json"))
cases <- read.csv(file.path(folder, "cases.csv"))
set.seed(1)
cases <- cases[sample(nrow(cases), 10 * as.numeric(args[2]), replace = TRUE), ]
age <- as.numeric(as.Date(cases$diagnosis_date) - as.Date(cases$birth_date)) / 365.25

# Keep the runs in this process, so that its CPU time is theirs and no worker has to start.
assignInNamespace("makeCluster", function(...) NULL, "parallel")
assignInNamespace("stopCluster", function(...) NULL, "parallel")
assignInNamespace("registerDoParallel", function(...) foreach::registerDoSEQ(), "doParallel")

men <- life_table("NOR.mltper_1x1.txt")
women <- life_table("NOR.fltper_1x1.txt")
took <- system.time(capture.output(
  sim_bootstrap_cusum_prop_threshold_piecewise_function_parallel(
    partition_t_vec = model$bands, baseline_vec = model$hazard, beta_vec = model$terms$estimate,
    x_matrix = cbind(age, cases$sex == "male", cases$treatment == "B"),
    age_vec = age, gender_vec = ifelse(cases$sex == "male", 1, 2), arrival_time_vec = sort(runif(nrow(cases), 0, 10)),
    rho_vec = c(0.75, 1.25, 1.5), t_grid = seq(0, 10, by = as.numeric(args[4])), start_year = 2010, estimated_rate_censoring = 0,
    pop_data_male = men, pop_data_female = women, end_year_table = 2020, n_iterations = runs, n_cores = 1
  )
))
cat((took[["user.self"]] + took[["sys.self"]]) / runs, "\n")
