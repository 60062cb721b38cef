"""What the page's scripts draw. Text is plain here; they escape it for Plotly."""

from lotsched_report import figures
from lotsched_report.published import Row


def chart_data(content: Row) -> Row:
    money, risk = content["money"], content["risk"]
    accounts = [*content["profit"], {"label": "Profit", "amount": content["summary"]["profit"]}]
    return {
        "weeks": [figures.day(week) for week in content["weeks"]],
        "currency": content["currency"],
        "gantt": content["gantt"],
        "demand": [
            {"product": row["product"], "family": row["family"]}
            | content["labels"](row["product"])
            | _series(row, "min_quantity", "max_quantity", "accepted", "delivered")
            for row in content["demand"]
        ],
        "stock": [
            {"item": row["item"], "family": row["family"], "opening": row["opening"]}
            | content["labels"](row["item"])
            | _series(row, "closing", "backlog", "safety_stock", "buffer", "max_stock", "state")
            for row in content["stock"]
        ],
        "profit": [
            {"label": row["label"], "amount": row["amount"], "text": money(row["amount"])}
            for row in accounts
        ],
        "tornado": [
            {
                "parameter": bar["parameter"],
                "ends": [
                    {
                        "scenario": end["scenario"],
                        "amount": end["profit_change"],
                        "text": money(end["profit_change"], signed=True),
                    }
                    for end in bar["ends"]
                ],
            }
            for bar in content["tornado"]
        ],
        "risk": risk
        and {key: risk[key] for key in ("profits", "planned_profit", "profit_p5", "profit_p95")},
    }


def _series(row: Row, *columns: str) -> Row:
    return {column: [week[column] for week in row["weeks"]] for column in columns}
