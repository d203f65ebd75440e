"""The bodies that the OpenAPI page offers. Each works as it stands, on a model `homes`."""

_AREA = [48, 55, 63, 70, 78, 86, 95, 104, 118, 131, 146, 160]
_AGE = [41, 8, 25, 60, 3, 33, 15, 52, 20, 6, 45, 28]
_PRICE = [139, 208, 201, 178, 296, 251, 312, 262, 352, 423, 358, 419]

TRAINING = {
    "columns": {
        "data": {"area": _AREA, "age": _AGE, "price": _PRICE},
        "target": "price",
        "options": {"smoother": "kernel"},
    },
    "arrays": {
        "X": [list(row) for row in zip(_AREA, _AGE, strict=True)],
        "y": _PRICE,
        "feature_names": ["area", "age"],
        "options": {"smoother": "tps"},
    },
}
TRAINING_CSV = "area,age,price\n" + "".join(
    f"{area},{age},{price}\n" for area, age, price in zip(_AREA, _AGE, _PRICE, strict=True)
)
PREDICTION = {
    "records": {"data": [{"area": 90, "age": 12}]},
    "arrays": {"X": [[90, 12], [140, 30]]},
    "mlflow": {"dataframe_split": {"columns": ["area", "age"], "data": [[90, 12]]}},
}
PREDICTION_CSV = "area,age\n90,12\n140,30\n"
INFERENCE = {
    "matrix": {"inputs": [{"name": "X", "datatype": "FP64", "shape": [1, 2], "data": [90, 12]}]},
    "columns": {
        "inputs": [
            {"name": "area", "datatype": "FP64", "shape": [2], "data": [90, 140]},
            {"name": "age", "datatype": "INT32", "shape": [2], "data": [12, 30]},
        ],
        "parameters": {"interval": "prediction"},
    },
}
NEW_ROWS = {
    "records": {"data": [{"area": 90, "age": 12, "price": 301}]},
    "arrays": {"X": [[90, 12], [140, 30]], "y": [301, 377]},
}
REFIT = {"criterion": {"criterion": "aicc"}, "iterations": {"iterations": 50}}
ALIAS = {"number": {"version": 1}}
