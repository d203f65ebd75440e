"""The learned pilot on a long table: one global fit, then local IBR fits of its residuals.

With landmarks, the kernel splits into K = FF' + R. R reaches only nearby rows, so it is kept within
the cells of a partition and dropped between them. The global fit is the generalised least squares
one on F, and each cell then smooths the residuals with the pilot R(R + λI)⁻¹.

1. Up to 1,000 landmarks give F.
2. A tree cuts the rows into cells of up to 750, each time along the axis that parts the least of R.
3. One global fit on F is made by generalised least squares, with R kept within the cells.
4. Each cell, with a halo of its nearest other rows up to 1,000 in all, smooths the global fit's
   residuals by IBR with the pilot R(R + λI)⁻¹. All cells share λ and k.

With `time`, there are 600 landmarks and cells of 510 rows: finer detail does not last into a
forecast.

A prediction blends the cells near it, so it is continuous, and costs about 2,000 kernel evaluations
at any size. The pilot is learned on up to 32,768 rows; on a much longer table the search ends on
whole neighbourhoods of it, at their real density.
"""
