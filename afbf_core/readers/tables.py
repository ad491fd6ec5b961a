"""Users' tables, from a file of any supported format or from Python."""

from pathlib import Path
from typing import Any

from afbf_core.errors import InputError
from afbf_core.readers.table import Options, RowCheck, Table

__all__ = ["Table", "read_table"]


def read_table(source: Any, *, check_rows: RowCheck | None = None, **options: Any) -> Table:
    """Read a path, a DataFrame, a matrix, or a pair (features, labels)."""
    import pandas as pd

    Options(**options)
    if isinstance(source, tuple | list) and len(source) == 2:
        frame = pd.DataFrame(source[0]).rename(columns=str).assign(label=list(source[1]))
        return Table(frame, label="label")
    if not isinstance(source, str | Path):
        return Table(pd.DataFrame(source).rename(columns=str).reset_index(drop=True))
    try:
        return Table(pd.read_csv(source), name=Path(source).name)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {source}: {error}") from None
