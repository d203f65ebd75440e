"""What an operator can set, read from `IBR_*` variables."""

import re
from pathlib import Path
from typing import Literal

from pydantic import ByteSize, Field, SecretStr, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, SettingsConfigDict

MOST_KEPT_VERSIONS = 10**9
MOST_KEPT_DAYS = 10**6


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="IBR_",
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
    )

    data_dir: Path = Field(
        default=Path("ibr-data"),
        description="Holds the default database and store, and the workers' scratch files.",
    )
    database_url: str | None = Field(
        default=None, repr=False, description="SQLite or PostgreSQL; by default in the data folder."
    )
    database_connections: int = Field(
        default=10, ge=3, description="The most connections to PostgreSQL that one process opens."
    )
    store_url: str | None = Field(
        default=None, repr=False, description="A folder or s3://; by default in the data folder."
    )
    keep_versions: int | None = Field(
        default=None, ge=1, le=MOST_KEPT_VERSIONS, description="For models without a rule."
    )
    keep_days: float | None = Field(
        default=None, gt=0, le=MOST_KEPT_DAYS, description="For models without a rule."
    )
    cache_size: ByteSize = Field(
        default=ByteSize(512 * 2**20), gt=0, description="Memory for models kept ready to predict."
    )
    fit_memory: ByteSize = Field(
        default=ByteSize(2 * 2**30), gt=0, description="The memory budget of one fit."
    )
    fit_timeout: float = Field(default=3600, gt=0, description="Seconds that one fit may run.")
    shared_fit_rows: int = Field(
        default=25_000, gt=0, description="Rows from which a fit's parts go to all the workers."
    )
    worker_timeout: float = Field(
        default=15, gt=0, description="Seconds of silence after which a worker's fit is taken over."
    )
    pulse_file: Path | None = Field(
        default=None, description="A file that a worker touches every second, for a probe."
    )
    stop_delay: int = Field(
        default=0, ge=0, le=3600, description="Seconds that the API serves, unready, after SIGTERM."
    )
    reader_memory: ByteSize | None = Field(
        default=None, gt=0, description="Memory for unpacking one file."
    )
    max_body_size: ByteSize = Field(
        default=ByteSize(2**30), gt=0, description="A request's body, as sent and as unpacked."
    )
    max_rows: int = Field(default=10_000_000, gt=0, description="Rows in one table.")
    max_explained_rows: int = Field(default=500, gt=0, description="Rows in one `explain`.")
    max_columns: int = Field(default=2_000, gt=0, description="Columns in one table.")
    max_json_depth: int = Field(
        default=32, gt=0, description="Arrays and objects inside one another in a JSON body."
    )
    read_timeout: float = Field(default=300, gt=0, description="Seconds for reading one table.")
    max_queued_fits: int = Field(default=100, gt=0, description="Fits that may wait for a worker.")
    api_keys: SecretStr | None = Field(default=None, description="Keys that may do anything.")
    read_keys: SecretStr | None = Field(default=None, description="Keys that may read and predict.")
    keys_file: Path | None = Field(
        default=None, description="The hashes of further keys, with their names and limits."
    )
    allow_unauthenticated: bool = Field(
        default=False, description="Lets a service without keys listen beyond loopback."
    )
    allowed_hosts: str | None = Field(
        default=None, description="Further names that a service without keys answers to."
    )
    log_format: Literal["json", "text"] | None = Field(
        default=None, description="By default, text on a terminal and JSON elsewhere."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="The least that is logged."
    )

    @property
    def full_keys(self) -> list[str]:
        return _items(self.api_keys)

    @property
    def read_only_keys(self) -> list[str]:
        return _items(self.read_keys)

    @property
    def has_keys(self) -> bool:
        return bool(self.full_keys or self.read_only_keys or self.keys_file)

    @property
    def host_names(self) -> list[str]:
        return [name.lower() for name in _items(self.allowed_hosts)]

    @field_validator("api_keys", "read_keys")
    @classmethod
    def _check_keys(cls, value: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        keys = _items(value)
        # A list of blanks is a template left unfilled, and must not open the service.
        if value is not None and not (keys and all(re.fullmatch("[!-~]+", key) for key in keys)):
            raise PydanticCustomError(
                "keys", "Give keys of printable ASCII without spaces, separated by commas"
            )
        if set(keys) & set(_items(info.data.get("api_keys"))):
            raise PydanticCustomError("keys", "A key is also in IBR_API_KEYS; keep it in one list")
        return value

    @field_validator("allowed_hosts")
    @classmethod
    def _check_hosts(cls, value: str | None) -> str | None:
        if not all(re.fullmatch("[A-Za-z0-9._-]+", name) for name in _items(value)):
            raise PydanticCustomError(
                "hosts", "Give host names without scheme, port or wildcard, separated by commas"
            )
        return value


def _items(listed: SecretStr | str | None) -> list[str]:
    text = listed.get_secret_value() if isinstance(listed, SecretStr) else listed or ""
    return [item.strip() for item in text.split(",") if item.strip()]
