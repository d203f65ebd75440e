"""Files of keys. Each key is its name with a suffix."""

import json
from hashlib import sha256


def key_of(name):
    return f"{name}-key-of-the-file"


def entry(name, rights="predict", models=("*",)):
    digest = sha256(key_of(name).encode()).hexdigest()
    return {"name": name, "sha256": digest, "rights": rights, "models": [*models]}


def write_keys(path, *entries):
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(entries))
    return draft.replace(path)
