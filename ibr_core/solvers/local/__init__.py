"""The learned pilot on a long table: one global fit, then local IBR fits of its residuals.

With landmarks, the kernel splits into K = FF' + R. R reaches only nearby rows, so it is kept within
the cells of a partition and dropped between them. The global fit is the generalised least squares
one on F, and each cell then smooths the residuals with the pilot R(R + λI)⁻¹.
"""
