"""Histories as files, and the forecasts that the library makes of them."""

from datetime import date, timedelta

from lotsched_data.faults import errors_among
from lotsched_data.reading import read_plant
from lotsched_data.week.forecasts import forecast_of
from lotsched_data.week.horizon import first_demand_week
from tests.data.plants import write

WEEK = date(2027, 1, 4)
PLANT = {
    "products": "product,price,holding_cost\nP,10,1\nQ,10,1",
    "lines": "line,capacity_minutes\nL,1000",
    "routings": "product,line,unit_minutes\nP,L,0.1\nQ,L,0.1",
    "demand": None,
}


def mondays(weeks, before=WEEK):
    return [before - timedelta(weeks=n) for n in range(weeks, 0, -1)]


def weekly(before=WEEK, **sales):
    """Each product's weeks end just `before`. `None` is no row."""
    rows = (
        f"{product},{monday},{units}"
        for product, weeks in sales.items()
        for monday, units in zip(mondays(len(weeks), before), weeks, strict=True)
        if units is not None
    )
    return "\n".join(["product,week,quantity", *rows])


class Forecasts(dict):
    """By product. With no `week`, it is the default one."""

    def __init__(self, folder, history, week=WEEK, **files):
        plant, faults = read_plant(write(folder, PLANT | {"history": history} | files))
        assert errors_among(faults) == []
        self.week = week or first_demand_week(plant)
        forecast, warnings = forecast_of(plant, self.week)
        super().__init__({each.product: each for each in forecast.products})
        self.last_week, self.said = forecast.last_week, "\n".join(map(str, faults + warnings))

    def of(self, product, weeks=4):
        return list(self[product].quantities[:weeks])
