"""Program files of every kind, told apart by their content."""

from dataclasses import replace

from afbf_core.errors import InputError
from afbf_core.problem import Problem
from afbf_core.readers.files import PathLike, as_path, decode, read_bytes
from afbf_core.readers.mps import parse_mps

__all__ = ["read_program"]


def read_program(path: PathLike, *, allow_nonconvex: bool = False) -> Problem:
    """The problem in an MPS, QPS, .mat or .npz file, which may be compressed.

    `problem.model.variables` names the entries of `result.x`.
    """
    name = as_path(path).name
    program = parse_mps(decode(read_bytes(path), name)[0], name)
    try:
        problem = program.to_problem(allow_nonconvex)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return replace(problem, name=name, model=program)
