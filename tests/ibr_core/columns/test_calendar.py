"""Time zones, Unix times and holidays."""

import sys
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ibr_core
from ibr_core.dataset.frames import read_dataset
from ibr_core.tables.frames import as_table

HOURS = 1_700_000_000 + 3600 * np.arange(40)


def learn(values, name="at", **options):
    rows = np.arange(len(values))
    frame = pd.DataFrame({name: values, "x": rows % 3, "y": np.sin(rows)})
    return read_dataset(frame, None, None, {"target": "y"} | options)[0]


def shown(data, values):
    feature = data.schema.features[0]
    table = as_table(pd.DataFrame({feature.name: values, "x": 0}))
    return [feature.show(each) for each in data.schema.read(table).values[:, 0]]


def rmse(model, rows):
    return np.sqrt(np.mean((model.predict(rows) - rows.y) ** 2))


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney", "+05:30"]
)
@pytest.mark.parametrize(
    "written",
    [
        lambda days: days,
        lambda days: days.astype(str),
        lambda days: days.strftime("%d.%m.%Y %H:%M %z"),
        lambda days: days.strftime("%Y%m%dT%H%M%S%z"),
    ],
)
def test_a_column_keeps_its_own_zone_and_its_midnights(zone, written):
    data = learn(written(pd.date_range("2023-01-01", periods=400, tz=zone)))
    assert data.schema.features[0].timezone == zone
    assert data.X[:, 0].tolist() == list(range(19358, 19758))


def test_every_library_of_frames_gives_its_zone():
    frame = pd.DataFrame({"at": pd.date_range("2023-01-01", periods=9, tz="Europe/Paris")})
    for each in (pl.from_pandas(frame), pa.table(frame)):
        data, _ = read_dataset(each, np.arange(9), None, {})
        assert (data.schema.features[0].timezone, data.X[0, 0]) == ("Europe/Paris", 19358)
    nameless = timezone(timedelta(hours=-3), "ours")
    assert learn(pd.date_range("2023-01-01", periods=9, tz=nameless)).X[0, 0] == 19358


def test_new_moments_are_put_on_the_models_clocks():
    data = learn(pd.date_range("2023-01-01", periods=30), timezone="europe/berlin")
    sent = ["2030-07-01", "2030-06-30T22:00Z", "2030-03-31T00:59Z", "2030-03-31T01:00Z"]
    expected = ["2030-07-01", "2030-07-01", "2030-03-31T01:59:00", "2030-03-31T03:00:00"]
    assert shown(data, sent) == expected
    assert shown(data, pd.to_datetime(["2030-07-01 07:00"]).tz_localize("Asia/Tokyo")) == sent[:1]
    assert data.schema.features[0].read_plain(sent[:2]) == [22096, 22096]


def test_offsets_of_several_zones_stay_in_utc_with_a_warning():
    data = learn([f"2023-01-{day:02}T12:00{('+09:00', '-05:00')[day % 2]}" for day in range(1, 21)])
    assert shown(data, ["2023-01-01T12:00-05:00"]) == ["2023-01-01T17:00:00"]
    assert [each.code for each in data.schema.notes] == ["mixed_zones"]


def test_local_weekdays_are_learned_and_stay_with_the_model(tmp_path):
    rng, day = (
        np.random.default_rng(0),
        pd.date_range("2023-02-01", periods=130, tz="Europe/Berlin"),
    )
    y = 100 - 70 * (day.day_of_week == 6) + 30 * (day.day_of_week == 5) + rng.normal(0, 4, 130)
    table = pd.DataFrame({"day": day.astype(str), "y": y}).sample(frac=1, random_state=0)
    ibr_core.fit(table[:90], target="y").save(tmp_path / "model.npz")
    model, new = ibr_core.load(tmp_path / "model.npz"), table[90:]
    assert rmse(model, new.assign(day=new.day.str[:10])) < 5
    in_utc = (pd.to_datetime(new.day, utc=True) - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
    assert model.predict(in_utc.to_numpy()[:, None]) == pytest.approx(model.predict(new))


@pytest.mark.parametrize("ticks", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("kind", [int, float, str])
def test_unix_times_are_dates_in_any_unit(ticks, kind):
    data = learn((HOURS * ticks).astype(kind), "created_at", timezone="Asia/Tokyo")
    assert data.X[:, 0] == pytest.approx(HOURS / 86400 + 9 / 24, abs=1e-9)
    assert shown(data, ["1700000000", "2023-11-14T22:13:20Z"]) == ["2023-11-15T07:13:20"] * 2


@pytest.mark.parametrize(
    ("name", "values", "options", "kind"),
    [
        ("timestamp", HOURS, {}, "date"),
        ("eventTimeMs", HOURS * 1000, {}, "date"),
        ("ts", np.append(HOURS, 0), {}, "date"),
        ("t", HOURS, {"time": "t"}, "date"),
        ("born", HOURS - 2 * 10**9, {"date_format": "born:unix"}, "date"),
        ("t", np.append(HOURS, 0), {"time": "t"}, "number"),
        ("revenue", HOURS, {}, "number"),
        ("day_sales", HOURS, {}, "number"),
        ("cpu_time_ns", HOURS, {}, "number"),
        ("order_id", HOURS, {"time": "order_id"}, "number"),
        ("time", HOURS - HOURS[0], {}, "number"),
        ("timestamp", HOURS, {"numeric": "timestamp"}, "number"),
        ("timestamp", HOURS, {"smoother": "kernel"}, "number"),
    ],
)
def test_a_unix_time_needs_its_name_and_its_values(name, values, options, kind):
    assert learn(values, name, **options).schema.features[0].type == kind


def test_a_model_of_unix_times_follows_the_day_and_still_takes_numbers():
    at = 1_700_000_000 + 3600 * np.arange(200)
    y = 50 + 15 * np.sin(2 * np.pi * at / 86400) + np.random.default_rng(0).normal(0, 2, 200)
    table = pd.DataFrame({"timestamp": at, "y": y})
    model, new = ibr_core.fit(table[:150], target="y", time="timestamp"), table[150:]
    assert rmse(model, new) < 3
    assert model.predict(at[150:, None]) == pytest.approx(model.predict(new))
    assert model.append(new[:5])._data.observations.time == pytest.approx(at[:155] / 86400)


def test_a_time_that_is_no_feature_is_read_as_stored_models_read_it():
    assert learn(HOURS, time="at", features=["x"]).observations.time.tolist() == HOURS.tolist()


def test_a_day_knows_how_it_lies_to_its_regions_holidays():
    pytest.importorskip("holidays")
    days = ["2031-06-07", "2031-06-11", "2031-06-12", "2031-06-14", "2024-05-30", None]
    bavaria, germany = (learn(days, holidays=each).X[:, 2:] for each in ("de-by", "DE"))
    # Corpus Christi moves with Easter, and not every state keeps it.
    assert bavaria[:, :3].tolist() == [
        [0, 0, 0],
        [0, 3, 0],
        [1, 0, 0],
        [0, 0, 2],
        [1, 0, 0],
        [0] * 3,
    ]
    assert bavaria[2, 3] == bavaria[4, 3] != bavaria[1, 3]
    assert not germany.any()


def test_holidays_follow_the_marks_of_odd_cells():
    pytest.importorskip("holidays")
    data = learn(["2024-12-25", "2024-11-12", "2024-11-13", "about 2024-12-25"], holidays="DE")
    assert data.X[:, 2:4].tolist() == [[0, 1], [0, 0], [0, 0], [1, 1]]


@pytest.mark.slow
def test_later_holidays_are_predicted_without_the_package(tmp_path, monkeypatch):
    holidays = pytest.importorskip("holidays")
    day = pd.date_range("2022-01-01", "2024-06-30")
    closed = np.isin(day.date, list(holidays.country_holidays("DE", "BY", range(2022, 2025))))
    y = 100 - 60 * closed + 20 * np.roll(closed, -1) * ~closed
    table = pd.DataFrame({"day": day, "y": y + np.random.default_rng(0).normal(0, 3, len(y))})
    ibr_core.fit(table[:730], target="y", holidays="DE-BY").save(tmp_path / "model.npz")
    monkeypatch.setitem(sys.modules, "holidays", None)
    model, new = ibr_core.load(tmp_path / "model.npz"), table[730:]
    assert rmse(model, new) < 4
    assert model.summary.features == ["day"]
    assert model.predict(19723 + np.arange(182.0)) == pytest.approx(model.predict(new))
    assert rmse(model.append(new[:30]), new[30:]) < 4
    with pytest.raises(ibr_core.OptionError, match="extra 'holidays'"):
        ibr_core.check(table, target="y", holidays="DE")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Europe/Pariss"}, "such as Europe/Paris"),
        ({"timezone": ""}, "should be a zone"),
        ({"holidays": "Germany"}, "such as DE"),
        ({"holidays": "XX"}, "no country"),
        ({"holidays": "DE-XX"}, "one of DE-BB"),
        ({"holidays": "DE", "features": ["x"]}, "holds dates"),
        ({"holidays": "DE", "smoother": "tps"}, "needs smoother=auto"),
    ],
)
def test_a_calendar_that_cannot_be_had_is_refused(options, message):
    if "holidays" in options:
        pytest.importorskip("holidays")
    with pytest.raises(ibr_core.OptionError, match=message):
        learn(pd.date_range("2023-01-01", periods=9), **options)
