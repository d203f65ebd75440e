import asyncio
import gc
import tracemalloc
from contextlib import closing

import pytest

import ibr_core
from app.registry.artifacts import DamagedArtifactError
from app.serving import Library, library
from tests.formats.record import HERE, NEW
from tests.support.fits import sines
from tests.support.proxy import SlowLink
from tests.support.storage import Storage


def test_a_deleted_version_leaves_memory_and_the_others_stay(registry, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "SWEEP_SECONDS", 0.01)
    ibr_core.fit(*sines(30), smoother="kernel").save(path := tmp_path / "model.npz")
    kept, deleted = (registry.import_artifact("m", path, summary={}) for _ in range(2))
    models = Library(registry, 2**30)

    async def delete_one():
        loaded = await models.predictor(kept)
        await models.predictor(deleted)
        await models.model(deleted)
        assert len(list(models.cache)) == 3
        registry.delete_version("m", deleted.number)
        sweeping = asyncio.create_task(models.keep_sweeping())
        async with asyncio.timeout(30):
            while len(list(models.cache)) > 1:
                await asyncio.sleep(0.01)
        sweeping.cancel()
        assert await models.predictor(kept) is loaded

    asyncio.run(delete_one())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kernel", "learned", "learned_forest"])
def test_the_cache_counts_the_memory_that_its_models_take(registry, name):
    path = HERE / "artifact-3" / f"{name}.npz"
    first, *others = (registry.import_artifact("m", path, summary={}) for _ in range(21))

    async def use(models, versions):
        for version in versions:
            (await models.predictor(version)).estimator.interval(NEW)
            (await models.model(version)).estimator.diagnostics(held_out=True)
        before = models.nbytes
        await models.cache.measure_again()
        return before

    asyncio.run(use(Library(registry, 2**30), [first]))
    tracemalloc.start()
    at_first = asyncio.run(use(models := Library(registry, 2**30), others))
    gc.collect()
    taken = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert taken < at_first
    assert 0.95 * taken < models.nbytes < 1.6 * taken


@pytest.mark.slow
def test_from_s3_only_what_is_needed_is_fetched_and_that_is_verified(s3, tmp_path, monkeypatch):
    model = ibr_core.fit(*sines(900), smoother="tps")
    model.save(path := tmp_path / "model.npz")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "damaged.npz").write_bytes(content)
    files = path, tmp_path / "damaged.npz", HERE / "artifact-1" / "kernel.npz"
    with SlowLink(s3.port) as link:
        monkeypatch.setenv("AWS_ENDPOINT_URL", link.url)
        with closing(Storage(tmp_path, store_url=s3.new_store()).registry()) as registry:
            whole, damaged, old = (registry.import_artifact("m", at, summary={}) for at in files)
            models, link.carried = Library(registry, 2**30), 0

            def read(loading):
                return asyncio.run(loading).estimator

            assert (read(models.predictor(whole)).predict(NEW) == model.predict(NEW)).all()
            assert read(models.model(whole, is_whole=False)).effects() == model.effects()
            assert link.carried < 0.2 * len(content)
            assert read(models.model(whole)).path() == model.path()
            assert read(models.model(old)).summary == ibr_core.load(files[2]).summary
            with pytest.raises(DamagedArtifactError):
                read(models.model(damaged))
