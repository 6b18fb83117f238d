"""Tables as pandas DataFrames. pandas is imported on use."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from orchard.vm.errors import ArgumentError


def data_frame(data: object, index: str | None = None) -> Any:
    """The frame of these records or columns, indexed by one of the columns."""
    try:
        pandas = import_module("pandas")
    except ImportError as error:
        hint = "install the pandas extra, or: pip install pandas"
        raise ArgumentError(f"to_frame needs pandas: {error}", hint=hint) from None
    frame = pandas.DataFrame(data)
    return frame if index is None else frame.set_index(index)
