"""Batches on this machine's processes."""

from contextlib import closing
from dataclasses import replace

import psutil
import pytest

from lotsched_model import Demand, FirmLot, FirmLotError, Line, Problem, Product, Routing, solve
from lotsched_model.parallel import Task, open_pool, solve_all


def buns(price, **more):
    return Problem(
        weeks=1,
        products=(Product("bun", price),),
        lines=(Line("oven", 100),),
        routings=(Routing("bun", "oven", 1),),
        demand=(Demand("bun", 0, 10, 10),),
        **more,
    )


@pytest.fixture(scope="module")
def task():
    return Task(buns(1), solve(buns(1)), held=False, time_limit=60, gap=0)


def test_a_killed_workers_task_is_redone_and_no_process_is_left(task):
    problems = {price: buns(price) for price in range(1, 13)}
    problems["too much"] = buns(1, firm_lots=(FirmLot("bun", "oven", 0, 500),))
    before, answers = set(psutil.Process().children()), {}
    with closing(open_pool(workers=2)) as pool:
        tasks = ((label, replace(task, problem=problem)) for label, problem in problems.items())
        for label, answer in solve_all(pool, tasks, lambda: None):
            if not answers:
                workers = set(psutil.Process().children()) - before
                assert len(workers) == 2
                workers.pop().kill()
            answers[label] = answer
    assert isinstance(answers.pop("too much"), FirmLotError)
    assert {price: plan.profit for price, plan in answers.items()} == {
        price: 10 * price for price in range(1, 13)
    }
    assert set(psutil.Process().children()) <= before


def test_a_wrong_plan_does_not_pass(task):
    assert task.audited(task.base) is task.base
    assert "failed the audit" in str(task.audited(replace(task.base, profit=11, bound=11)))


def test_a_held_task_cannot_make_more_than_the_base_plan(task):
    more = replace(task, problem=replace(task.problem, demand=(Demand("bun", 0, 0, 15),)))
    free, held = more.run(lambda: None), replace(more, held=True)
    assert (free.profit, held.run(lambda: None).profit) == (15, 10)
    assert "hold" in str(held.audited(free))


def test_whatever_could_change_an_answer_changes_the_digest(task):
    others = [{"problem": buns(2)}, {"held": True}, {"time_limit": 61}, {"gap": 0.1}]
    assert len({task.digest(), *(replace(task, **other).digest() for other in others)}) == 5
    assert replace(task, problem=buns(1)).digest() == task.digest()
