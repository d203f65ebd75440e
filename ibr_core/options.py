"""The one definition of the fit options: library, JSON, query strings and command line."""

from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ibr_core.calendars.holidays import checked_region
from ibr_core.calendars.zones import checked_zone
from ibr_core.errors import OptionError

Smoother: TypeAlias = Literal["auto", "kernel", "tps", "duchon"]
KernelName: TypeAlias = Literal[
    "gaussian", "triangular", "matern32", "exponential", "epanechnikov", "quartic", "uniform"
]
Criterion: TypeAlias = Literal["gcv", "aic", "aicc", "bic", "gmdl", "loo", "cv"]
Scheme: TypeAlias = Literal["random", "consecutive", "interleaved", "timeseries", "repeated"]
Scale: TypeAlias = Literal["none", "sqrt", "log"]
Loss: TypeAlias = Literal["rmse", "mae", "mape"]

MOST_ITERATIONS = 10**15
Iterations = Annotated[int, Field(ge=1, le=MOST_ITERATIONS)]
Positive = Annotated[float, Field(gt=0)]
AboveOne = Annotated[float, Field(gt=1)]

_SEARCH_BOUNDS = ("min_iterations", "max_iterations", "max_df")
_FOLD_OPTIONS = ("folds", "cv_scheme", "cv_loss")
_SMOOTHERS_OF_OPTION = {
    "kernel": ("kernel",),
    "df": ("kernel", "tps", "duchon"),
    "df_total": ("kernel",),
    "bandwidth": ("kernel", "tps", "duchon"),
    "order": ("tps", "duchon"),
    "power": ("duchon",),
    "holidays": ("auto",),
}


class RefitOptions(BaseModel):
    """How the number of iterations k is chosen, and which rows are held out together."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    criterion: Criterion | None = Field(
        None,
        description="How the best number of iterations is judged. Default: `gcv`; `loo` for "
        "`auto`.",
    )
    iterations: Iterations | None = Field(
        None,
        description="A fixed number, k, in place of a search. More follow the rows more closely.",
    )
    min_iterations: Iterations | None = Field(
        None, description="The fewest iterations to try. Default: 1; 2 for `auto`."
    )
    max_iterations: Iterations | None = Field(
        None,
        description="The most iterations to try. Default: 1e6; 32 for `auto` by `loo` or `time`.",
    )
    max_df: Positive | None = Field(
        None,
        description="Largest degrees of freedom searched. Default: two thirds of the rows for "
        "the closed-form criteria, no limit for `loo` and `cv`.",
    )
    folds: Annotated[int, Field(ge=2, le=10_000)] | None = Field(
        None, description="Number of folds for `cv`. Default: 5; 20 for `repeated`."
    )
    cv_scheme: Scheme | None = Field(
        None,
        description="How `cv` assigns rows to folds; `repeated` draws a tenth for each. "
        "Default: `random`.",
    )
    cv_loss: Loss | None = Field(None, description="The loss of `cv`. Default: `rmse`.")
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = Field(
        None, description="Seeds every random choice. Default: 0."
    )
    groups: str | None = Field(
        None,
        description="A column that ties rows together, such as a customer or a site. Errors are "
        "then measured on groups that the model has not seen.",
    )
    time: str | None = Field(
        None,
        description="To forecast: the column that orders the rows, such as a date. Errors are "
        "then measured on rows later than those that predict them.",
    )

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Options from Python values, JSON or query text; `OptionError` says what is wrong."""
        for name in values:
            if name not in cls.model_fields:
                raise OptionError("unknown_option", cls._unknown(name))
        try:
            options = cls.model_validate(dict(values))
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
            reasons = dict.fromkeys(
                each["msg"].removeprefix("Input ").removeprefix("Value error, ")
                for each in error.errors()
                if each["loc"][0] == name and each["type"] != "list_type"
            )
            raise OptionError(
                "invalid_option",
                f"Option {name!r} {', or '.join(reasons)}; got {str(values[name])[:80]!r}.",
            ) from None
        options._check_together()
        return options

    def given(self) -> dict[str, Any]:
        """The options that were set, as JSON values."""
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def names_roles(self) -> bool:
        """Whether `groups` or `time` is given. A refit then learns everything anew."""
        return self.groups is not None or self.time is not None

    @property
    def implied_criterion(self) -> Criterion | None:
        """The criterion that was given, or `cv` if one of its options was."""
        return self.criterion or ("cv" if self._given_among(_FOLD_OPTIONS) else None)

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: Any, info: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, bool) and info.field_name != "df_total":
            raise ValueError("should not be true or false")
        if isinstance(value, str) and info.field_name in ("df", "bandwidth") and "," in value:
            return value.split(",")
        if isinstance(value, str) and info.field_name.endswith("iterations") and "e" in value:
            return float(value)
        return value

    @classmethod
    def _unknown(cls, name: str) -> str:
        close = get_close_matches(str(name), cls.model_fields, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        return f"Unknown option {name!r}.{hint} The options are: {', '.join(cls.model_fields)}."

    def _given_among(self, names: tuple[str, ...]) -> str | None:
        return next((name for name in names if getattr(self, name) is not None), None)

    def _check_together(self) -> None:
        if self.iterations and (bound := self._given_among(_SEARCH_BOUNDS)):
            raise _conflict(f"'iterations' is fixed, so {bound!r} has no search to bound.")
        if (self.min_iterations or 1) > (self.max_iterations or MOST_ITERATIONS):
            raise _conflict("'min_iterations' is above 'max_iterations'.")
        if self.implied_criterion != "cv" and (name := self._given_among(_FOLD_OPTIONS)):
            raise _conflict(f"{name!r} applies to criterion=cv, not to {self.criterion}.")


class FitOptions(RefitOptions):
    """The pilot smoother, its solver, and how k is chosen."""

    smoother: Smoother | None = Field(
        None,
        description="The first, smooth fit (the pilot), which the iterations correct. Default: "
        "`auto`, which learns it; `kernel` when `kernel`, `df` or `bandwidth` is given.",
    )
    kernel: KernelName | None = Field(None, description="The pilot's kernel. Default: `gaussian`.")
    df: AboveOne | list[AboveOne] | None = Field(
        None,
        description="Kernel: the trace of each column's own smoother, one number or one a "
        "column (default 1.1). Spline: the pilot's trace as a multiple of M0 (default 1.5).",
    )
    df_total: bool | AboveOne | None = Field(
        None,
        description="`true` makes `df` the whole kernel pilot's trace; a number is that trace.",
    )
    bandwidth: Positive | list[Positive] | None = Field(
        None,
        description="In place of `df`. Kernel: h in the columns' units, one number or one a "
        "column. Spline: λ.",
    )
    order: Annotated[int, Field(ge=1, le=100)] | None = Field(
        None, description="A spline's m. Default: floor(d/2) + 1 for `tps`, 2 for `duchon`."
    )
    power: float | None = Field(None, description="A Duchon spline's s. Default: (d - 1)/2.")
    solver: Literal["auto", "dense", "lowrank", "local"] | None = Field(
        None,
        description="`dense` is exact; the others approximate, for long tables. Default: `auto`, "
        "the cheapest.",
    )
    rank: Annotated[int, Field(ge=2, le=10**6)] | None = Field(
        None, description="A cap on the approximation's size: lower is quicker and coarser."
    )
    select: Literal["forward"] | None = Field(
        None, description="`forward` adds features one at a time while the criterion improves."
    )
    transform: Literal["auto", "none", "sqrt", "log"] | None = Field(
        None,
        description="The scale on which the target is fitted; predictions are means in its own "
        "units. Default: `auto` for smoother=auto, else `none`.",
    )
    outliers: Literal["auto", "keep"] | None = Field(
        None,
        description="`auto` sets gross errors in the target aside, and names their rows. Default: "
        "`auto` for smoother=auto, else `keep`.",
    )
    target_min: float | Literal["none"] | None = Field(
        None,
        description="The lowest prediction or bound; `none` lifts it. Default: 0 for "
        "smoother=auto if the target is never negative, or a lowest value that rows pile up at.",
    )
    target_max: float | Literal["none"] | None = Field(
        None,
        description="The highest prediction or bound; `none` lifts it. Default: for smoother=auto, "
        "a highest value that rows pile up at.",
    )
    weights: str | None = Field(
        None,
        description="A column that says how much each row counts: one of weight 3 is like the "
        "mean of 3 observations.",
    )
    timezone: str | None = Field(
        None,
        description="The zone of the calendar, and of moments that name none, such as "
        "`Europe/Berlin`. Default: each date column's own.",
    )
    holidays: str | None = Field(
        None,
        description="A country or region, such as `DE` or `DE-BY`: its public holidays, and the "
        "days around them, inform every date.",
    )

    @field_validator("timezone")
    @classmethod
    def _zone(cls, value: str | None) -> str | None:
        return None if value is None else checked_zone(value)

    @field_validator("holidays")
    @classmethod
    def _region(cls, value: str | None) -> str | None:
        return None if value is None else checked_region(value)

    @field_validator("df", "bandwidth")
    @classmethod
    def _single(cls, value: float | list[float] | None) -> float | list[float] | None:
        return value[0] if isinstance(value, list) and len(value) == 1 else value

    @field_validator("target_min", "target_max", mode="before")
    @classmethod
    def _infinite_is_none(cls, value: Any) -> Any:
        with suppress(TypeError, ValueError, OverflowError):
            if np.isinf(float(value)):
                return "none"
        return value

    @property
    def implied_smoother(self) -> Smoother:
        """The smoother that was given, or that the other options call for."""
        if self.smoother:
            return self.smoother
        implying = self._given_among(("kernel", "df", "df_total", "bandwidth"))
        return "kernel" if implying else "auto"

    @property
    def expands(self) -> bool:
        """Whether the pilot takes a table with its gaps filled and its categories one-hot coded."""
        return self.implied_smoother != "auto"

    @property
    def implied_transform(self) -> str:
        """The transform that was given, or the smoother's default."""
        return self.transform or ("auto" if self.implied_smoother == "auto" else "none")

    @property
    def total_df(self) -> float | None:
        """The trace asked of the whole kernel pilot, in either spelling."""
        if self.df_total is True:
            return self.df if isinstance(self.df, float) else None
        return self.df_total or None

    def updated(self, new: RefitOptions) -> "FitOptions":
        """These options under new ones, less whatever the new ones make pointless."""
        outdated: set[str] = set()
        if new.iterations:
            outdated.update(_SEARCH_BOUNDS)
        if new.implied_criterion or new._given_among(_SEARCH_BOUNDS):
            outdated.add("iterations")
        if new.implied_criterion:
            outdated.update(["criterion"] if new.implied_criterion == "cv" else _FOLD_OPTIONS)
        if new.names_roles:
            outdated.update(["cv_scheme", *["criterion"] * (self.criterion == "loo")])
        kept = {name: value for name, value in self.given().items() if name not in outdated}
        return FitOptions.parse(kept | new.given())

    def _check_together(self) -> None:
        super()._check_together()
        smoother = self.implied_smoother
        for name, smoothers in _SMOOTHERS_OF_OPTION.items():
            if getattr(self, name) is not None and smoother not in smoothers:
                raise OptionError(
                    "inapplicable_option",
                    f"Option {name!r} does not apply to smoother={smoother}; "
                    f"it needs smoother={' or '.join(smoothers)}.",
                )
        for name in ("df", "bandwidth"):
            if smoother != "kernel" and isinstance(getattr(self, name), list):
                raise _conflict(f"A spline takes one number for {name!r}, not one a column.")
        if self.bandwidth is not None and (self.df is not None or self.df_total):
            raise _conflict("'bandwidth' and 'df' both set the smoothness; give one.")
        if self.df_total is True and self.total_df is None:
            raise _conflict("df_total=true needs 'df' as one number: the trace of the pilot.")
        if isinstance(self.df_total, float) and self.df is not None:
            raise _conflict("Give the total as df_total=NUMBER, or as 'df' with df_total=true.")
        low, high = self.target_min, self.target_max
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise _conflict("'target_min' is above 'target_max'.")
        if self.solver == "local" and smoother != "auto":
            raise OptionError("inapplicable_option", "solver=local needs smoother=auto.")
        if self.rank and self.solver == "dense":
            raise _conflict("'rank' caps the low-rank solver, and does not apply to solver=dense.")


def _conflict(message: str) -> OptionError:
    return OptionError("conflicting_options", message)
