# Reads rows of run, y, x1, x2, ... and prints each run's fitted values under an additive model.
rows <- read.csv(file("stdin"))
columns <- names(rows)[-(1:2)]
for (run in split(rows, rows$run)) {
  size <- min(10, (nrow(run) - 1) %/% length(columns))
  terms <- sprintf("s(%s, k = %d, bs = 'cr')", columns, size)
  cat(fitted(mgcv::gam(reformulate(terms, "y"), data = run)), "\n")
}
