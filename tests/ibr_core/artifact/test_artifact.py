import hashlib
import json
import pickle
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ibr_core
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
        lambda manifest: manifest["model"][0].update(X=manifest["model"][1]["y"]),
        lambda manifest: manifest["model"][0]["spectrum"].update(part="scaling"),
        lambda manifest: manifest["model"][0]["spectrum"]["basis"]["functions"]["kernel"].update(
            name="odd"
        ),
        lambda manifest: manifest["model"][1].pop("beta"),
        lambda manifest: manifest["predictor"].update(offset=5),
    ],
)
def test_parts_that_do_not_fit_together(saved, edit):
    edit_manifest(saved, edit)
    assert refusal(saved) == "damaged_artifact"


def test_size_limit(saved):
    assert refusal(saved, max_bytes=1000) == "artifact_too_large"


def test_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(IsADirectoryError):
        ibr_core.fit(X, y, smoother="kernel").save(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
