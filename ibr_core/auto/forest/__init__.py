"""Growing the kernel's forest on most of the rows, and weighing it on the others.

Smooth parts blur a threshold. So from 1,000 rows on, 300 trees of depth 5 are boosted on four
fifths of the rows, at most 50,000, together with an effect for each level of each category. Their
sum g enters the kernel as one more part. The model is still one positive definite kernel, its
eigendecomposition and β_k; the other parts correct what the trees miss.

The trees have seen their rows' targets, so only the remaining fifth judges the model: the forest's
weight, λ, k, `cv_rmse` and the intervals. The forest is kept if it saves 1% of those rows' squared
error and 1.5 standard errors; `kernel` then ends in `+trees`. On a short table that leaves a few
hundred rows to measure errors by, so `cv_rmse` and the coverage are less certain.
"""
