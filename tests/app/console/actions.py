"""A table to try, and what a user does and sees in the console."""

import gzip
from datetime import date, timedelta

MARKUP, LEVEL = "<img src=x onerror=alert(1)>", "<b>flat</b>"
FIRST_DAY = date(2024, 1, 1)


def sales_file():
    """Gzip, semicolons, decimal commas, day-first dates, an identifier, a constant and a gap."""
    lines = [f"id;{MARKUP};price;kind;sold;hour;shop"]
    for row in range(41):
        size, kind = row * 7 % 41, "house" if row % 3 == 0 else LEVEL
        price = 100 + 3 * size + 20 * (kind == "house") + row % 5
        sold = f"{FIRST_DAY + timedelta(row):%d/%m/%Y}"
        cell = "" if row == 5 else f"{size},5"
        lines.append(f"sale-{row}-x;{cell};{price};{kind};{sold};{8 + row % 9}:30;main")
    return gzip.compress("\n".join(lines).encode())


def choose(page, content, file_name="table.csv"):
    file = {"name": file_name, "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Table file").set_input_files(file)


def drop(page, text, file_name):
    transfer = page.evaluate_handle(
        """([text, name]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [text, file_name],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})


def press(page, button):
    page.get_by_role("button", name=button, exact=True).press("Enter")


def field(page, label):
    return page.get_by_label(label, exact=True)


def enter_key(page, key):
    field(page, "API key").fill(key)
    page.keyboard.press("Enter")


def plotted(page, description):
    """The points of each series in a chart."""
    return page.get_by_role("img", name=description).evaluate(
        "canvas => Chart.getChart(canvas).data.datasets.map(series => series.data)"
    )


def bars(page, description):
    """The label and the amount of each bar."""
    items = page.get_by_role("list", name=description).get_by_role("listitem")
    items.first.wait_for()
    labels, amounts = (items.locator(f"> :{end}-child") for end in ("first", "last"))
    return dict(zip(labels.all_inner_texts(), figures(amounts), strict=True))


def figures(locator):
    texts = (
        text.replace(",", "").replace("\N{MINUS SIGN}", "-") for text in locator.all_inner_texts()
    )
    return [float(text[:-1]) / 100 if text.endswith("%") else float(text) for text in texts]


def assert_plain_and_narrow(page):
    """No name has become markup, and a phone need not scroll sideways."""
    assert page.locator("main img, main b").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
