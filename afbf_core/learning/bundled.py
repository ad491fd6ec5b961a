"""Data sets that need no download."""

import numpy as np

from afbf_core.readers.tables.table import Table

BUNDLED = ("breast-cancer", "digits", "iris", "wine", "moons")
# The sets with more than two classes start with a pair that is not trivially separable.
DEFAULT_CLASSES = {
    "digits": ("3", "8"),
    "iris": ("versicolor", "virginica"),
    "wine": ("class_0", "class_1"),
    "breast-cancer": ("malignant", "benign"),
}


def bundled_table(name: str, seed: int) -> Table:
    """One of scikit-learn's sets, or its two noisy half-moons drawn with `seed`."""
    import pandas as pd
    from sklearn import datasets

    if name == "moons":
        points, target = datasets.make_moons(200, noise=0.25, random_state=seed % 2**32)
        columns, classes = ["x1", "x2"], ["upper", "lower"]
    else:
        bunch = getattr(datasets, "load_" + name.replace("-", "_"))()
        points, target = bunch.data, bunch.target
        columns, classes = bunch.feature_names, bunch.target_names
    frame = pd.DataFrame(points, columns=[str(column) for column in columns])
    frame["class"] = pd.Series(np.asarray(classes)[target].tolist(), dtype=object)
    return Table(frame.infer_objects(), name=name, label="class")
