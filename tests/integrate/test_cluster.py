import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from qmcgen import cluster
from qmcgen.cluster import open_executor
from qmcgen.errors import InputError, QmcgenError
from tests.cluster_fixture import scheduler  # noqa: F401


def test_one_job_stays_in_this_process():
    with open_executor() as executor:
        assert executor.submit(os.getpid).result() == os.getpid()
        assert isinstance(executor.submit(int, "x").exception(), ValueError)


def test_jobs_run_elsewhere_and_end_with_the_block():
    with open_executor(jobs=2) as executor:
        worker = executor.submit(os.getpid).result()
        executor.submit(time.sleep, 600)
    assert worker != os.getpid()
    assert not psutil.pid_exists(worker)


def test_a_dead_worker_is_a_clear_error():
    with pytest.raises(QmcgenError, match="worker process died"), open_executor(jobs=2) as executor:
        executor.submit(os._exit, 1).result()


def test_workers_do_not_outlive_a_killed_parent():
    script = (
        "import os, time; from qmcgen.cluster import open_executor\n"
        "with open_executor(jobs=2) as executor:\n"
        "    print(executor.submit(os.getpid).result(), flush=True)\n"
        "    executor.submit(time.sleep, 600).result()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=subprocess.DEVNULL) as parent:
        assert int(parent.stdout.readline()) != parent.pid
        parent.kill()
        # The worker holds this pipe too, so the read ends only when the worker does.
        assert parent.communicate(timeout=60)[0] == b""


def test_a_scheduler_runs_tasks_on_its_workers(scheduler):  # noqa: F811
    with open_executor(scheduler=scheduler) as executor:
        assert list(executor.map(pow, [2, 3], [5, 2])) == [32, 9]
        assert executor.submit(os.getpid).result() != os.getpid()
        assert isinstance(executor.submit(int, "x").exception(), ValueError)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(QmcgenError, match=f"answers at {address}"), open_executor(scheduler=address):
            pass


@pytest.mark.parametrize(
    "options", [{"jobs": 0}, {"jobs": 10**6}, {"scheduler": ""}, {"jobs": 2, "scheduler": "unused://"}]
)
def test_bad_choices_are_refused(options):
    with pytest.raises(InputError), open_executor(**options):
        pass
