"""The figures printed in the paper's Tables 1 and 2. Times are CPU seconds in MATLAB."""

from typing import NamedTuple


class Row(NamedTuple):
    """None stands for the paper's "*": more than five hours."""

    n: int
    p: int
    m: int
    afbf_iterations: int
    afbf_seconds: float
    tseng_iterations: int | None
    tseng_trials: int | None
    tseng_seconds: float | None


class Training(NamedTuple):
    """One line of Table 2. Accuracies are percentages; `seconds` and `weight` (y*) are those of
    AFBF, Tseng and Gurobi."""

    single_accuracy: float
    accuracy: float
    width: float
    seconds: tuple[float, float, float]
    weight: tuple[float, float, float]


class DataSet(NamedTuple):
    name: str
    rows: int
    features: int
    widths: tuple[float, float]
    by_kernels: dict[int, Training]


TABLE_1 = (
    Row(1000, 1000, 250, 3914, 36.09, 15298, 91513, 387.4),
    Row(1000, 1000, 500, 7563, 131.8, 23400, 140070, 1179.3),
    Row(1000, 1000, 1000, 19044, 597.6, 37932, 227029, 3570.4),
    Row(1000, 1000, 2000, 44039, 2900.1, 63143, 377963, 12990),
    Row(10000, 10000, 125, 4705, 195.5, 3351, 19963, 418.6),
    Row(10000, 10000, 250, 6131, 475.2, 4888, 29209, 1178),
    Row(10000, 10000, 500, 8862, 1329, 7240, 43319, 3398),
    Row(10000, 10000, 750, 11380, 1821, 8670, 51893, 4251),
    Row(1000, 500, 250, 4992, 66.9, 14750, 88223, 590.9),
    Row(1000, 500, 500, 11069, 288.7, 25741, 154114, 2068.7),
    Row(1000, 500, 1000, 24460, 1192.7, 45654, 273360, 7010.4),
    Row(1000, 500, 2000, 59762, 5939, None, None, None),
    Row(10000, 5000, 125, 5318, 336, 3428, 20412, 689.8),
    Row(10000, 5000, 250, 7445, 895.3, 4762, 28452, 1864),
    Row(10000, 5000, 500, 11515, 2711, 11271, 67514, 8647),
    Row(10000, 5000, 750, 15719, 3655.4, 14073, 84324, 10462),
)

TABLE_2 = (
    DataSet("Ozone-level-8hr", 2534, 72, (0.1, 10), {
        3: Training(52.7, 91.7, 5.05, (31.18, 58.09, 95.61), (3.1, 2.99, 3)),
        5: Training(52.7, 91.7, 2.575, (49.9, 61.38, 339.88), (5.04, 5, 5)),
    }),
    DataSet("mfeat-fourier", 2000, 76, (0.1, 10), {
        3: Training(87.7, 89, 5.05, (11.82, 21.5, 40.56), (3.04, 2.99, 3)),
        5: Training(87.7, 89, 2.575, (20.54, 35.06, 170.06), (5.02, 4.99, 5)),
    }),
    DataSet("USPS", 1424, 256, (0.1, 10), {
        3: Training(60.2, 91.5, 10, (4, 5.23, 232.98), (3, 3, 3)),
        5: Training(60.2, 92.2, 10, (3.95, 8.33, 1106.7), (5, 5, 5)),
    }),
    DataSet("isolet", 600, 617, (0.1, 10), {
        3: Training(57.5, 95, 10, (0.59, 1.35, 10.8), (3, 3, 3)),
        5: Training(57.5, 95.8, 10, (0.68, 2.23, 25.09), (4.97, 5, 5)),
    }),
    DataSet("semeion", 319, 256, (0.1, 10), {
        3: Training(47.6, 77.8, 10, (0.75, 1.43, 1.37), (2.98, 2.97, 3)),
        5: Training(47.6, 84.1, 10, (0.89, 3.19, 4.12), (5.02, 4.99, 5)),
    }),
    DataSet("Ovarian", 253, 15154, (0.01, 100), {
        3: Training(66, 78, 100, (0.38, 1.72, 0.82), (3.04, 2.99, 3)),
        5: Training(66, 88, 100, (0.47, 2.48, 2.31), (4.96, 4.99, 5)),
    }),
)  # fmt: skip
