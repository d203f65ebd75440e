"""A synthetic table of homes to try the service on."""

import csv
import io

import numpy as np
from numpy.typing import NDArray

_ROWS = 400
_KINDS = {"flat": 1.0, "terraced house": 1.08, "detached house": 1.25, "loft": 1.12}


def example_csv() -> str:
    """The same CSV text on every call: four numeric features and the target `price`."""
    rows = (",".join(f"{value:.10g}" for value in row) for row in _homes())
    return "\n".join(["area,rooms,age,distance,price", *rows, ""])


def realistic_csv() -> str:
    """Such homes as an agency would publish them: a title, keys, dates, units, gaps and a note."""
    random, file = np.random.default_rng(1), io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([["Homes sold, 2022 to 2024"], []])
    writer.writerow(["id", "sold", "kind", "area", "rooms", "age", "distance", "price"])
    days = np.sort(random.integers(1096, size=_ROWS))
    for at, (area, rooms, age, distance, price) in enumerate(_homes()):
        kind, sold = random.choice(list(_KINDS)), np.datetime64("2022-01-01") + days[at]
        price = round(price * _KINDS[kind] * (1 + days[at] / 7300), -2)
        known_age = f"{age:g}" if random.random() > 0.05 else "-"
        sizes = [f"{area:g} m²", f"{rooms:g}", known_age, f"{distance:g} km"]
        writer.writerow([f"{at + 1:04}", sold, kind, *sizes, f"${price:,.0f}"])
    writer.writerows([[], ["Source: made up"]])
    return file.getvalue()


def _homes() -> NDArray[np.float64]:
    random = np.random.default_rng(0)
    area = random.uniform(35, 220, _ROWS).round()
    rooms = np.clip(area / 35 + random.normal(0, 0.8, _ROWS), 1, 8).round()
    age = random.uniform(0, 100, _ROWS).round()
    distance = random.uniform(0.5, 25, _ROWS).round(1)

    # Land is dear near the centre, and both new and very old homes fetch a premium.
    per_square_metre = 2200 + 3000 * np.exp(-distance / 7)
    age_factor = 0.85 + 0.3 * ((age - 55) / 55) ** 2
    price = area * per_square_metre * age_factor + 6000 * rooms + random.normal(0, 12_000, _ROWS)

    return np.column_stack([area, rooms, age, distance, price.round(-2)])
