"""`python -m benchmarks.forecast.accuracy FILE...`: forecasts of real histories against sales."""

from pathlib import Path

import click
import numpy as np
import pandas as pd

from benchmarks.measure import heading, row
from lotsched_data.forecast import forecast_sales
from lotsched_data.plant import Plant, TableFile
from lotsched_data.schema.settings import Settings
from lotsched_data.schema.tables import TABLES, typed
from lotsched_data.warehouse.forecast_tables import likely_range


def plant_of(history: pd.DataFrame, weeks: int) -> Plant:
    """Just enough of a plant to forecast so many weeks."""
    products = history.drop_duplicates("product").filter(["product", "family"]).assign(price=1.0)
    given = {"products": products, "history": history}
    frames = {name: typed(name, given.get(name, pd.DataFrame())) for name in TABLES}
    settings = Settings(horizon_weeks=weeks, lookahead_weeks=0)
    return Plant(frames, {name: TableFile(name) for name in given}, settings)


def scores(history: pd.DataFrame, cuts: tuple[int, ...], weeks: int) -> dict[str, float]:
    """The mean RMSSE, all that was forecast over all that was sold, and the share within range."""
    sold = history.pivot_table("quantity", "product", "week", "sum")
    mondays = pd.date_range(sold.columns[0], sold.columns[-1], freq="7D")
    sold = sold.reindex(columns=mondays).fillna(0.0)
    scaled, totals, within = [], np.zeros(2), []
    for cut in cuts:
        forecast, _ = forecast_sales(plant_of(history, weeks), mondays[-cut].date())
        for each in forecast.products:
            series = sold.loc[each.product].to_numpy()
            past, actual = np.trim_zeros(series[:-cut], "f"), series[-cut:][:weeks]
            quantities = np.array(each.quantities)
            if len(past) > 1 and (naive := np.mean(np.diff(past) ** 2)):
                scaled.append(np.sqrt(np.mean((quantities - actual) ** 2) / naive))
            totals += quantities.sum(), actual.sum()
            low, high = likely_range(quantities, np.array(each.errors))
            within += list((low <= actual) & (actual <= high))
    return {"rmsse": np.mean(scaled), "bias": totals[0] / totals[1] - 1, "within": np.mean(within)}


@click.command(context_settings={"show_default": True})
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--cut", "cuts", multiple=True, default=(26, 13), help="Weeks before the end.")
@click.option("--weeks", default=13, help="Forecast from each cut.")
@click.option("--last", type=int, help="Use only so many of the last weeks.")
def main(files: tuple[Path, ...], cuts: tuple[int, ...], weeks: int, last: int | None) -> None:
    """Each file is CSV with product, week (its Monday), quantity and optionally family."""
    click.echo(heading(["history", "products", "weeks", "RMSSE", "bias", "within the range"]))
    for file in files:
        history = pd.read_csv(file, dtype={"product": "str", "family": "str"}, parse_dates=["week"])
        if last:
            history = history[history["week"] > history["week"].max() - pd.Timedelta(weeks=last)]
        found = scores(history, cuts, weeks)
        sizes = (str(history[name].nunique()) for name in ("product", "week"))
        figures = f"{found['rmsse']:.3f}", f"{found['bias']:+.1%}", f"{found['within']:.0%}"
        click.echo(row([file.stem, *sizes, *figures]))


if __name__ == "__main__":
    main()
