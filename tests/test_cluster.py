"""Real `dask scheduler` and `dask worker` processes on loopback."""

import contextlib
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import dask
import paris
import pytest
import xarray as xr
from command_line import ROOT, as_json, free_port, process, wait_for
from distributed import Client
from paris import CASES

import pfm

INSPECTED = paris.scenario({"inspection": {"every": 5e5, "pod": paris.POD}})
EPISTEMIC = paris.scenario({"growth.fatigue.C.epistemic": True})
QUIET = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def worker(address, folder, name, **options):
    """In an empty folder, so that it has no scenario file."""
    return process(
        "dask", "worker", address, *QUIET, "--nthreads", 1, "--no-nanny", "--name", name, cwd=folder, **options
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pfm.run(INSPECTED, 10)  # compile once, and not on each worker
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    with (
        process("dask", "scheduler", "--port", port, *QUIET, cwd=folder),
        worker(address, folder, "steady"),
        Client(address, timeout=60, set_as_default=False) as client,
    ):
        client.wait_for_workers(1, timeout=60)
        yield client


def tasks_done(client):
    return client.run(lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count)).values()


@pytest.mark.parametrize(
    "study",
    [
        lambda **where: pfm.run(INSPECTED, 20_000, method="sobol", **where),
        lambda **where: pfm.run(INSPECTED, at=1e6, **where),
        lambda **where: pfm.run(EPISTEMIC, 1000, outer=8, inner=100, **where),
        lambda **where: pfm.plan(INSPECTED, 0.02, samples=3000, **where),
        lambda **where: pfm.sensitivity(INSPECTED, 5000, **where),
        lambda **where: pfm.margin(INSPECTED, 0.01, samples=2000, method="mc", **where),
        lambda **where: pfm.sweep(INSPECTED, {"loads": [1, 1.1]}, samples=1000, **where),
    ],
    ids=["run", "rare", "epistemic", "plan", "sensitivity", "margin", "sweep"],
)
def test_each_study_uses_the_cluster_and_gives_the_local_numbers(cluster, study):
    before = dict(tasks_done(cluster))["steady"]
    xr.testing.assert_identical(study(client=cluster), study(workers=2))
    assert dict(tasks_done(cluster))["steady"] > before


def test_a_worker_joins_and_is_killed_mid_run(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("pfm.ensemble.reduction._MOST_BRANCHES", 2)  # so that the lost worker holds partial sums
    samples, address = 160 * 8192, cluster.scheduler.address
    with ThreadPoolExecutor(1) as background, worker(address, tmp_path, "doomed") as doomed:
        cluster.wait_for_workers(2, timeout=60)
        # Let it load everything first, or the run could be over before it had done any.
        cluster.submit(pfm.run, INSPECTED, 10, workers=["doomed"]).result()
        running = background.submit(pfm.run, INSPECTED, samples, client=cluster)
        wait_for(lambda: dict(tasks_done(cluster)).get("doomed", 0) >= 4 or running.done())
        assert not running.done()
        doomed.kill()
        with worker(address, tmp_path, "late"):
            result = running.result()
    wait_for(lambda: len(cluster.nthreads()) == 1)
    xr.testing.assert_identical(result, pfm.run(INSPECTED, samples))


def test_the_command_takes_a_schedulers_address(cluster, pfm_command):
    words = ("run", CASES / "paris_rare.toml", "--samples", 9000, "--json", "--no-report")
    assert as_json(pfm_command(*words, "--scheduler", cluster.scheduler.address)) == as_json(pfm_command(*words))


def test_a_worker_with_another_version_is_refused_by_name(cluster, tmp_path):
    shutil.copytree(ROOT / "pfm", tmp_path / "pfm")
    (tmp_path / "pfm/version.py").write_text('__version__ = "0.0.1"\n')
    with worker(cluster.scheduler.address, tmp_path, "stale", env={"PYTHONPATH": str(tmp_path)}):
        cluster.wait_for_workers(2, timeout=60)
        with pytest.raises(pfm.InputError, match=r"Worker stale .* has pfm 0\.0\.1"):
            pfm.run(INSPECTED, 100, client=cluster)
    wait_for(lambda: len(cluster.nthreads()) == 1)


def test_an_unreachable_scheduler(pfm_command, monkeypatch):
    monkeypatch.setattr("pfm.ensemble.workers._CONNECT_SECONDS", 0.5)
    status, _, errors = pfm_command("run", CASES / "paris_rare.toml", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (status, "No Dask scheduler could be reached" in errors) == (2, True)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the test's certificate, and is absent")
def test_dasks_tls_settings_pass_through(tmp_path):
    from distributed import LocalCluster, Security

    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=test",
        "-keyout",
        key,
        "-out",
        certificate,
    ]
    subprocess.run(["openssl", *request], check=True, capture_output=True)
    settings = {
        f"distributed.comm.tls.{role}": {"key": key, "cert": certificate} for role in ("client", "scheduler", "worker")
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(settings | {"distributed.comm.tls.ca-file": certificate}))
        where = {
            "host": "127.0.0.1",
            "protocol": "tls://",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        }
        secure = stack.enter_context(LocalCluster(n_workers=1, processes=False, security=Security(), **where))
        assert secure.scheduler_address.startswith("tls://127.0.0.1")
        xr.testing.assert_identical(pfm.run(INSPECTED, 500, client=secure.scheduler_address), pfm.run(INSPECTED, 500))
