import re
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

from app.settings import Settings

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"


def test_the_page_lists_every_setting_with_its_default():
    listed = dict(re.findall(r"^\| `IBR_(\w+)` \| (?:`([^`]+)`)?", PAGE.read_text(), re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        text = listed[name.upper()]
        shown = TypeAdapter(field.annotation).validate_python(text) if text else None
        assert shown == field.default, name


def test_no_secret_is_shown():
    settings = Settings(api_keys="s3cret-a", read_keys="s3cret-b", database_url="x://u:s3cret@h")
    assert "s3cret" not in f"{settings} {settings!r}"


@pytest.mark.parametrize(
    "given",
    [
        {"api_keys": " , "},
        {"api_keys": "s3cret with spaces"},
        {"api_keys": "a,s3cret", "read_keys": "s3cret"},
        {"allowed_hosts": "http://api:8000"},
    ],
)
def test_a_bad_list_is_refused_without_being_repeated(given):
    with pytest.raises(ValidationError, match=list(given)[-1]) as refusal:
        Settings(**given)
    assert "s3cret" not in str(refusal.value)
