"""Each product's forecast: the models, combined with the weights that the backtest gives them."""

from dataclasses import dataclass

import numpy as np

from lotsched_data.forecast.backtest import LEADS, Backtest
from lotsched_data.forecast.models import FEW_WEEKS, Models, fit
from lotsched_data.forecast.seasons import YEAR, is_intermittent

_WEEKS_A_MONTH = 365.2425 / 12 / 7
# They are named once they move the forecast by this share: a trend in a quarter, a season ever.
_NOTICEABLE_TREND, _NOTICEABLE_SEASON = 0.05, 0.1


@dataclass(frozen=True)
class Combined:
    """`quantities` and `errors` are by product and week ahead; `backtest` by product and week."""

    quantities: np.ndarray
    errors: np.ndarray
    backtest: np.ndarray
    methods: list[str]


def combine(sales: np.ndarray, families: np.ndarray, ahead: int, is_monthly: bool) -> Combined:
    """`sales` are by product and week, and NaN before a launch and after a product's end."""
    backtest = Backtest(sales, families, first_lead=5 if is_monthly else 0)
    weights, models = backtest.weights(), fit(sales, families, ahead)
    accuracy = backtest.accuracy(weights)
    errors = accuracy.errors[:, np.minimum(np.arange(ahead), LEADS - 1)]
    if is_monthly:  # A month hides how its weeks vary, so they are taken to be independent.
        errors = errors * np.sqrt(_WEEKS_A_MONTH)
    quantities = np.einsum("pm,pml->pl", weights, models.forecasts())
    return Combined(quantities, errors, accuracy.forecasts, _methods(sales, models, weights))


def _methods(sales: np.ndarray, models: Models, weights: np.ndarray) -> list[str]:
    weights = weights.reshape(models.levels.shape)
    level, slope = ((weights * part).sum(axis=(1, 2)) for part in (models.levels, models.slopes))
    has_trend = abs(slope) * LEADS > _NOTICEABLE_TREND * level
    season = np.einsum("ps,psw->pw", weights.sum(axis=2), models.indices[..., -models.ahead :])
    has_season = abs(season - 1).max(axis=1) > _NOTICEABLE_SEASON
    weeks, sparse = np.isfinite(sales).sum(axis=1), is_intermittent(sales)
    methods = []
    for product in range(len(sales)):
        parts = ["intermittent" if sparse[product] else "smoothing"]
        if weeks[product] < FEW_WEEKS:
            parts = ["mean"]
        if has_trend[product]:
            parts.append("trend")
        if has_season[product]:
            parts.append("season" if weeks[product] >= YEAR else "borrowed season")
        methods.append(", ".join(parts))
    return methods
