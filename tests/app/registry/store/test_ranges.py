import io

import numpy as np

from app.registry.store.ranges import RangedFile

CONTENT = np.random.default_rng(0).bytes(3 * 2**20)


def opened():
    fetched = []

    def fetch(start, stop):
        fetched.append(stop - start)
        return CONTENT[start:stop]

    return RangedFile(len(CONTENT), fetch), fetched


def test_it_reads_as_a_file_does():
    rng, (file, fetched), real = np.random.default_rng(1), opened(), io.BytesIO(CONTENT)
    for _ in range(500):
        if rng.random() < 0.3:
            move = [(int(rng.integers(4 * 2**20)), 0), (9, 1), (-int(rng.integers(99)), 2)]
            where = move[rng.integers(3)]
            assert file.seek(*where) == real.seek(*where)
        size = int(rng.choice([-1, 0, 30, 2**16, 200_000], p=[0.02, 0.08, 0.4, 0.3, 0.2]))
        assert (file.read(size), file.tell()) == (real.read(size), real.tell())
    assert min(fetched) > 0


def test_reading_straight_on_takes_few_requests_and_wastes_little():
    file, fetched = opened()
    for _ in range(1000):
        file.read(1000)
    assert len(fetched) < 8
    assert sum(fetched) < 2.2 * 10**6
