"""Reads the metadata and the graph of an ONNX file from its bytes, so that it can be checked before anything runs.

protobuf is told of these fields alone, as importing `onnx` for its schema takes 0.8 s against 0.02 s.
"""

from typing import Any

from google.protobuf import descriptor_pb2, message_factory

# By message and field: its number in onnx.proto, and its type. A star marks a list.
_FIELDS = {
    "Model": {"graph": (7, "Graph"), "metadata_props": (14, "*Entry")},
    "Entry": {"key": (1, "string"), "value": (2, "string")},
    "Graph": {"node": (1, "*Node"), "initializer": (5, "*Tensor"), "output": (12, "*Value")},
    "Node": {"input": (1, "*string"), "output": (2, "*string"), "op_type": (4, "string"), "attribute": (5, "*Setting")},
    "Setting": {"name": (1, "string"), "i": (3, "int64")},
    "Tensor": {"dims": (1, "*int64"), "data_type": (2, "int32"), "name": (8, "string"), "raw_data": (9, "bytes")},
    "Value": {"name": (1, "string")},
}


def _field(name: str, number: int, kind: str) -> dict[str, Any]:
    item = kind.removeprefix("*")
    typed = {"type_name": f".{item}"} if item in _FIELDS else {"type": f"TYPE_{item.upper()}"}
    return {"name": name, "number": number, "label": "LABEL_OPTIONAL" if item == kind else "LABEL_REPEATED", **typed}


_MESSAGES = [
    {"name": message, "field": [_field(name, *about) for name, about in fields.items()]}
    for message, fields in _FIELDS.items()
]
_SCHEMA = descriptor_pb2.FileDescriptorProto(name="contents.proto", syntax="proto3", message_type=_MESSAGES)
_MODEL = message_factory.GetMessages([_SCHEMA])["Model"]


def read_contents(contents: bytes) -> tuple[dict[str, str], Any]:
    """The metadata and the graph. Raises protobuf's DecodeError for bytes that are no whole message."""
    model = _MODEL.FromString(contents)
    return {entry.key: entry.value for entry in model.metadata_props}, model.graph
