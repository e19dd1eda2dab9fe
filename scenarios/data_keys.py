"""The keys that name a data file and say how to read it, apart from the slow-to-import readers."""

import os
from typing import Any

from ruinlab.scenarios.errors import invalid

FORMAT_KEYS = ("sheet", "decimal", "delimiter", "encoding")
SAMPLE_KEYS = ("file", "column", *FORMAT_KEYS)
EVENT_KEYS = (*SAMPLE_KEYS, "rate_column", "sample_type", "summary", "periods", "samples")


def data_source(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return os.path.abspath(os.path.expanduser(value))
    if not hasattr(value, "columns"):
        raise invalid("", value, "set it to a file's name, or a DataFrame")
    return value
