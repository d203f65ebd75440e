import pytest

pytestmark = pytest.mark.both_backends


def test_a_filtered_list_is_paged_as_if_there_were_no_other_models(registry, tmp_path):
    (file := tmp_path / "model.npz").write_bytes(b"never loaded")
    for name in ("a", "m1", "m1", "m1x", "m2", "m3", "z"):
        registry.import_artifact(name, file, summary={})

    def page(after):
        found = registry.list_models(limit=2, after=after, only={"m1", "m2", "m3"}.__contains__)
        return [(each.name, each.versions) for each in found.items], found.next

    assert page(None) == ([("m1", 2), ("m2", 1)], "m2")
    assert page("m1") == ([("m2", 1), ("m3", 1)], None)
    assert page("m3") == ([], None)
