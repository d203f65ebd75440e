import hashlib
import json
import pickle
import shutil
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ibr_core
import tests
from ibr_core.artifact import parts
from ibr_core.artifact.codec import Key, Many, Role
from tests.ibr_core.samples import PAPER_PILOTS, sample

X, y = sample()


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "model.npz"
    ibr_core.fit(X, y, smoother="kernel").save(path)
    return path


def edit_manifest(path, edit):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    edit(manifest)
    members["manifest.json"] = json.dumps(manifest).encode()
    members["manifest.sha256"] = hashlib.sha256(members["manifest.json"]).hexdigest()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def refusal(path, **keywords):
    with pytest.raises(ibr_core.ArtifactError) as error:
        ibr_core.load(path, **keywords)
    return error.value.code


@pytest.mark.parametrize("options", [*PAPER_PILOTS, {"kernel": "quartic"}, {}])
def test_round_trip(options, tmp_path):
    model = ibr_core.fit(X, y, **options).with_metadata({"part": ["any", 1]})
    model.save(tmp_path / "model")
    loaded, predictor = (
        ibr_core.load(tmp_path / "model"),
        ibr_core.load_predictor(tmp_path / "model"),
    )

    assert (loaded.summary, loaded.warnings) == (model.summary, model.warnings)
    assert predictor.metadata == loaded.refit().metadata == {"part": ["any", 1]}
    assert_array_equal(loaded.beta, model.beta)
    assert_array_equal(predictor.predict(X), model.predict(X))
    assert_array_equal(loaded.refit(iterations=4).fitted, model.refit(iterations=4).fitted)
    assert predictor.nbytes < loaded.nbytes / 5
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_numpy_opens_it_without_pickles(saved):
    with np.load(saved, allow_pickle=False) as archive:
        (eigenvalues,) = [archive[name] for name in archive if name.startswith("eigenvalues")]
    assert eigenvalues.max() == pytest.approx(1)


def test_no_flipped_byte_changes_a_model_silently(saved):
    content, original = saved.read_bytes(), ibr_core.load(saved)
    places = np.random.default_rng(0).integers(0, 6000, 150)
    refused = 0
    for place in [*places, *-places, *range(0, len(content), 5000)]:
        changed = bytearray(content)
        changed[place] ^= 0x55
        saved.write_bytes(changed)
        try:
            loaded = ibr_core.load(saved)
        except ibr_core.ArtifactError:
            refused += 1
        else:
            assert_array_equal(loaded.refit().predict(X), original.predict(X))
    assert refused > 200


def test_truncated_file(saved):
    saved.write_bytes(saved.read_bytes()[:5000])
    assert refusal(saved) == "damaged_artifact"


def test_foreign_files(saved):
    np.savez(saved, a=np.ones(3))
    assert refusal(saved) == "foreign_artifact"
    saved.write_bytes(pickle.dumps({"a": 1}))
    assert refusal(saved) == "foreign_artifact"


def test_later_format(saved):
    edit_manifest(saved, lambda manifest: manifest.update(format_version=999))
    assert refusal(saved) == "unsupported_format"


@pytest.mark.parametrize(
    "edit",
    [
        lambda manifest: manifest["decomposition"].update(X=manifest["estimate"]["y"]),
        lambda manifest: manifest["decomposition"]["spectrum"].update(part="scaling"),
        lambda manifest: manifest["decomposition"]["spectrum"]["basis"]["functions"][
            "kernel"
        ].update(name="odd"),
        lambda manifest: manifest["estimate"].pop("beta"),
        lambda manifest: manifest["estimate"].update(novelty=1),
        lambda manifest: manifest["estimate"].update(warnings={}),
        lambda manifest: manifest["estimate"]["predictor"].update(offset="far"),
        lambda manifest: manifest["estimate"]["predictor"].update(basis=None),
        lambda manifest: manifest["estimate"]["predictor"]["coordinates"].update(
            columns=manifest["estimate"]["y"]
        ),
    ],
)
def test_parts_that_do_not_fit_together(saved, edit):
    edit_manifest(saved, edit)
    assert refusal(saved) == "damaged_artifact"


def test_format_1_with_two_different_predictors(saved):
    shutil.copy(Path(tests.__file__).parent / "formats/artifact-1/kernel.npz", saved)
    edit_manifest(saved, lambda manifest: manifest["predictor"].update(offset=5))
    assert refusal(saved) == "damaged_artifact"


def test_equal_models_give_equal_files(saved, tmp_path):
    for model in (ibr_core.fit(X, y, smoother="kernel"), ibr_core.load(saved)):
        model.save(tmp_path / "again")
        assert (tmp_path / "again").read_bytes() == saved.read_bytes()


def test_the_predictor_is_stored_once_and_loads_alone(saved):
    assert zipfile.Path(saved, "manifest.json").read_text().count('"part": "predictor"') == 1
    expected = ibr_core.load(saved).predict(X)
    edit_manifest(
        saved, lambda tree: tree["arrays"].pop(tree["decomposition"]["spectrum"]["vectors"])
    )
    assert refusal(saved) == "damaged_artifact"
    assert_array_equal(ibr_core.load_predictor(saved).predict(X), expected)


def test_every_field_of_a_stored_class_has_a_key():
    for role in (each for each in vars(parts).values() if isinstance(each, Role)):
        for tag, part in role.parts.items():
            stored = {key.field or name for name, key in part.keys.items()}
            assert stored == {field.name for field in fields(part.cls) if field.init}, tag


def test_a_file_outlives_a_renamed_class_and_a_new_key():
    @dataclass
    class Before:
        size: int

    @dataclass
    class After:
        labels: tuple
        _count: int

    before, after = Role(), Role()
    before.add("box", Before, size=parts.INT)
    after.add(
        "box", After, size=Key(parts.INT, "_count"), labels=Key(Many(parts.TEXT), default=["a"])
    )
    assert after.read(before.write(Before(3), None), None) == After(("a",), 3)
    assert after.write(After(("b",), 3), None) == {"part": "box", "size": 3, "labels": ["b"]}


def test_size_limit(saved):
    assert refusal(saved, max_bytes=1000) == "artifact_too_large"


def test_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(IsADirectoryError):
        ibr_core.fit(X, y, smoother="kernel").save(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
