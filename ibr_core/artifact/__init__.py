"""The model file: a `.npz` archive with a JSON manifest, and no pickles.

The manifest has `format`, `format_version`, `arrays`, and the parts `estimate` and `decomposition`.
A part is an object with its tag under `part`, and an array appears as its name. The options, the
summary, the warnings and the table's schema are stored under their public names. An array's
checksum covers its type and shape, as in `<f8(30, 2)`, and then its bytes in row order.

A file of several targets has, in place of those two parts, their `table`, the `metadata`, and a
list `fits` with the two for each target. Format 1 has its schema only in
`metadata["table_schema"]`. A few numbers that prediction reads are not in the file, and so never
change: `ibr_core.format_constants` lists them.

The manifest's `packed` names the large arrays that are stored in half their bytes, without loss:

- `single`: 32-bit floats, which equal the array's own.
- `symmetric`, `upper`: the upper triangle, row by row, of a symmetric or an upper triangular
  matrix.

To change the format:

- rename a class or a field: the file stays as it is. Give the key `Key(kind, field="new_name")` in
  `parts.py`.
- add a part: `ROLE.add("tag", Class, key=kind, ...)`, and a fit that holds it in
  `tests/formats/record.py`.
- add a key: `Key(kind, default=...)`, where the default is the JSON that older files imply.
- anything else: rewrite the older manifest in `upgrades.py`.

Once a format is released, any change to the file takes a new `FORMAT_VERSION` and an entry in
`upgrades.py`. `python -m tests.formats.record` records the unreleased formats' fixtures afresh.
"""
