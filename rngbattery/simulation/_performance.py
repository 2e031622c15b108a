"""How well a method did over a study's repetitions. Each measure has its Monte Carlo standard error, `NAME_se`."""

import math

import numpy as np

from rngbattery.simulation._moments import Floats

_MEASURES = ("mean", "bias", "variance", "rmse", "coverage", "width", "size", "power", "ks_distance")


def _mean(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def _share(events: np.typing.NDArray[np.bool_]) -> tuple[float, float]:
    n = len(events)
    p = min(max(int(events.sum()), 1), n - 1) / n  # Never 0 ± 0.
    return float(events.mean()), math.sqrt(p * (1 - p) / n)


def _of_estimates(estimates: Floats, truth: float | None) -> dict[str, tuple[float, float]]:
    n = len(estimates)
    mean, stderr = _mean(estimates)
    # The variance is a mean of squares, so its error needs no assumption of normality.
    measures = {"mean": (mean, stderr), "variance": _mean((estimates - mean) ** 2 * (n / (n - 1)))}
    if truth is not None:
        mse, mse_stderr = _mean((estimates - truth) ** 2)
        measures["bias"] = mean - truth, stderr
        measures["rmse"] = math.sqrt(mse), mse_stderr / (2 * math.sqrt(mse)) if mse else 0.0
    return measures


def performance(fits: Floats, truth: float | None, null: float, risk: float) -> dict[str, float]:
    """The measures over the repetitions that succeeded, from rows of estimate, low, high and p-value."""
    from scipy import stats

    known = ~np.isnan(fits)
    estimates, intervals, p_values = fits[known[:, 0], 0], fits[known[:, 1:3].all(axis=1), 1:3], fits[known[:, 3], 3]
    measures = _of_estimates(estimates, truth) if len(estimates) > 1 else {}
    uniformity_p = math.nan
    if len(intervals) > 1:
        with np.errstate(invalid="ignore"):  # One-sided intervals have no width.
            measures["width"] = _mean(intervals[:, 1] - intervals[:, 0])
        if truth is not None:
            measures["coverage"] = _share((intervals[:, 0] <= truth) & (truth <= intervals[:, 1]))
    if len(p_values) > 1 and truth not in (None, null):
        measures["power"] = _share(p_values <= risk)
    elif len(p_values) > 1:
        test = stats.kstest(p_values, "uniform")
        measures["size"] = _share(p_values <= risk)
        measures["ks_distance"] = float(test.statistic), _share(p_values <= test.statistic_location)[1]
        uniformity_p = float(test.pvalue)
    row: dict[str, float] = {"repetitions": len(fits), "failed": int(np.count_nonzero(~known.any(axis=1)))}
    for name in _MEASURES:
        row[name], row[f"{name}_se"] = measures.get(name, (math.nan, math.nan))
    return row | {"uniformity_p": uniformity_p}
