import asyncio

import ibr_core
from app.serving import Library, library
from tests.support.fits import sines


def test_a_deleted_version_leaves_memory_and_the_others_stay(registry, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "SWEEP_SECONDS", 0.01)
    ibr_core.fit(*sines(30), smoother="kernel").save(path := tmp_path / "model.npz")
    kept, deleted = (registry.import_artifact("m", path, summary={}) for _ in range(2))
    models = Library(registry, 2**30)

    async def delete_one():
        loaded = await models.predictor(kept)
        await models.predictor(deleted)
        await models.model(deleted)
        assert models.nbytes > 2 * loaded.nbytes
        registry.delete_version("m", deleted.number)
        sweeping = asyncio.create_task(models.keep_sweeping())
        async with asyncio.timeout(30):
            while models.nbytes > 1.5 * loaded.nbytes:
                await asyncio.sleep(0.01)
        sweeping.cancel()
        assert await models.predictor(kept) is loaded

    asyncio.run(delete_one())
