"""The protocol's JSON objects."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, StrictBool

from app.api.requests.documents import IntervalOptions
from app.serving import Interval

PREFIX = "/v2"
HEADER_LENGTH = "Inference-Header-Content-Length"

Datatype = Literal[
    "BOOL", "BYTES",
    "INT8", "INT16", "INT32", "INT64",
    "UINT8", "UINT16", "UINT32", "UINT64",
    "BF16", "FP16", "FP32", "FP64",
]  # fmt: skip
OutputName = Literal["prediction", "outside", "lower", "upper"]
Count = Annotated[int, Field(ge=0, lt=1 << 53)]

OUTPUTS: dict[OutputName, Datatype] = {
    "prediction": "FP64",
    "outside": "BOOL",
    "lower": "FP64",
    "upper": "FP64",
}
_BOUNDS = ("lower", "upper")


class InputParameters(BaseModel):
    binary_data_size: Count | None = Field(None, description="Bytes that follow the JSON.")


class InputTensor(BaseModel):
    name: str = Field(description="A feature's name; any name for one tensor of all features.")
    shape: list[Count] = Field(
        max_length=2, description="[rows, columns], [rows], or [] for one value."
    )
    datatype: Datatype
    parameters: InputParameters | None = None
    data: SkipValidation[list[Any] | None] = Field(None, description="Row by row, flat or nested.")

    @property
    def rows(self) -> int:
        return self.shape[0] if self.shape else 1

    @property
    def width(self) -> int:
        return self.shape[1] if len(self.shape) > 1 else 1

    @property
    def binary_size(self) -> int | None:
        return self.parameters.binary_data_size if self.parameters else None


class OutputParameters(BaseModel):
    binary_data: StrictBool | None = None


class RequestedOutput(BaseModel):
    name: OutputName
    parameters: OutputParameters | None = None


class InferenceParameters(IntervalOptions):
    """Others are ignored, as clients and gateways add their own."""

    model_config = ConfigDict(extra="ignore")

    binary_data_output: StrictBool = False


class InferenceRequest(BaseModel):
    """Other fields are ignored at every level, unless they look like a slip for one of these."""

    id: str | None = Field(None, max_length=1024, description="Repeated in the answer.")
    parameters: InferenceParameters | None = None
    inputs: list[InputTensor] = Field(min_length=1)
    outputs: list[RequestedOutput] | None = Field(None, max_length=len(OUTPUTS))

    def interval(self) -> Interval | None:
        """Asking for a bound is enough to get a prediction interval."""
        options = self.parameters or _DEFAULTS
        if options.interval is None and any(each.name in _BOUNDS for each in self.outputs or ()):
            return Interval("prediction", options.level)
        return options.chosen()

    def wanted(self) -> dict[OutputName, bool]:
        """The outputs to send, in order, and whether each is binary."""
        options = self.parameters or _DEFAULTS
        usual = options.binary_data_output
        if not self.outputs:
            return {name: usual for name in OUTPUTS if options.interval or name not in _BOUNDS}
        own = {each.name: each.parameters and each.parameters.binary_data for each in self.outputs}
        return {name: usual if binary is None else bool(binary) for name, binary in own.items()}


_DEFAULTS = InferenceParameters.model_validate({})


class TensorMetadata(BaseModel):
    name: str
    datatype: Datatype
    shape: list[int]


class OutputTensor(TensorMetadata):
    parameters: dict[str, int] = Field({}, description="`binary_data_size`, in place of `data`.")
    data: list[float | bool] = []


class InferenceResponse(BaseModel):
    model_name: str
    model_version: str
    id: str = ""
    parameters: dict[str, str] = Field(
        {}, description="`warnings`: a `code: message` a line. `targets`: several, as a JSON list."
    )
    outputs: list[OutputTensor]


class InferenceError(BaseModel):
    error: str = Field(description="The cause and the remedy.")


class ServerMetadata(BaseModel):
    name: str
    version: str
    extensions: list[str]


class ModelMetadata(BaseModel):
    name: str
    versions: list[str] = Field(description="Those that are ready, among the newest 1,000.")
    platform: str
    inputs: list[TensorMetadata]
    outputs: list[TensorMetadata]
    properties: dict[str, str] = Field(
        default={},
        description="`targets`: several, as a JSON list.",
        exclude_if=lambda each: not each,
    )


class ServerLive(BaseModel):
    live: bool


class ServerReady(BaseModel):
    ready: bool


class ModelReady(BaseModel):
    name: str
    ready: bool
