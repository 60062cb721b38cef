"""Products in recipes wait out their lead time as stock."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    data, closing = model.data, model.variables["closing"]
    expired = model.variables["expired"]
    waits_in_stock, ready_in_time = model.rule("waits_in_stock"), model.rule("ready_in_time")
    for item in data.items:
        if not data.users[item]:
            continue
        lead = data.wait(item)
        released = [data.receipts.get((item, t), 0.0) for t in data.weeks]
        # A held order waits as any other does.
        held = [data.held_arrivals.get((item, t), 0.0) for t in data.weeks]
        for week in data.weeks:
            coming = data.weeks[week + 1 : week + 1 + lead]
            # Work in progress is ready when it is released, but of no help before that.
            for until in (t for t in coming if t == coming[-1] or released[t + 1]):
                span = range(week + 1, until + 1)
                if waiting := [use for t in span for use in model.used[item, t]]:
                    at_hand = closing[item, week] + sum(released[t] for t in span)
                    at_hand -= total(expired.get((item, t), 0) for t in span[:-1])
                    waits_in_stock[item, week, until] = at_hand >= total(waiting)

            unready = data.unready(item, week)
            if model.used[item, week] and (week < lead or unready):
                used = total(use for t in range(week + 1) for use in model.used[item, t])
                made = total(lot for t in range(week - lead + 1) for lot in model.added[item, t])
                unready += sum(held[max(week - lead + 1, 0) : week + 1])
                ready_in_time[item, week] = used <= data.given_by(item, week) - unready + made
