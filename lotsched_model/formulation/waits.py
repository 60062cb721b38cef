"""An ingredient waits as stock until recipes may use it."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    net, closing = model.net, model.variables["closing"]
    expired = model.variables["expired"]
    waits_in_stock, ready_in_time = model.rule("waits_in_stock"), model.rule("ready_in_time")
    for item, point in net.points.items():
        for week in net.weeks if net.users[item] else ():
            coming = point.waiting(week)[: net.last_week - week]
            # Work in progress is ready when it is released, but of no help before that.
            for until in (t for t in coming if t == coming[-1] or point.released[t + 1]):
                span = range(week + 1, until + 1)
                if waiting := [use for t in span for use in model.used[item, t]]:
                    at_hand = closing[item, week] + sum(point.released[t] for t in span)
                    at_hand -= total(expired.get((item, t), 0) for t in span[:-1])
                    waits_in_stock[item, week, until] = at_hand >= total(waiting)

            if model.used[item, week] and ((unready := point.unready(week)) or week < point.wait):
                used = total(use for t in range(week + 1) for use in model.used[item, t])
                made = total(x for t in range(week - point.wait + 1) for x in model.added[item, t])
                ready_in_time[item, week] = used <= net.given_by(item, week) - unready + made
