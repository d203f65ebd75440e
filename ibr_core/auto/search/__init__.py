"""The search for the kernel's hyperparameters, the target's scale and λ.

The summary lists the parts as `kernel_parts`, with their shares of the variance. `warps` are the
Matérn part's. The summary's `bandwidth` is the length that this part counts as r = 1 in (1 + r)
exp(-r). The part's own `bandwidth` is √3 times that, as the option `kernel=matern32` would take it.
A category has one bandwidth, the inverse of the distance between any two levels, which is repeated
for each of its `matrix_columns`.

The search starts at the best ridge regression and maximises the Gaussian marginal likelihood, under
priors that tie a column's weights to each other and to the other columns'. It takes about a hundred
steps of Adam (with text, half as many again), each on fresh blocks of rows: first random ones of
about 250, then larger ones, half of which are neighbourhoods. λ and k ≥ 2 are then chosen by exact
leave-one-out, from the one decomposition.

From 1,000 rows on, two things are added. Each number's coordinate in the Matérn part may take a
share of up to 100 others, so that it follows a curve along a diagonal. And the other parts drop the
columns that could change them by only a tenth of the noise; their bandwidths there are null.

The kernel has seen every row, which flatters its leave-one-out errors. So up to 600 rows (or 30 a
column, to at most 1,200), it is checked by nested cross-validation: folds that hold out about 400
rows in all each learn it anew. Their errors decide three things.

- How far to follow the search. If a kernel between the starting ridge regression and the search's
  result predicts better, that one is used.
- How much to smooth. λ is raised to the smoothest fit that those errors cannot tell from the best,
  and k then stays at 2. A table that shows no clear signal gets little more than its mean.
- How large the errors are. `cv_rmse` and the intervals are scaled up to the folds' errors.

A table of 1,200 to 2,100 rows with at most ten rows a column gets one such fold, for the last two.
It adds about half to the fit's time.
"""
