"""Line time: runs, setups and changeovers fit the week, with overtime if there is any."""

from lotsched_model.formulation.model import Model, total


def add(model: Model) -> None:
    data = model.data
    for index, changeovers in model.changing.items():
        model.minutes[index] += changeovers
    extra = {index: minutes for index in model.minutes if (minutes := data.overtime(*index))}
    overtime = model.quantities("overtime", "line week", extra)
    line_time = model.rule("line_time")
    for index, tasks in model.minutes.items():
        line_time[index] = total(tasks) - overtime.get(index, 0) <= data.minutes(*index)
    for (line, _), minutes in overtime.items():
        model.charge(data.lines[line].overtime_cost, minutes)
