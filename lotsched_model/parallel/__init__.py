"""Many solves at once, on this machine or on a Dask cluster. Workers need only this package."""

from lotsched_model.parallel.cluster import Cluster
from lotsched_model.parallel.cores import usable_cores
from lotsched_model.parallel.local import InProcess, Processes
from lotsched_model.parallel.pool import Pool, PoolError, solve_all
from lotsched_model.parallel.task import Answer, Task

__all__ = ["Answer", "Pool", "PoolError", "Task", "open_pool", "solve_all"]


def open_pool(workers: int | None = None, scheduler: str | None = None) -> Pool:
    """The cluster at `scheduler`, else local `workers`: one per core by default. Close it."""
    if scheduler is not None:
        return Cluster(scheduler)
    workers = workers or usable_cores()
    return InProcess() if workers == 1 else Processes(workers)
