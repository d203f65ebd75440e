"""What an operator can set, read from `IBR_*` variables."""

from pathlib import Path

from pydantic import ByteSize, Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="IBR_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data_dir: Path = Field(
        default=Path("ibr-data"),
        description="Holds the default database and store, and the workers' scratch files.",
    )
    database_url: str | None = Field(
        default=None, repr=False, description="SQLite or PostgreSQL; by default in the data folder."
    )
    store_url: str | None = Field(
        default=None, repr=False, description="A folder or s3://; by default in the data folder."
    )
    cache_size: ByteSize = Field(
        default=ByteSize(512 * 2**20), gt=0, description="Memory for models kept ready to predict."
    )
    fit_memory: ByteSize = Field(
        default=ByteSize(2 * 2**30), gt=0, description="The memory budget of one fit."
    )
    fit_timeout: float = Field(default=3600, gt=0, description="Seconds that one fit may run.")
    worker_timeout: float = Field(
        default=15, gt=0, description="Seconds of silence after which a worker's fit is taken over."
    )
    max_body_size: ByteSize = Field(
        default=ByteSize(2**30), gt=0, description="A request's body, as sent and as unpacked."
    )
    max_rows: int = Field(default=10_000_000, gt=0, description="Rows in one table.")
    max_columns: int = Field(default=2_000, gt=0, description="Columns in one table.")
    max_json_depth: int = Field(
        default=32, gt=0, description="Arrays and objects inside one another in a JSON body."
    )
    max_queued_fits: int = Field(default=100, gt=0, description="Fits that may wait for a worker.")
