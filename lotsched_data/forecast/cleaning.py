"""What in a history will not come again: returns, one-off orders, and products no longer sold."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from lotsched_data.forecast.seasons import YEAR

_CREDIT_WEEKS = 13
_NEARBY_SALES, _LEAST_SALES = 9, 4
# A one-off lies so many times as far above the usual as the product's 90th percentile does.
_FAR_OUT = 4
# One that is so many times further out again may have been invoiced over two periods.
_SPLIT = 4
# A product is no longer sold after a silence at least so long, and at most so likely.
_SILENT_WEEKS, _CHANCE = 6, 1e-3
# A product with one season a year is silent for less than this.
LONGEST_SILENCE = YEAR + 8


def net_of_returns(sales: np.ndarray) -> np.ndarray:
    """What a week's returns exceed its sales by is taken from the weeks before.

    It comes off the latest recent week that sold as much, since a credit note undoes an invoice.
    Failing that, it comes off each week in turn.
    """
    net = sales.round(6)
    for product, week in zip(*np.nonzero(net < 0), strict=True):
        row = net[product]
        owed, row[week] = -row[week], 0
        recent = np.arange(max(week - _CREDIT_WEEKS, 0), week)
        for earlier in (*recent[row[recent] >= owed][-1:], *reversed(range(week))):
            taken = min(row[earlier], owed)
            row[earlier], owed = round(row[earlier] - taken, 6), owed - taken
            if not owed:
                break
    return net


def without_one_offs(sales: np.ndarray, times: float, yearly_lags: Sequence[int]) -> np.ndarray:
    """Each one-off is replaced by the median of the sales around it.

    It is at least so many `times` that median, and far beyond the product's other peaks, so regular
    promotions stay. It is over at once, and no other year has its like at `yearly_lags`.
    """
    cleaned = sales.copy()
    for row, kept in zip(sales, cleaned, strict=True):
        periods = np.flatnonzero(row > 0)
        if len(periods) < _LEAST_SALES:
            continue
        usual = median_filter(row[periods], min(_NEARBY_SALES, len(periods) - 1 | 1), mode="mirror")
        ratios = row[periods] / usual
        high = np.quantile(ratios, 0.9, method="lower")
        for place in np.flatnonzero(ratios > max(times, 1 + _FAR_OUT * (high - 1))):
            period = periods[place]
            alike = np.flatnonzero(row > (row[period] + usual[place]) / 2)
            apart = abs(alike - period)
            # Two high periods at the very end may be a new level.
            may_be_split = ratios[place] > _SPLIT * times and alike[apart <= 1][-1] < len(row) - 1
            is_brief = (apart <= 2).sum() <= 2 if may_be_split else (apart <= 1).sum() == 1
            if is_brief and not np.isin(apart, yearly_lags).any():
                kept[period] = usual[place]
    return cleaned


def silent_weeks(sales: np.ndarray) -> np.ndarray:
    """By product, the weeks since its last sale."""
    return (sales[:, ::-1] > 0).argmax(axis=1)


def is_no_longer_sold(sales: np.ndarray) -> np.ndarray:
    """By product: silent for longer than ever before, and than its rate of sales explains."""
    stopped = np.zeros(len(sales), dtype=bool)
    for product, silence in enumerate(silent_weeks(sales)):
        if silence < _SILENT_WEEKS:
            continue
        weeks = np.flatnonzero(sales[product] > 0)
        recent = weeks[weeks > weeks[-1] - YEAR]
        rate = len(recent) / (min(weeks[-1] - weeks[0] + 1, YEAR) + 1)
        is_unlikely = (1 - rate) ** silence < _CHANCE
        is_longest = silence > 1.25 * np.diff(weeks).max(initial=0)
        stopped[product] = (is_unlikely and is_longest) or silence >= LONGEST_SILENCE
    return stopped
