"""Building on a real Dask cluster."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import qmcgen as api
from tests.catalogue.shop import SHOP, contents, write_assorted_recipes, write_recipe
from tests.cluster_fixture import scheduler  # noqa: F401

distributed = pytest.importorskip("distributed")


def test_a_cluster_gives_the_bytes_of_a_local_build(qmcgen, scheduler):  # noqa: F811
    # The workers are in another folder, so the relative path would lead them nowhere.
    for folder, options in (("local", ()), ("shop", ("--scheduler", scheduler))):
        write_assorted_recipes(folder)
        write_recipe("negative", folder, gamma="2-j")
        told = qmcgen("catalogue", "build", "--catalogue", folder, *options, status=2).err
        assert "entry negative" in told and "5 built" in told
    assert contents("shop") == contents("local")
    qmcgen("catalogue", "verify", "smooth", *SHOP, "--scheduler", scheduler)


def test_a_worker_killed_midway_changes_nothing(tmp_path, scheduler):  # noqa: F811
    for folder in ("local", "shop"):
        for k in range(6):
            write_recipe(f"rule{k}", tmp_path / folder, n="2^10..2^13", s=40 + k)
    api.Catalogue(tmp_path / "local").build()
    with distributed.Client(scheduler, set_as_default=False) as client, ThreadPoolExecutor() as pool:
        client.wait_for_workers(2, timeout=60)
        pids = client.run(os.getpid)
        building = pool.submit(api.Catalogue(tmp_path / "shop").build, scheduler=scheduler)
        while not (busy := [worker for worker, tasks in client.processing().items() if len(tasks) > 1]):
            assert not building.done()
            time.sleep(0.002)
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert not building.done()
        assert [outcome.state for outcome in building.result(120)] == ["built"] * 6
        # The cluster replaces the worker, and later tests count on two.
        client.wait_for_workers(2, timeout=60)
    assert contents(tmp_path / "shop") == contents(tmp_path / "local")
