"""A search's state as nested mappings, whose leaves are arrays or, under 'facts', plain JSON values."""

from typing import Any

Snapshot = dict[str, Any]
