"""The tests.

`make test` runs the tests that depend on storage twice: on SQLite with a folder, and on a private
PostgreSQL cluster with moto's S3 server, both on loopback. Mark a test `both_backends` to add it.
Without PostgreSQL's programs the second run is skipped, and without PgBouncer or nginx their tests;
with `CI=true` they fail, and `.ci/run` installs all three. Amazon's own S3 and network file systems
are not tested.

`make test-quick` leaves out the tests marked `slow`, and the second run. Mark a test so if it takes
more than about two seconds. On Linux, the tests fork each `ibr serve` and `ibr worker` from one
process that has done the imports. Only tests of published files need `../shared`, and skip without
it.

`tests/app/faults/` kills real processes after each write of a fit, and stops the database, the
store and the workers of a service of two APIs and two workers. It also runs the earlier releases,
from git's history, beside this one; without that history those tests skip, or fail with `CI=true`.

`make test-install` installs wheels and the git URL outside the checkout: the whole, and the library
and the client alone. `make test-floors` tests the library on its oldest dependencies. `make
test-clients` runs KServe's and MLflow's own clients against a service, from an environment pinned
in `tests/interop/requirements.txt`.
"""
