"""Named arrays from .npz and .mat files, with no pickle and no trust in stated sizes."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from afbf_core.errors import InputError


def npz_names(data: bytes) -> list[str]:
    """The arrays in `data`, as `read_bytes` gave it; none if it is not an .npz file."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]


def parse_npz(data: bytes, name: str) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {
                member.removesuffix(".npy"): _array(archive.read(member), member, name)
                for member in archive.namelist()
                if member.endswith(".npy")
            }
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser each have their own
        raise InputError(f"{name} is cut off, damaged or not an .npz file: {error}.") from None


def _array(content: bytes, member: str, name: str) -> Any:
    stream, npy = io.BytesIO(content), np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            f"{name}: {member.removesuffix('.npy')!r:.40} holds pickled Python objects, which "
            "could run code and are never loaded. Save arrays of numbers only."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise ValueError(f"{member:.40} is shorter than its shape {shape}")
    return npy.read_array(io.BytesIO(content), allow_pickle=False)
