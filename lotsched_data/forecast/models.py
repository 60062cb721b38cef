"""The models that are combined: each kind of season, with each way to follow the level under it."""

from dataclasses import dataclass

import numpy as np

from lotsched_data.forecast.seasons import SEASONS, seasonal_indices

# With fewer weeks than this, every level is the plain mean.
FEW_WEEKS = 8

# Exponential smoothing at these rates, from the last few weeks to the last few years.
_RATES = (0.6, 0.3, 0.12, 0.04, 0.01)
# And a line fitted by discounted least squares, whose slope is damped.
_TREND_RATE, _DAMPING = 0.04, 0.98
# Added to the variance of the weeks, so that a few of them give little slope.
_SLOPE_RIDGE = 10
# Weeks with a lower seasonal index than this say little of the level.
_OFF_SEASON = 0.2

# What each model weighs before any backtest, in the order of `Models.forecasts`.
PRIOR = np.outer([0.4, 0.15, 0.15, 0.15, 0.15], np.array([2, 4, 4, 4, 2, 1]) / 17).ravel()
INTERMITTENT_PRIOR = np.outer([0.88, 0.03, 0.03, 0.03, 0.03], [0, 0, 0.15, 0.35, 0.5, 0]).ravel()


@dataclass(frozen=True)
class Models:
    """`levels` and `slopes` are by product, season and rate; `indices` end with `ahead` weeks."""

    levels: np.ndarray
    slopes: np.ndarray
    indices: np.ndarray
    ahead: int

    def forecasts(self) -> np.ndarray:
        """By product, model and week ahead."""
        steps = np.cumsum(_DAMPING ** np.arange(1, self.ahead + 1))
        paths = np.maximum(self.levels[..., None] + self.slopes[..., None] * steps, 0)
        seasonal = paths * self.indices[:, :, None, -self.ahead :]
        return seasonal.reshape(len(seasonal), len(PRIOR), self.ahead)


def fit(sales: np.ndarray, families: np.ndarray, ahead: int) -> Models:
    """A level is sales over indices, both weighted, so a week with an index of 0 does no harm."""
    indices = seasonal_indices(sales, families, ahead)
    known, sold = np.isfinite(sales)[:, None], np.nan_to_num(sales)[:, None]
    exposure = indices[..., :-ahead] * known
    mean = _ratio(sold.sum(axis=2), exposure.sum(axis=2))
    time = np.arange(1 - sales.shape[1], 1.0)

    levels, slopes = np.zeros((2, len(sales), len(SEASONS), len(_RATES) + 1))
    for place, rate in enumerate(_RATES):
        weights = (1 - rate) ** -time
        seen = exposure @ weights
        lacking = np.maximum(_OFF_SEASON * (known @ weights) - seen, 0)
        levels[..., place] = _ratio(sold @ weights + lacking * mean, seen + lacking)

    weights = (1 - _TREND_RATE) ** -time
    total = exposure @ weights
    centre, level = _ratio(exposure @ (weights * time), total), _ratio(sold @ weights, total)
    variance = _ratio(exposure @ (weights * time**2), total) - centre**2
    covariance = _ratio(sold @ (weights * time), total) - centre * level
    slopes[..., -1] = covariance / (variance + _SLOPE_RIDGE)
    levels[..., -1] = level - slopes[..., -1] * centre

    is_new = known.sum(axis=(1, 2)) < FEW_WEEKS
    levels[is_new], slopes[is_new] = mean[is_new][..., None], 0
    return Models(levels, slopes, indices, ahead)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.inf)
