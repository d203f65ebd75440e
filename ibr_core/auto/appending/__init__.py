"""Keeping a learned kernel when rows are appended.

Under `auto` the stored pilot and target scale are kept, and λ and k are chosen again. `cv_rmse` and
the intervals keep their allowance for the pilot. Unless `solver` or `rank` was given, more than
1,800 rows get the local solver, with 600 landmarks and cells of 510 rows. Speed has the time and
the error. The paper's pilots learn nothing that could be kept, so their append is a whole fit.

The pilot is learned anew, with the warning `pilot_learned_anew` and in a whole fit's time, when:

- the table has grown by more than half since the pilot was learned;
- a column varies in a new way, or a negative target rules out the stored scale;
- the held-out errors of the rows since then are clearly over 40% above the earlier rows', or those
  of one level, such as a shop, lean one way;
- the model is of the earlier default. Its stored rows stay as they were kept, with gaps filled and
  rare levels pooled.
"""
