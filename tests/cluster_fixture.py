"""A real Dask cluster on this machine. A test module imports `scheduler`, and takes it as a fixture."""

import pytest


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The address of a scheduler with two worker processes, which run in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        cluster = distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            worker_dashboard_address=None,
            # Dask serves its health routes even with no dashboard, by default on a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(folder),
        )
    with cluster:
        yield cluster.scheduler_address
