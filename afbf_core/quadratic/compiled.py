"""Fused kernels for large operators. Importing this costs time, so small problems never do."""

from typing import Any

import numba
import numpy as np

from afbf_core.arrays import Vector

# Sums may be reordered, but NaN and infinity must survive: the driver looks for them.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}}


def _kernel(function: Any) -> Any:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder to cache in
        return numba.njit(**_OPTIONS)(function)


def _sparse_factors(
    first_run: Any,
    run_length: Any,
    run_rows: Any,
    data: Vector,
    columns: Any,
    targets: Any,
    x: Vector,
    weights: Vector,
    total: Vector,
) -> Vector:
    """½‖R_i x‖² for each i, adding w_i·R_iᵀR_i x into `total` at `targets`.

    Rows come in runs of equal length, so the short ones need no inner loop.
    """
    values = np.empty(weights.size)
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned: no wrap-around test
    k = np.uint64(0)
    for i in range(weights.size):
        weight, squares = weights[i], 0.0
        for run in range(first_run[i], first_run[i + 1]):
            length, rows = np.uint64(run_length[run]), run_rows[run]
            if length == one:
                for _ in range(rows):
                    a = data[k]
                    t = a * x[columns[k]]
                    squares += t * t
                    if weight != 0.0:
                        total[targets[k]] += weight * t * a
                    k += one
            elif length == two:
                for _ in range(rows):
                    a, b = data[k], data[k + one]
                    t = a * x[columns[k]] + b * x[columns[k + one]]
                    squares += t * t
                    if weight != 0.0:
                        total[targets[k]] += weight * t * a
                        total[targets[k + one]] += weight * t * b
                    k += two
            elif length == three:
                for _ in range(rows):
                    a, b, c = data[k], data[k + one], data[k + two]
                    t = a * x[columns[k]] + b * x[columns[k + one]] + c * x[columns[k + two]]
                    squares += t * t
                    if weight != 0.0:
                        total[targets[k]] += weight * t * a
                        total[targets[k + one]] += weight * t * b
                        total[targets[k + two]] += weight * t * c
                    k += three
            else:
                for _ in range(rows):
                    t = 0.0
                    for j in range(k, k + length):
                        t += data[j] * x[columns[j]]
                    squares += t * t
                    if weight != 0.0:
                        for j in range(k, k + length):
                            total[targets[j]] += weight * t * data[j]
                    k += length
        values[i] = 0.5 * squares
    return values


def _dense_factors(stack: Vector, x: Vector, weights: Vector, total: Vector) -> Vector:
    """As `sparse_factors`, for an m×p×n array."""
    values = np.empty(weights.size)
    for i in range(weights.size):
        squares = 0.0
        for r in range(stack.shape[1]):
            t = 0.0
            for j in range(x.size):
                t += stack[i, r, j] * x[j]
            squares += t * t
            if weights[i] != 0.0:
                t *= weights[i]
                for j in range(x.size):
                    total[j] += t * stack[i, r, j]
        values[i] = 0.5 * squares
    return values


def _dense_rows(rows: Vector, x: Vector, weights: Vector, total: Vector) -> Vector:
    """Gx, adding Gᵀw into `total`, with one pass over G."""
    values = np.empty(weights.size)
    for i in range(weights.size):
        t, weight = 0.0, weights[i]
        if weight == 0.0:
            for j in range(x.size):
                t += rows[i, j] * x[j]
        else:
            for j in range(x.size):
                t += rows[i, j] * x[j]
                total[j] += weight * rows[i, j]
        values[i] = t
    return values


def _sparse_gram(pointers: Any, data: Vector, columns: Any, weights: Vector, total: Vector) -> None:
    """Add RᵀWR into the dense `total`, with one weight for each row of R."""
    for r in range(weights.size):
        if weights[r] != 0.0:
            start, end = np.uint64(pointers[r]), np.uint64(pointers[r + 1])
            for j in range(start, end):
                scaled, row = weights[r] * data[j], columns[j]
                for k in range(start, end):
                    total[row, columns[k]] += scaled * data[k]


sparse_factors = _kernel(_sparse_factors)
dense_factors = _kernel(_dense_factors)
dense_rows = _kernel(_dense_rows)
sparse_gram = _kernel(_sparse_gram)
