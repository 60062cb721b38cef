"""Many solves at once, on this machine or on a Dask cluster. Workers need only this package."""

from lotsched_model.batch.cluster import Cluster
from lotsched_model.batch.local import InProcess, Processes
from lotsched_model.batch.pool import Pool, PoolError, solve_all
from lotsched_model.batch.task import Answer, Task
from lotsched_model.cores import usable_cores

__all__ = ["Answer", "Pool", "PoolError", "Task", "open_pool", "solve_all"]


def open_pool(workers: int | None = None, scheduler: str | None = None) -> Pool:
    """The cluster at `scheduler`, else local `workers`: one per core by default. Close it."""
    if scheduler is not None:
        return Cluster(scheduler)
    workers = workers or usable_cores()
    return InProcess() if workers == 1 else Processes(workers)
