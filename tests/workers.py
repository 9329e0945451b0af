"""Workers for the tests of dispersions and sweeps."""

import os
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from contextlib import contextmanager

import numpy as np


class Erratic(Executor):
    """Runs chunks on the spot. With `most`, it loses the second chunk and all after so many."""

    _max_workers = 1

    def __init__(self, most=np.inf):
        self.most, self.ran = most, 0

    def submit(self, work, *arguments):
        future = Future()
        self.ran += 1
        if self.ran > self.most or (self.ran == 2 and self.most < np.inf):
            future.set_exception(ConnectionError("lost"))
        else:
            future.set_result(work(*arguments))
        return future


def assert_identical(one, other):
    assert (one.impacts, one.samples) == (other.impacts, other.samples)
    for name in ("mean", "covariance"):
        np.testing.assert_array_equal(getattr(one, name)["monte-carlo"], getattr(other, name)["monte-carlo"])
    np.testing.assert_array_equal(one.cloud, other.cloud)
    np.testing.assert_array_equal(one.flying, other.flying)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.01)


@contextmanager
def dask_cluster(folder, workers):
    """Yield a scheduler on loopback, with no dashboard, and its worker processes, which start in an empty folder."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "protocol": "tcp://", "dashboard_address": None}
    # Without an address of its own, the scheduler's health service would listen on every interface.
    with LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}, **options
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads=1"]
        command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += [f"--local-directory={folder}"]
        variables = {name: value for name, value in os.environ.items() if name != "ORBNAV_DATA"}
        processes = [
            subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL) for _ in range(workers)
        ]
        try:
            wait_until(lambda: len(cluster.scheduler.workers) == workers)
            yield cluster, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()
