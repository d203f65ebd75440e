"""The library's exception tree, and its warnings."""

from pydantic import BaseModel, ConfigDict, Field


class FitWarning(BaseModel):
    """Something that a fit did or found, which the user should know of."""

    model_config = ConfigDict(frozen=True)

    code: str = Field(description="Stable, for programs.")
    message: str


class IBRError(ValueError):
    """A refusal with a stable `code`; its text names the cause and the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class OptionError(IBRError):
    """An option is unknown, out of range, or does not apply."""


class DataError(IBRError):
    """The arrays cannot be fitted or predicted as they are."""


class FitError(IBRError):
    """The options are valid, but give no usable model on this data."""


class ArtifactError(IBRError):
    """A file is not a model, is damaged, or comes from a later release."""
