"""A request's body as a table. Shapes and byte counts are checked before any value is read."""

import re
from collections.abc import Sequence

from app.api.kserve.messages import HEADER_LENGTH, InferenceRequest, InputTensor
from app.api.kserve.strays import check_strays
from app.api.kserve.tensors import binary_columns, invalid_tensor, json_columns
from app.api.requests.documents import validate
from app.errors import InvalidInputError
from app.readers.json.parsing import parse_json
from app.readers.limits import Limits, empty_table
from ibr_core.hosting import Column, Schema, Table, default_names, quote, require_distinct

_LENGTH = re.compile(r"[0-9]{1,18}")


def decode(
    body: bytes, json_length: str | None, schema: Schema, limits: Limits
) -> tuple[Table, InferenceRequest]:
    end = _json_end(body, json_length)
    document = _document(body[:end], limits)
    request, notes = validate(InferenceRequest, document), check_strays(document)
    tensors, binary = request.inputs, memoryview(body)[end:]
    is_matrix = len(tensors) == 1 and (tensors[0].width > 1 or tensors[0].name not in schema.names)
    if is_matrix and len(tensors[0].shape) < 2 and len(schema.names) > 1:
        tensors = [_as_row(tensors[0], len(schema.layouts.get(tensors[0].rows, schema.needed)))]
    _check_shapes(tensors, limits)
    _check_sizes(tensors, len(binary))
    columns = _columns(tensors, binary)
    names = default_names(len(columns)) if is_matrix else [each.name for each in tensors]
    by_name = dict(zip(names, columns, strict=True))
    return Table(by_name, tensors[0].rows, not is_matrix, notes=notes), request


def _json_end(body: bytes, stated: str | None) -> int:
    if stated is None:
        return len(body)
    if not _LENGTH.fullmatch(stated) or not 0 < int(stated) <= len(body):
        raise InvalidInputError(
            "invalid_body",
            f"{HEADER_LENGTH} is {quote(stated)}, and the body has {len(body):,} bytes. "
            "Give the length of the JSON that the body starts with.",
        )
    return int(stated)


def _document(text: bytes, limits: Limits) -> object:
    remedy = f"Send an inference request; if tensors follow it, its length goes in {HEADER_LENGTH}."
    return parse_json(text, limits, columns_in="inputs", remedy=remedy)


def _as_row(tensor: InputTensor, features: int) -> InputTensor:
    if tensor.rows != features:
        raise invalid_tensor(
            tensor,
            f"is neither a feature by name nor a row of {features} values. "
            f"Give it the shape [rows, {features}], or send one input for each feature.",
        )
    return tensor.model_copy(update={"shape": [1, features]})


def _check_shapes(tensors: Sequence[InputTensor], limits: Limits) -> None:
    first = tensors[0]
    for tensor in tensors:
        if not tensor.rows or not tensor.width:
            raise empty_table(f"Input {quote(tensor.name)}")
        if len(tensors) > 1 and (tensor.rows, tensor.width) != (first.rows, 1):
            raise invalid_tensor(
                tensor,
                f"is one of several, so must be a column of shape [{first.rows}] or "
                f"[{first.rows}, 1]. Give every input one value for each row.",
            )
    limits.check(first.rows, len(tensors) * first.width, "The input")
    require_distinct([tensor.name for tensor in tensors], "inputs")


def _check_sizes(tensors: Sequence[InputTensor], sent: int) -> None:
    for tensor in tensors:
        if tensor.binary_size is not None and tensor.data is not None:
            raise invalid_tensor(tensor, "has both data and binary_data_size. Send only one.")
    if (stated := sum(tensor.binary_size or 0 for tensor in tensors)) != sent:
        raise InvalidInputError(
            "invalid_body",
            f"The inputs' binary_data_size adds up to {stated:,}, but {sent:,} bytes follow the "
            f"JSON. Correct the sizes, or {HEADER_LENGTH}.",
        )


def _columns(tensors: Sequence[InputTensor], binary: memoryview) -> list[Column]:
    columns: list[Column] = []
    for tensor in tensors:
        if (size := tensor.binary_size) is None:
            columns += json_columns(tensor)
        else:
            columns += binary_columns(tensor, binary[:size])
            binary = binary[size:]
    return columns
