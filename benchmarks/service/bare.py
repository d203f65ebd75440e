"""The yardstick for serving: a FastAPI route that validates a prediction's body and no more."""

import sys

from fastapi import FastAPI
from pydantic import BaseModel

from app.cli.server import run_http

app = FastAPI()


class Rows(BaseModel):
    X: list[list[float]]


class Answer(BaseModel):
    predictions: list[float]


@app.post("/predict")
async def predict(rows: Rows) -> Answer:
    return Answer(predictions=[rows.X[0][0]])


if __name__ == "__main__":
    run_http(app, "127.0.0.1", int(sys.argv[1]))
