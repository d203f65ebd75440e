"""Each refusal about a table's columns is drawn, and each remedy that it offers is followed."""

import json
import re
from dataclasses import dataclass, field, replace
from urllib.parse import urlencode

import numpy as np
import polars as pl
import pytest
from fastapi import Request

import ibr_core
from app.api.bodies.uploads import Upload
from app.api.requests.refits import new_target
from app.api.requests.training import read_fit, read_refit
from ibr_core import IBRError
from ibr_core.columns.schema import Schema
from tests.app.readers.calls import LIMITS, matrix, table
from tests.app.readers.refusals import refused

ROWS = {"a": [1, 2, 4, 8], "y": [1, 3, 2, 5]}
DAYS = ["2024-01-05", "2024-01-06", "2024-01-07"]
CLOCK = ["08:00", "09:00", "10:00"]
# The learned pilot takes any cell. The paper's have no place for a mark.
PAPER = {"smoother": "kernel"}


def upload(document, **query):
    given = urlencode({name: value for name, value in query.items() if value}, doseq=True)
    request = Request({"type": "http", "headers": [], "query_string": given.encode()})
    return Upload(request, json.dumps(document).encode())


def train(columns, **query):
    return read_fit(upload({"data": ROWS | columns}, **{"target": "y"} | query), LIMITS)[0]


@dataclass
class Refusal:
    """`remedies` maps each phrase of advice to the columns and parameters that follow it."""

    code: str
    columns: dict
    remedies: dict
    query: dict = field(default_factory=dict)

    def check(self, call):
        with pytest.raises(IBRError) as caught:
            call(self.columns, **self.query)
        assert caught.value.code == self.code
        message = str(caught.value)
        offered = set(re.findall(r"\b(decimal|missing|categorical|numeric|date_format)=", message))
        followed = {name for _, query in self.remedies.values() for name in query}
        assert offered <= followed, message
        assert ("leave it blank" in message) == ("leave it blank" in self.remedies)
        for phrase, (columns, query) in self.remedies.items():
            assert phrase in message
            edited = {k: v for k, v in (self.columns | columns).items() if v is not None}
            call(edited, **self.query | query)


def edit(**columns):
    return columns, {}


def setting(**query):
    return {}, query


def each_of(*refusals):
    return pytest.mark.parametrize("refusal", refusals, ids=lambda refusal: refusal.code)


@each_of(
    Refusal("missing_target", {}, {"target=": setting(target="y")}, {"target": None}),
    Refusal("missing_column", {}, {"Did you mean 'y'": setting(target="y")}, {"target": "yy"}),
    Refusal(
        "missing_column",
        {},
        {"Add what is missing": edit(cost=[1, 2, 3, 5]), "correct the name": setting(target="y")},
        {"target": "cost"},
    ),
    Refusal(
        "duplicate_column",
        {"B c": [1, 2, 3, 5], "b_c": [5, 1, 2, 3]},
        {"Name one exactly so": ({"b_c": None, "b c": [5, 1, 2, 3]}, {})},
        {"target": "b c"},
    ),
    Refusal("duplicate_column", {}, {"once": setting(features="a")}, {"features": ["a", "a"]}),
    Refusal(
        "duplicate_column",
        {"b": list("uvuv"), "b=v": [1, 2, 3, 5]},
        {"Name each column once": ({"b=v": None, "c": [1, 2, 3, 5]}, {})},
    ),
    Refusal(
        "invalid_features", {}, {"Take it out": setting(features="a")}, {"features": list("ay")}
    ),
    Refusal(
        "invalid_features",
        {"a": list("pqrs")},
        {"Send at least one": edit(b=[1, 2, 3, 5]), "categorical=": setting(categorical="a")},
    ),
    Refusal(
        "invalid_column_name",
        {"b\0": [1, 2, 3, 5]},
        {"anew": ({"b\0": None, "b": [1, 2, 3, 5]}, {}), "in features": setting(features="a")},
    ),
    Refusal("missing_value", {"y": [None] * 4}, {"Fill it in": edit(y=[1, 2, 3, 4])}),
    Refusal(
        "not_a_number",
        {"a": [1, 2, "few", "many"]},
        {
            "Correct it": edit(a=[1, 2, 3, 9]),
            "missing=": setting(missing=["few", "many"]),
            "categorical=": setting(categorical="a"),
            "numeric=": setting(numeric="a"),
        },
        PAPER,
    ),
    Refusal(
        "not_a_number",
        {"a": ["1,5", "2,5", "3", "4"]},
        {
            "decimal=,": setting(decimal=","),
            "missing=": setting(missing=["1,5", "2,5"]),
            "categorical=": setting(categorical="a"),
            "numeric=": setting(numeric="a"),
        },
        {"decimal": "."} | PAPER,
    ),
    Refusal("not_a_number", {"y": [1, 2, "many", "many"]}, {"missing=": setting(missing="many")}),
    Refusal("not_a_number", {"y": list("uvuv")}, {"must hold numbers": edit(y=[0, 1, 0, 1])}),
    Refusal(
        "not_finite",
        {"a": [1, 2, 3, "inf"]},
        {"Put a number": edit(a=[1, 2, 3, 9]), "leave it blank": edit(a=[1, 2, 3, ""])},
        PAPER,
    ),
    Refusal(
        "ambiguous_number",
        {"a": ["1,200", "3", "4", "5"]},
        {"decimal=.": setting(decimal="."), "decimal=,": setting(decimal=",")},
    ),
    Refusal(
        "ambiguous_number",
        {"a": ["1,200", "3", "4", "5"], "b": ["1,5"] * 4, "c": ["1.5"] * 4},
        {
            "without a thousands mark": edit(a=["1200", "3", "4", "5"]),
            "fourth decimal": edit(a=["1,2000", "3", "4", "5"]),
        },
    ),
    Refusal(
        "mixed_units", {"y": ["1 kg", "2 lb"] * 2}, {"one unit": edit(y=["1 kg", "0.9 kg"] * 2)}
    ),
    Refusal(
        "not_a_date",
        {"a": [*DAYS, "soon"]},
        {
            "Write it as 2024-01-31": edit(a=[*DAYS, "2024-01-31"]),
            "missing=": setting(missing="soon"),
            "categorical=": setting(categorical="a"),
        },
        PAPER,
    ),
    Refusal(
        "not_a_date",
        {"a": ["01/13/2024"] * 4, "b": ["13/01/2024"] * 4},
        {
            "date_format=dmy;a:mdy": setting(date_format="dmy;a:mdy"),
            "categorical=": setting(categorical="a"),
        },
        {"date_format": "dmy"},
    ),
    Refusal(
        "ambiguous_date",
        {"a": ["01/02/2024"] * 4, "b": ["03/04/2024"] * 4},
        {f"date_format={form}": setting(date_format=form) for form in ("dmy", "mdy")},
    ),
    Refusal(
        "ambiguous_date",
        {"a": ["01/02/2024"] * 4, "b": ["13/04/2024"] * 4},
        {f"date_format={form}": setting(date_format=form) for form in ("dmy", "a:mdy")},
    ),
    Refusal(
        "not_a_time",
        {"a": [*CLOCK, "noon"]},
        {"Write it as 18:30:00": edit(a=[*CLOCK, "12:00:00"]), "missing=": setting(missing="noon")},
        PAPER,
    ),
    Refusal(
        "invalid_value", {"a": ["u", "v", "u", {"v": 1}]}, {"Flatten it": edit(a=list("uvuv"))}
    ),
)
def test_in_training(refusal):
    refusal.check(train)


def role(name, code, values, remedies):
    return Refusal(code, {"r": values}, remedies, {name: "r"})


@each_of(
    Refusal("invalid_option", {}, {"another column": setting(time="a")}, {"time": "y"}),
    role("weights", "not_a_number", [1, 2, 3, "many"], {"Correct it": edit(r=[1, 2, 3, 9])}),
    role("weights", "not_finite", [1, 2, 3, "inf"], {"Put a number": edit(r=[1, 2, 3, 9])}),
    role("weights", "missing_value", [1, 2, 3, None], {"every row a weight": edit(r=[1, 2, 3, 9])}),
    role("weights", "invalid_weights", [1, 2, 3, -1], {"0 or more": edit(r=[1, 2, 3, 0])}),
    role("weights", "invalid_weights", [0] * 4, {"all zero": edit(r=[0, 1, 1, 1])}),
    role("weights", "invalid_weights", [1e200] * 4, {"Rescale": edit(r=[1e99] * 4)}),
    role(
        "groups",
        "too_few_groups",
        ["u"] * 4,
        {"two groups": edit(r=list("uuvv")), "leave out 'groups'": setting(groups=None)},
    ),
    role(
        "time",
        "too_few_times",
        [1] * 4,
        {"two times": edit(r=[1, 1, 2, 2]), "leave out 'time'": setting(time=None)},
    ),
    role("time", "missing_value", [1, 2, 3, None], {"every row a time": edit(r=[1, 2, 3, 4])}),
    role("time", "not_a_number", [1, 2, 3, "late"], {"Correct it": edit(r=[1, 2, 3, 4])}),
    role("time", "not_a_date", [*DAYS, "soon"], {"Write it": edit(r=[*DAYS, "2024-01-31"])}),
    role("time", "not_a_time", [*CLOCK, "noon"], {"Write it": edit(r=[*CLOCK, "12:00:00"])}),
    role("time", "invalid_time", ["early", "late"] * 2, {"Write the column": edit(r=[1, 2] * 2)}),
    role(
        "time",
        "invalid_time",
        ["2024|05", "2024|06"] * 2,
        {"date_format= to the column's pattern": setting(date_format="%Y|%m")},
    ),
)
def test_for_weights_groups_and_time(refusal):
    refusal.check(train)


SCHEMA = train(
    {"kg": ["1 kg", "2 kg", "3 kg", "5 kg"], "on": [*DAYS, DAYS[0]], "at": [*CLOCK, CLOCK[0]]}
).schema
NEW = {"a": [1], "kg": [1], "on": DAYS[:1], "at": CLOCK[:1]}
IN_PREDICTION = [
    Refusal(
        "not_a_number",
        {"a": ["many"]},
        {"Correct it": edit(a=[9]), "missing=": setting(missing="many")},
    ),
    Refusal(
        "mixed_units",
        {"kg": ["2 lb"]},
        {"Convert it": edit(kg=["0.9 kg"]), "leave it blank": edit(kg=[""])},
    ),
    Refusal(
        "not_a_date",
        {"on": ["5|1|2024"]},
        {
            "Write it as 2024-01-31": edit(on=["2024-01-05"]),
            "date_format= to the column's pattern": setting(date_format="%d|%m|%Y"),
            "missing=": setting(missing="5|1|2024"),
        },
    ),
    Refusal(
        "not_a_time",
        {"at": ["noon"]},
        {"Write it": edit(at=["12:00:00"]), "missing=": setting(missing="noon")},
    ),
]


@each_of(
    *IN_PREDICTION,
    Refusal(
        "not_a_date",
        {"on": [202401]},
        {"date_format=%Y%m": setting(date_format="%Y%m"), "missing=": setting(missing="202401")},
    ),
    Refusal("ambiguous_date", {"on": ["01/02/2024"]}, {"=mdy": setting(date_format="mdy")}),
    Refusal("ambiguous_number", {"a": ["1,200"]}, {"decimal=,": setting(decimal=",")}),
)
def test_in_prediction(refusal):
    refusal.check(lambda columns, **query: matrix(NEW | columns, SCHEMA, **query))


@each_of(
    *(
        replace(each, remedies={k: v for k, v in each.remedies.items() if not v[1]})
        for each in IN_PREDICTION
    ),
    Refusal("ambiguous_date", {"on": ["01/02/2024"]}, {"Write it": edit(on=["2024-02-01"])}),
    Refusal("ambiguous_number", {"a": ["1,200"]}, {"without a thousands": edit(a=["1200"])}),
)
def test_in_the_library_and_the_inference_protocol_which_have_no_parameters(refusal):
    refusal.check(lambda columns: SCHEMA.read(table(NEW | columns), None))


@each_of(
    Refusal("missing_value", {"a": [None]}, {"Put a number": edit(a=[1])}),
    Refusal("not_a_number", {"a": ["many"]}, {"Correct it": edit(a=[1])}),
    Refusal("not_finite", {"a": ["inf"]}, {"Put a number": edit(a=[1])}),
)
def test_for_a_model_that_cannot_fill_a_gap(refusal):
    refusal.check(lambda columns: matrix(columns, Schema.of_numbers(["a"])))


def test_the_order_for_one_column_leaves_the_order_that_another_was_trained_with():
    schema = train({"a": [*DAYS, DAYS[0]], "b": ["01/13/2024"] * 4}).schema
    rows = {"a": ["01/02/1970"], "b": ["01/02/1970"]}
    with refused("ambiguous_date", "date_format=a:dmy"):
        matrix(rows, schema)
    assert matrix(rows, schema, date_format="a:dmy").X.tolist() == [[31, 1]]


def test_rows_of_the_wrong_width_and_a_category_that_is_none():
    with refused("wrong_width", "Send 'a', 'kg', 'on', 'at', in that order"):
        matrix([[1, 2]], SCHEMA)
    assert matrix([[1, 2, DAYS[0], CLOCK[0]]], SCHEMA).X.shape == (1, 4)
    with refused("invalid_parameter", "train a version with categorical="):
        matrix(NEW, SCHEMA, categorical="a")
    assert matrix(NEW, train({}, categorical="a").schema, categorical="a").X[0, 0] == 1


def test_a_target_whose_name_cannot_be_stored_is_only_told_to_change_it():
    with refused("invalid_column_name", "Name it anew."):
        train({"b\0": [1, 2, 3, 5]}, target="b\0")
    assert train({"b": [1, 2, 3, 5]}, target="b").schema.target == "b"


def test_in_a_refit():
    schema = train({"y": [1, None, 2, 5]}).schema

    def refit(columns):
        return new_target(read_refit(upload(columns), LIMITS).y, schema, 3)

    sizes = {"3 fitted rows": edit(y=[1, 2, 3]), "4 that were sent": edit(y=[1, 2, 3, 4])}
    Refusal("length_mismatch", {"y": [1, 2]}, sizes).check(refit)
    Refusal("missing_value", {"y": [1, None, 3]}, {"a value": edit(y=[1, 2, 3])}).check(refit)
    Refusal("not_a_number", {"y": [1, "x", "x"]}, {"Correct it": edit(y=[1, 2, 3])}).check(refit)


def test_a_y_beside_x_of_another_length():
    def fit(columns):
        read_fit(upload({"X": [[1], [2], [4]], **columns}), LIMITS)

    Refusal("length_mismatch", {"y": [1, 2]}, {"each row": edit(y=[1, 2, 3])}).check(fit)


X, Y = np.arange(12.0) ** 2, np.sin(np.arange(12))


@each_of(
    Refusal("invalid_option", {}, {"target='b'": setting(y=None, target="b")}, {"y": "b"}),
    Refusal(
        "invalid_option",
        {},
        {"as y": setting(target=None), "in target=": setting(y=None)},
        {"target": "b"},
    ),
    Refusal("invalid_option", {}, {"dmy": setting(date_format="dmy")}, {"date_format": "DD/MM"}),
    Refusal("bad_shape", {}, {"each of the 12 rows": setting(y=Y)}, {"y": Y[1:]}),
    Refusal(
        "bad_shape",
        {},
        {"name a column": setting(weights="a"), "each of the 12 rows": setting(weights=X)},
        {"weights": X[1:]},
    ),
    Refusal("bad_shape", {"a": [], "b": []}, {"must have rows": edit(a=X, b=Y)}),
    Refusal("no_usable_features", {"a": X * 0, "b": X * 0}, {"constant": edit(a=X)}),
)
def test_for_a_frame(refusal):
    def check(columns, **options):
        ibr_core.check(pl.DataFrame({"a": X, "b": Y} | columns), **{"y": Y} | options)

    refusal.check(check)
