"""Seasonal indices by classical decomposition: a product's own, its family's and the plant's."""

import numpy as np
from scipy.ndimage import convolve1d

YEAR = 52
SEASONS = ("none", "own", "own, smoothed", "family", "plant")

# Counting years by this, and not by 52, keeps a season on its dates across a year of 53 weeks.
_WEEKS_A_YEAR = 365.2425 / 7
# Fewer products than this say nothing of a product in another family.
_PLANT_PRODUCTS = 5
_SMOOTHING = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1]) / 25
# An intermittent product has a week with sales and then one without, at least so often.
_STOPS_A_WEEK = 0.1


def year_lags(weeks: int) -> list[int]:
    """How many weeks back the same date lies, for each whole year within so many weeks."""
    return [round(years * _WEEKS_A_YEAR) for years in range(1, weeks // YEAR + 1)]


def is_intermittent(sales: np.ndarray) -> np.ndarray:
    stops = ((sales[:, :-1] > 0) & (sales[:, 1:] == 0)).sum(axis=1)
    return stops >= np.maximum(_STOPS_A_WEEK * np.isfinite(sales).sum(axis=1), 2)


def seasonal_indices(sales: np.ndarray, families: np.ndarray, ahead: int) -> np.ndarray:
    """By product, kind of season and week: those of `sales`, and so many `ahead`.

    A product with less than a year of sales takes its family's indices. With none, they are 1.
    """
    flat = np.ones((len(sales), sales.shape[1] + ahead))
    if sales.shape[1] < YEAR:
        return np.stack([flat] * len(SEASONS), axis=1)
    ratios = sales / _trend(sales)
    # The very week in which an occasional order came is chance.
    sparse = is_intermittent(sales)
    ratios[sparse] = _smoothed(ratios[sparse])
    family = _or_else(_by_date(_pooled(ratios, families), ahead)[families], flat)
    own = _or_else(_by_date(ratios, ahead), family)
    plant = family
    if np.isfinite(ratios).any(axis=1).sum() >= _PLANT_PRODUCTS:
        plant = _or_else(_by_date(_pooled(ratios, np.zeros_like(families)), ahead), flat)
    return np.stack([flat, own, _smoothed(own), family, plant], axis=1)


def _trend(sales: np.ndarray) -> np.ndarray:
    """The mean of the year around each week. NaN for a product with less than a year."""
    weeks, known = sales.shape[1], np.isfinite(sales)
    sums = np.pad(np.nancumsum(sales, axis=1), ((0, 0), (1, 0)))
    means = (sums[:, YEAR:] - sums[:, :-YEAR]) / YEAR
    # Years are numbered by the week in which they start.
    first = known.argmax(axis=1, keepdims=True)
    last = first + known.sum(axis=1, keepdims=True) - YEAR
    has_year = last >= first
    first, last = first * has_year, last * has_year
    centred = np.arange(weeks) - YEAR // 2
    nearest = np.clip(centred, first, last)
    trend = np.take_along_axis(means, nearest, axis=1)
    # Within half a year of either end, go on at the slope of the nearest years.
    inner = np.clip(np.where(centred > last, last - YEAR, first + YEAR), first, last)
    rise = (np.take_along_axis(means, inner, axis=1) - trend) * np.sign(inner - nearest)
    slope = rise / np.maximum(abs(inner - nearest), YEAR // 2)
    trend = np.clip(trend + slope * (centred - nearest), trend / 2, trend * 2)
    return np.where(has_year & (trend > 0), trend, np.nan)


def _pooled(ratios: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each group's mean. A product counts by the share of its weeks in which it sells."""
    known = np.isfinite(ratios)
    weights = known * ((ratios > 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    sums, totals = np.zeros((2, groups.max() + 1, ratios.shape[1]))
    np.add.at(sums, groups, weights * np.nan_to_num(ratios))
    np.add.at(totals, groups, weights)
    return sums / np.where(totals > 0, totals, np.nan)


def _by_date(ratios: np.ndarray, ahead: int) -> np.ndarray:
    """For each week, the mean over the weeks that fall on its date in any year."""
    weeks = ratios.shape[1]
    apart = abs(np.arange(weeks)[:, None] - np.arange(weeks + ahead))
    same_date = np.isin(apart, [0, *year_lags(weeks + ahead)]).astype(float)
    counts = np.isfinite(ratios) @ same_date
    return np.nan_to_num(ratios) @ same_date / np.where(counts > 0, counts, np.nan)


def _smoothed(values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    sums = convolve1d(np.nan_to_num(values), _SMOOTHING, mode="constant")
    weights = convolve1d(known.astype(float), _SMOOTHING, mode="constant")
    return sums / np.where(known, weights, np.nan)


def _or_else(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), others, values)
