import re
from pathlib import Path

from pydantic import TypeAdapter

from app.settings import Settings

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"


def test_the_page_lists_every_setting_with_its_default():
    listed = dict(re.findall(r"^\| `IBR_(\w+)` \| (?:`([^`]+)`)?", PAGE.read_text(), re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        text = listed[name.upper()]
        shown = TypeAdapter(field.annotation).validate_python(text) if text else None
        assert shown == field.default, name
