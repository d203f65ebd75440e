"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest

from tests.release.surface import _call_facts, breaks, surface


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.json")), ids=lambda p: p.stem)
def test_nothing_that_was_released_has_gone(path, local_service):
    found = breaks(json.loads(path.read_text()), surface(local_service.client))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("changed", "is_broken"),
    [
        (lambda X, level=0.9, kind=None, *, seed=0: None, False),
        (lambda X=None, level=0.9: None, False),
        (lambda X: None, True),
        (lambda rows, level=0.9: None, True),
        (lambda X, level=0.95: None, True),
        (lambda X, kind=None, level=0.9: None, True),
        (lambda X, *, level=0.9: None, True),
        (lambda X, level=0.9, *, seed: None, True),
    ],
)
def test_a_signature_may_gain_only_optional_parameters(changed, is_broken):
    def facts(function):
        return {"f": [fact for _, fact in _call_facts("f", function)]}

    assert bool(breaks(facts(lambda X, level=0.9: None), facts(changed))) is is_broken
