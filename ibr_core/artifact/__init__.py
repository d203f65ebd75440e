"""The model file: a `.npz` archive with a JSON manifest, and no pickles."""
