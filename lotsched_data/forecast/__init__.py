"""Forecasts from a plant's sales history. Only a plant that has one imports this package.

Arrays have a row for each product and a column for each week.
"""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from lotsched_data.faults import BadInputError, Fault
from lotsched_data.forecast.backtest import LEADS
from lotsched_data.forecast.cleaning import is_no_longer_sold, silent_weeks
from lotsched_data.forecast.combination import combine
from lotsched_data.forecast.notices import forecast_warnings
from lotsched_data.forecast.sales import Sales, known_rows, weekly_sales
from lotsched_data.plant import Plant
from lotsched_data.schema.names import families
from lotsched_data.schema.tables import TABLES
from lotsched_data.week.forecasts import NO_LONGER_SOLD, Forecast, ProductForecast
from lotsched_data.week.history_dates import OUT_OF_DATE

__all__ = ["forecast_sales"]

# So many weeks of history are kept with a forecast, to show beside it.
_SHOWN_WEEKS = 157
# From this on, a product that is sold in whole units is forecast in whole units.
_WHOLE_FROM = 20
_MOST_ERROR = TABLES["products"]["forecast_error"].range.high


def forecast_sales(plant: Plant, week: date) -> tuple[Forecast, list[Fault]]:
    """The forecast of a valid plant, and its warnings. Raises `BadInputError`."""
    rows = known_rows(plant, week)
    if not (rows["quantity"] > 0).any():
        return _no_forecast(plant, week, f"has no sales before the planned week, {week}")
    sales, faults = weekly_sales(plant, rows)
    last = sales.weeks[-1].date()
    if week - last > OUT_OF_DATE:
        return _no_forecast(plant, week, f"ends in {last:%B %Y}, over a year before {week}")
    products = [*_of_whole_weeks(plant, sales, week), *_just_launched(plant, sales)]
    if not products:
        return _no_forecast(plant, week, "has no sales of any product that is in products")
    forecast = Forecast(week, last, tuple(sorted(products, key=lambda each: each.product)))
    return forecast, [*faults, *forecast_warnings(plant, sales, forecast)]


def _no_forecast(plant: Plant, week: date, cause: str) -> tuple[Forecast, list[Fault]]:
    """An error, unless the plant has something else to plan for."""
    if plant.frames["demand"].empty and plant.frames["orders"].empty:
        remedy = "check the export, or give another --week"
        raise BadInputError([plant.fault("history", f"{cause}, so nothing is forecast: {remedy}")])
    message = f"{cause}, so nothing is forecast, and only demand and orders are planned for"
    return Forecast(week, week, ()), [plant.fault("history", message, severity="warning")]


def _weeks_wanted(plant: Plant) -> int:
    """The horizon, the look-ahead, and the weeks that the last of them must have cover for."""
    settings = plant.settings
    cover = pd.concat(plant.frames[name]["cover_weeks"] for name in ("products", "materials"))
    return settings.horizon_weeks + settings.later_weeks + math.ceil(cover.fillna(0).max())


def _of_whole_weeks(plant: Plant, sales: Sales, week: date) -> Iterator[ProductForecast]:
    if not sales.products:
        return
    listed = plant.frames["products"]
    family = dict(zip(listed["product"], families(listed), strict=True))
    codes = np.unique([family[product] for product in sales.products], return_inverse=True)[1]
    stopped = is_no_longer_sold(sales.usual) & ~np.isin(sales.products, list(sales.unfinished))
    # The silence after a product's end is no part of its family's season.
    ends = len(sales.weeks) - stopped * silent_weeks(sales.usual)
    usual = np.where(np.arange(len(sales.weeks)) < ends[:, None], sales.usual, np.nan)
    unknown = (week - sales.weeks[-1].date()).days // 7 - 1
    found = combine(usual, codes, unknown + _weeks_wanted(plant), sales.is_monthly)
    found.quantities[stopped] = found.errors[stopped] = 0
    for row, product in enumerate(sales.products):
        launched = np.isfinite(sales.sold[row])
        sold, usual_sales = (x[row, launched][-_SHOWN_WEEKS:] for x in (sales.sold, sales.usual))
        is_whole = bool((sold % 1 == 0).all())
        yield ProductForecast(
            product,
            NO_LONGER_SOLD if stopped[row] else found.methods[row],
            _rounded(found.quantities[row, unknown:], is_whole),
            tuple(np.minimum(found.errors[row, unknown:], _MOST_ERROR).round(3).tolist()),
            tuple(sold.tolist()),
            tuple(np.maximum(sold - usual_sales, 0).round(6).tolist()),
            _rounded(found.backtest[row, launched][-LEADS:], is_whole),
        )


def _just_launched(plant: Plant, sales: Sales) -> Iterator[ProductForecast]:
    """Those that have been sold only in a week that is not over."""
    weeks = _weeks_wanted(plant)
    for product in sales.unfinished.keys() - set(sales.products):
        quantities = _rounded(np.full(weeks, sales.unfinished[product]), is_whole=False)
        yield ProductForecast(product, "mean", quantities, (0.0,) * weeks)


def _rounded(quantities: np.ndarray, is_whole: bool) -> tuple[float, ...]:
    """To four digits or whole units, which also hides how machines differ in the last digits."""
    known = quantities[np.isfinite(quantities)]
    largest = known.max(initial=0)
    digits = 6 if largest <= 0 else min(max(3 - math.floor(math.log10(largest)), 0), 6)
    is_counted = is_whole & (known >= _WHOLE_FROM)
    return tuple(np.where(is_counted, known.round(), known.round(digits)).tolist())
