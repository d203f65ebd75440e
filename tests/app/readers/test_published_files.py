"""Real files, which may be absent. `test_published_layouts.py` has made-up ones like them."""

import pytest

from app.api.requests.training import expected_by
from tests.app.readers.calls import learn, table
from tests.app.readers.refusals import refused


@pytest.fixture
def messy(shared_data):
    return lambda name: (shared_data / "messy" / name).read_bytes()


def test_wine(messy):
    assert learn(messy("winequality-red.csv"), "quality").X.shape == (1599, 11)


def test_energy(messy):
    read = table(messy("ENB2012_data.xlsx"))
    assert (read.rows, list(read.columns)) == (768, [*(f"X{n}" for n in range(1, 9)), "Y1", "Y2"])


def test_air_quality(messy):
    training = learn(messy("AirQualityUCI.csv"), "T")
    day, hour, *_ = training.schema.features
    assert (training.X.shape, training.y[0]) == ((9357, 14), 13.6)
    assert (day.show(training.X[0, 0]), hour.show(training.X[0, 1])) == ("2004-03-10", "18:00:00")


def test_auto_mpg(messy):
    with refused("missing_header", "seems to have no header"):
        table(messy("auto-mpg.data"))
    read = table(messy("auto-mpg.data"), header=False)
    fourth = learn(read, "x0").schema.features[2]
    assert (read.rows, len(read.columns), fourth.type, fourth.missing) == (398, 9, "number", 6)


def test_co2(messy):
    with refused("ragged_rows", "Line 53 has 8 fields", "header has 7"):
        table(messy("co2_mm_mlo.csv"))


def test_used_cars(messy):
    training = learn(messy("used_cars.csv"), "price", ["milage"])
    assert (training.X.shape, training.X[0, 0], training.y[0]) == ((4009, 1), 51_000, 10_300)


def test_giss(messy):
    training = learn(messy("giss.csv"), "J-D")
    assert training.X.shape == (144, 18)


@pytest.mark.parametrize(
    ("name", "target", "units"),
    [
        ("cardekho", "selling_price", {"mileage": "kmpl", "engine": "CC", "max_power": "bhp"}),
        ("brazilian_houses", "rent amount (R$)", {"floor": None}),
    ],
)
def test_units_and_dashes(shared_data, name, target, units):
    schema = learn((shared_data / "raw" / f"{name}.csv").read_bytes(), target).schema
    assert {each.name: each.unit for each in schema.features if each.name in units} == units


@pytest.mark.parametrize(
    ("name", "target", "shape"),
    [
        ("penguins", "body_mass_g", (342, 12)),
        ("auto_mpg", "mpg", (398, 9)),
        ("abalone", "rings", (4177, 10)),
        ("california", "median_house_value", (20640, 13)),
    ],
)
def test_mixed_tables_need_only_a_target(shared_data, name, target, shape):
    assert learn((shared_data / f"{name}.csv").read_bytes(), target).X.shape == shape


def test_world_bank(messy):
    assert len(learn(messy("worldbank.csv"), "2023").y) == 265
    assert "1960" in table(messy("worldbank.csv")).columns


def test_algerian_fires(messy):
    with refused("not_a_number", "'14.6 9'", "line 171"):
        learn(messy("algerian.csv"), "FWI")
    mended = messy("algerian.csv").replace(b"14.6 9,12.5,10.4,1,", b"14.6,9,12.5,10.4,1")
    training = learn(mended, "FWI")
    assert (training.X.shape, training.schema.dropped_rows) == ((244, 13), 0)


def test_heathrow(messy):
    training = learn(messy("heathrow.txt"), "tmax")
    assert {feature.type for feature in training.schema.features} == {"number"}
    assert (len(training.y), training.y[0], training.y[-1]) == (877, 8.9, 7.0)


@pytest.mark.parametrize(
    ("name", "target", "rows", "first", "others"),
    [
        ("sncf.csv", "retard_moyen_arrivee", 8154, 28.43673469, ["duree_moyenne"]),
        ("quakes.json", "mag", 1707, 2, ["coordinates.2", "gap"]),
        ("dwd.zip", "LUFTTEMPERATUR", 549, 15.8, ["DAMPFDRUCK"]),
        ("kwale.xlsx", "Cond.", 76, 343.6, ["pH"]),
        ("destatis.csv", "Consumer price index", 372, 64, ["x0", "x1"]),
        ("tfl.xlsx", "Entry Sunday", 268, 4744, ["Exit Sunday"]),
        ("shiller.xls", "Real Price", 1840, 111.055649698, ["CAPE", "Real Earnings"]),
        ("jma.csv", "平均気温(℃)", 365, 14.7, ["年月日"]),
    ],
)
def test_layouts_need_no_parameter(messy, name, target, rows, first, others):
    read = table(messy(name), expected=expected_by(target, others))
    assert (read.rows, learn(read, target, others).y[0]) == (rows, pytest.approx(first))


def test_surfrad(messy):
    with refused("missing_header", "skip=2&header=false"):
        table(messy("surfrad.dat"))
    read = table(messy("surfrad.dat"), skip=2, header=False)
    assert (read.rows, len(read.columns)) == (1440, 48)
