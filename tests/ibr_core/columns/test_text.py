"""Which columns are text, and what is read out of their cells."""

import uuid

import numpy as np
import pandas as pd
import pytest

import ibr_core
from ibr_core.columns.text import LONGEST_TEXT
from ibr_core.dataset.frames import read_dataset
from ibr_core.text.packing import cut, pack, unpack
from ibr_core.text.words import without_word, words_of

ROWS = 120
GENRES = ["Drama", "War", "Comedy", "Crime", "Musical", "Western"]


def read(cells, **options):
    table = pd.DataFrame({"cell": cells, "x": np.linspace(0, 1, len(cells))})
    return read_dataset(table, np.cos(np.arange(len(cells))), None, options)[0]


def column(make, rows=ROWS):
    rng = np.random.default_rng(0)
    return [make(rng, row) for row in range(rows)]


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda rng, _: "|".join(rng.choice(GENRES, 3, replace=False)), "text"),
        (lambda rng, _: list(map(str, rng.choice(GENRES, 3, replace=False))), "text"),
        (lambda rng, _: f"{rng.integers(5, 7)}-{rng.integers(12)}", "text"),
        (lambda rng, _: f"{rng.integers(60, 300)}HP {rng.integers(10, 60) / 10}L V6", "text"),
        (lambda rng, _: f"{2 ** rng.integers(5, 11)}GB {rng.choice(['SSD', 'HDD'])}", "text"),
        (lambda rng, _: "".join(rng.choice(list("東京都大阪府駅前新築南向"), 8)), "text"),
        (lambda rng, _: " ".join(rng.choice(["नया", "पुराना", "घर", "बड़ा", "छोटा"], 4)), "text"),
        (lambda rng, _: rng.choice(GENRES), "category"),
        (lambda rng, _: f"Store {rng.integers(40)}", "category"),
        (lambda rng, _: f"RES{rng.integers(10, 16)}DEL0{rng.integers(4)}", "category"),
        (lambda rng, _: str(uuid.UUID(bytes=rng.bytes(16))), None),
        (lambda _, row: f"ORD-2024-{row:05}", None),
        (lambda _, row: f"Order no. {row}", None),
    ],
)
def test_its_kind_is_found_without_being_told(make, kind):
    types = {each.name: each.type for each in read(column(make)).schema.features}
    assert types.get("cell") == kind


def test_text_and_categorical_overrule_the_detection():
    assert read(GENRES * 3, text="cell").schema.features[0].type == "text"
    lists = column(lambda rng, _: "|".join(rng.choice(GENRES, 3)))
    assert read(lists, categorical="cell").schema.features[0].type == "category"
    with pytest.raises(ibr_core.OptionError, match="both categorical= and text="):
        read(lists, categorical="cell", text="cell")
    with pytest.raises(ibr_core.OptionError, match="needs smoother=auto"):
        read(lists, text="cell", smoother="kernel")
    with pytest.raises(ibr_core.DataError, match="no column 'sell'"):
        read(lists, text="sell")


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["5-10", "6-0", "6-2", "5-11", "6-6"], [{5, 10}, {6, 0}]),
        (["5'10\"", "6'0\"", "6'2\"", "5'11\"", "6'6\""], [{5, 10}, {6, 0}]),
        (["1,200 to 1,500.5", *(f"{n} to {n + 7}" for n in range(900, 904))], [{1200, 1500.5}]),
        (["1,6 l 110 PS", *(f"2,{n} l 1{n}5 PS" for n in range(4))], [{1.6, 110}]),
        (["(-3.5, 40.25)", *(f"({n}.5, -{n}.25)" for n in range(4))], [{-3.5, 40.25}]),
    ],
)
def test_no_number_of_a_cell_is_lost(cells, numbers):
    data = read(cells * 2)
    feature, block = data.schema.features[0], data.schema.blocks[0]
    found = data.X[:, block[2 : 2 + len(feature.places)]]
    assert [set(row) for row in found[: len(numbers)].tolist()] == numbers


def test_a_number_is_known_by_its_neighbouring_word_and_not_by_its_position():
    def engine(rng, row):
        return f"{rng.integers(60, 500)}HP " * bool(row % 4) + f"{rng.integers(10, 60) / 10}L"

    data = read(["2.5L", "300HP 3.7L", *column(engine)])
    found = {name: data.X[:2, at].tolist() for at, name in enumerate(data.schema.coded_names)}
    assert found["cell: # l"] == [2.5, 3.7]
    assert found["cell: # hp"] == pytest.approx([np.nan, 300], nan_ok=True)


def test_a_serial_number_within_a_text_is_no_feature():
    cells = column(lambda rng, row: f"lot {row}: {rng.choice(GENRES)}")
    assert read(cells).schema.features[0].places == ()


def test_a_long_cell_is_cut_with_a_warning():
    data = read(["é" * 100_000, *column(lambda rng, _: " ".join(rng.choice(GENRES, 9)))])
    assert data.schema.features[0].show_cell(data.X[0, data.schema.blocks[0]]) == "é" * 768
    [warning] = [each.message for each in data.schema.notes if each.code == "text_cut"]
    assert f"more than {LONGEST_TEXT:,} bytes in row 0" in warning


def test_packing_keeps_every_character():
    texts = [cut(text, 24) for text in ("", "a", "naïve 🙂", "東京" * 9, "a")]
    distinct, positions = unpack(pack(texts, 24))
    assert [distinct[at] for at in positions] == ["", "a", "naïve 🙂", "東京" * 4, "a"]


def test_words_in_any_script():
    assert words_of("बड़ा घर, ＡＢＣ-Straße") == ["बड़ा", "घर", "abc", "strasse"]
    assert words_of(without_word("Sea view; sea", "sea")) == ["view"]
    assert words_of(without_word("東京都", "東京")) == ["都"]
