"""Many questions about a plant's sources in one query, since each query starts a process."""

import json

from lotsched_data.reading import read_plant
from tests.data.plants import column, write


def sources(url, timeout=60, **queries):
    return "".join(
        f'[sources.{name}]\nurl = "{url}"\nquery = {json.dumps(sql)}\ntimeout = {timeout}\n'
        for name, sql in queries.items()
    )


def read_answers(folder, questions, exports=None, **files):
    (folder / "sources").mkdir(exist_ok=True)
    for name, text in (exports or {}).items():
        (folder / "sources" / name).write_text(text)
    sql = "\nunion all ".join(
        f"select 'm{n}' as material, ({question})::varchar as description"
        for n, question in enumerate(questions)
    )
    return read_plant(write(folder, {"materials.sql": sql, **files}))


def answers(folder, questions, exports=None, **files):
    """Each question's one value as text. There must be no fault."""
    plant, faults = read_answers(folder, questions, exports, **files)
    assert not faults, [str(fault) for fault in faults]
    return dict(zip(questions, column(plant, "materials", "description"), strict=True))
