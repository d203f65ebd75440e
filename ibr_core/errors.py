"""The library's exception tree, and its warnings."""

from pydantic import BaseModel, ConfigDict, Field, computed_field

# What any published table needs done to it, or what costs only time. Every other code, a new one
# too, counts as a warning that may change a decision.
_ROUTINE = frozenset(
    {
        "collinear_column",
        "constant_column",
        "empty_column",
        "empty_rows",
        "encoding_assumed",
        "footnote_removed",
        "header_joined",
        "identifier_column",
        "levels_merged",
        "levels_pooled",
        "lines_skipped",
        "missing_imputed",
        "missing_marks",
        "nameless_column",
        "names_given",
        "nested_column",
        "pilot_learned_anew",
        "remarks_skipped",
        "text_cut",
        "unit_removed",
    }
)


class FitWarning(BaseModel):
    """Something that a fit did or found, which the user should know of."""

    model_config = ConfigDict(frozen=True)

    code: str = Field(description="Stable, for programs.")
    message: str

    # Derived and never stored, so that it holds for the warnings of older models too.
    @computed_field  # type: ignore[prop-decorator]
    @property
    def routine(self) -> bool:
        """True for a note on what was done as a matter of course; false if it may need action."""
        return self.code in _ROUTINE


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
