"""A synthetic table of homes to try the service on."""

import numpy as np

_ROWS = 400


def example_csv() -> str:
    """The same CSV text on every call: four numeric features and the target `price`."""
    random = np.random.default_rng(0)
    area = random.uniform(35, 220, _ROWS).round()
    rooms = np.clip(area / 35 + random.normal(0, 0.8, _ROWS), 1, 8).round()
    age = random.uniform(0, 100, _ROWS).round()
    distance = random.uniform(0.5, 25, _ROWS).round(1)

    # Land is dear near the centre, and both new and very old homes fetch a premium.
    per_square_metre = 2200 + 3000 * np.exp(-distance / 7)
    age_factor = 0.85 + 0.3 * ((age - 55) / 55) ** 2
    price = area * per_square_metre * age_factor + 6000 * rooms + random.normal(0, 12_000, _ROWS)

    table = np.column_stack([area, rooms, age, distance, price.round(-2)])
    rows = (",".join(f"{value:.10g}" for value in row) for row in table)
    return "\n".join(["area,rooms,age,distance,price", *rows, ""])
