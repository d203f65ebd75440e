"""A client for the IBR service. The names below are the public interface; the modules are not."""

from ibr_client.clients import AsyncClient, Client
from ibr_client.errors import (
    AccessError,
    ClientError,
    ConflictError,
    FitError,
    InputError,
    NotFoundError,
    UnavailableError,
    WaitTimeoutError,
)
from ibr_client.results import (
    Column,
    CriterionPath,
    Diagnostics,
    Effect,
    Evaluation,
    Explanation,
    Model,
    Notice,
    Prediction,
    Preview,
    Progress,
    Summary,
    Version,
)

__all__ = [
    "AccessError",
    "AsyncClient",
    "Client",
    "ClientError",
    "Column",
    "ConflictError",
    "CriterionPath",
    "Diagnostics",
    "Effect",
    "Evaluation",
    "Explanation",
    "FitError",
    "InputError",
    "Model",
    "NotFoundError",
    "Notice",
    "Prediction",
    "Preview",
    "Progress",
    "Summary",
    "UnavailableError",
    "Version",
    "WaitTimeoutError",
]
