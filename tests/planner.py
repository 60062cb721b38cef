"""A plant planned Friday by Friday through the library: the assets' steps, without Dagster."""

from datetime import date, datetime
from pathlib import Path

from lotsched_data.faults import BadInputError, Fault, errors_among
from lotsched_data.reading import read_plant
from lotsched_data.validation import validate
from lotsched_data.validation.drift import drift_warnings
from lotsched_data.warehouse import database
from lotsched_data.warehouse.documents import FORECAST, PROBLEM, SOLVED, Solved, forecast_plant
from lotsched_data.warehouse.forecast_tables import store_forecast_tables
from lotsched_data.warehouse.history import as_start, previous_plan
from lotsched_data.warehouse.own_tables import own_tables
from lotsched_data.warehouse.plan_tables import store_plan_tables
from lotsched_data.warehouse.posing import posed, standing_plan
from lotsched_data.warehouse.runs import Run, now
from lotsched_data.warehouse.views import views
from lotsched_data.week.dates import monday_of
from lotsched_data.week.forecasts import forecast_of
from lotsched_data.week.horizon import first_demand_week
from lotsched_data.week.shortfalls import cut_lot_warnings
from lotsched_model import audit, solve
from tests.running import write_plant


class Planner:
    """After `plan`, it has that run's `problem`, `found` plan and `faults`."""

    def __init__(self, folder, **tables):
        self.folder, self.runs = write_plant(folder, tables), 0
        self.db = database.connect()
        database.start_format(self.db)
        database.prepare(self.db, Path("memory"))

    @property
    def said(self):
        return "\n".join(map(str, self.faults))

    def plan(self, week=None, since=None, **changes):
        """Raises `BadInputError`."""
        plant, self.faults = read_plant(write_plant(self.folder, changes), own_tables(self.db))
        moment = since and datetime.fromisoformat(since)
        week = str(monday_of(moment)) if moment else week
        week = date.fromisoformat(week) if week else first_demand_week(plant)
        self.faults += validate(plant, self.faults, week=week)
        if earlier := Run.latest_before(self.db, week):
            self.faults += drift_warnings(plant, week, earlier.plant(), earlier.week, self.faults)
        if errors_among(self.faults):
            raise BadInputError(self.faults)
        self.runs += 1
        run = Run.start(self.db, f"run {self.runs}", week, "plan", str(self.folder))
        run.store_plant(plant)
        plant = run.plant()
        forecast, warnings = forecast_of(plant, week)
        self.faults += warnings
        if forecast:
            run.put(FORECAST, forecast)
        week_problem, warnings = posed(self.db, week, plant, forecast_plant(run, plant), moment)
        self.problem, previous = week_problem.problem, previous_plan(self.db, week_problem)
        self.found = standing_plan(self.db, week_problem) or solve(
            self.problem,
            threads=1,
            shadow_prices=True,
            start=as_start(previous, week_problem) if previous and moment else None,
        )
        assert audit(self.problem, self.found) == []
        self.faults += [*warnings, *cut_lot_warnings(plant, week_problem, self.found)]
        self.faults += (Fault(message=text, severity="warning") for text in self.found.warnings)
        run.set_faults(PROBLEM.name, self.faults)
        run.put(PROBLEM, week_problem)
        run.put(SOLVED, Solved(self.found, 300, 1e-6, None))
        run.set_sources(week_problem.opening.sources)
        run.set_field("compared_with", previous and previous.run_id)
        store_forecast_tables(run, plant, forecast)
        store_plan_tables(run, plant, week_problem, self.found)
        run.mark("published")
        self.run, self.week_problem = run, week_problem
        return self

    def release(self):
        self.run.set_field("released_at", now())
        return self

    def ask(self, sql):
        named = [view for name, view in views().items() if name in sql]
        within = ", ".join(f"{view.name} as ({view.published})" for view in named)
        return self.db.execute(f"with {within} {sql}").fetchall()

    def made(self, product):
        """By week of the newest plan."""
        lots = [lot for lot in self.found.lots if lot.product == product]
        weeks = range(self.problem.weeks)
        return [round(sum(lot.quantity for lot in lots if lot.week == t), 6) for t in weeks]

    def opening(self, item):
        """Each piece's quantity, first week of use and last."""
        own = (stock for stock in self.problem.stock if stock.item == item and stock.quantity)
        return {(round(stock.quantity, 6), stock.ready_week, stock.expires) for stock in own}
