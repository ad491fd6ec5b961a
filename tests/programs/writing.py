"""Random programs, and an MPS writer that shares no code with the reader."""

from types import SimpleNamespace

import numpy as np

BOUNDS = ["", "LO", "UP", "LO UP", "FX", "FR", "MI", "MI UP", "PL", "LO PL"]


def random_program(seed, spaces=False, quadratic_rows=0):
    """Feasible and strictly convex, with every kind of row, range and bound."""
    rng = np.random.default_rng(seed)
    n, m = len(BOUNDS), 6 + quadratic_rows
    point = rng.integers(1, 4, n).astype(float)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < 0.6) / 2
    senses = [*"LGELGE", *"LG" * quadratic_rows][:m]

    def definite():
        factor = rng.integers(-2, 3, (n, n)) * (rng.random((n, n)) < 0.25)
        return factor.T @ factor + np.eye(n)

    Q = {i: definite() * (1 if senses[i] == "L" else -1) for i in range(6, m)}
    activity = A @ point + [point @ Q[i] @ point if i in Q else 0 for i in range(m)]
    sign = rng.choice([-1, 1])
    rhs = activity + [{"L": 1, "G": -1, "E": 0}[sense] for sense in senses]
    rhs[5] -= sign
    maximise, gap = bool(seed % 2), " " if spaces else "_"
    return SimpleNamespace(
        columns=[f"x{gap}{j}" for j in range(n)],
        rows=[f"row{gap}{i}" for i in range(m)],
        senses=senses,
        A=A,
        Q=Q,
        rhs=rhs,
        ranges={3: 3.0 * sign, 4: -2.0 * sign, 5: 2.5 * sign},
        bounds=rng.permutation(BOUNDS),
        point=point,
        maximise=maximise,
        Q0=definite() * (-1 if maximise else 1),
        q0=rng.integers(-20, 20, n) / 2 + 0.25,
        constant=float(rng.integers(1, 9)),
    )


def mps_text(p, fixed=False, section="QUADOBJ"):
    def line(kind="", first="", second="", value=None, third="", more=None):
        numbers = ["" if number is None else f"{number:g}" for number in (value, more)]
        if not fixed:
            return " " + " ".join(
                filter(None, [kind, first, second, numbers[0], third, numbers[1]])
            )
        return f" {kind:2} {first:8}  {second:8}  {numbers[0]:>12}   {third:8}  {numbers[1]:>12}"

    def pairs(name, entries):
        flat = [part for entry in entries for part in entry]
        return [line("", name, *flat[i : i + 4]) for i in range(0, len(flat), 4)]

    def matrix(Q):
        return [line("", p.columns[j], p.columns[i], Q[i, j]) for j, i in np.argwhere(Q.T)]

    out = ["NAME          random", *(["OBJSENSE", "    MAX"] if p.maximise else []), "ROWS"]
    out += [line("N", "cost"), *map(line, p.senses, p.rows), "COLUMNS"]
    for j, name in enumerate(p.columns):
        entries = [(row, a) for row, a in zip(p.rows, p.A[:, j], strict=True) if a]
        out += pairs(name, [("cost", p.q0[j]), *entries])
    out += ["RHS", *pairs("rhs", [("cost", -p.constant), *zip(p.rows, p.rhs, strict=True)])]
    out += ["RANGES", *pairs("range", [(p.rows[i], r) for i, r in p.ranges.items()]), "BOUNDS"]
    for name, kinds, x in zip(p.columns, p.bounds, p.point, strict=True):
        values = {"LO": x - 2.5, "UP": x + 0.5, "FX": x}
        out += [line(kind, "box", name, values.get(kind)) for kind in kinds.split()]
    out += [section, *matrix(np.tril(p.Q0) if section == "QUADOBJ" else p.Q0)]
    for i, Q in p.Q.items():
        out += [f"QCMATRIX   {p.rows[i]}", *matrix(Q)]
    return "\n".join(text.rstrip() for text in [*out, "ENDATA", ""])
