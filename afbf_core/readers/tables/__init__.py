"""Users' tables, from a file of any supported format or from Python."""

from afbf_core.readers.tables.source import read_table
from afbf_core.readers.tables.table import Table

__all__ = ["Table", "read_table"]
