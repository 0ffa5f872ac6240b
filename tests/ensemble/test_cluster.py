"""Real `dask scheduler` and `dask worker` processes on loopback."""

import contextlib
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import paris
import pytest
import xarray as xr
from command_line import as_json, free_port, process, wait_for
from distributed import Client, LocalCluster
from life_scenarios import PARIS, scenario
from paths import CASES, ROOT

import pfm
from pfm.ensemble.checkpoints import Checkpoints
from pfm.ensemble.installations import differences, installed
from pfm.ensemble.workers import Job, started

pytestmark = pytest.mark.slow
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


@pytest.fixture
def without_pfm(tmp_path):
    """The environment of a process that cannot import pfm."""
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/pfm.py").write_text("raise ModuleNotFoundError(\"No module named 'pfm'\", name='pfm')")
    return {"PYTHONPATH": str(tmp_path / "hidden")}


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


def test_a_users_law_runs_on_a_worker_that_lacks_its_file(cluster):
    @pfm.fatigue_law("cubic")
    def cubic(delta_k, C):
        return C * delta_k**3

    constant, limits = paris.lognormal(1e-8, 0.4), {"critical_half_length": 25, "period": 3e5}
    own, built_in = (scenario(law=law | {"C": constant}, assessment=limits) for law in ({"law": "cubic"}, PARIS))
    before = dict(tasks_done(cluster))["steady"]
    assert pfm.run(own, 20_000, client=cluster)["life"].values == pytest.approx(
        pfm.run(built_in, 20_000)["life"].values
    )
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


def test_a_late_worker_without_pfm_is_named(cluster, tmp_path, without_pfm):
    with contextlib.ExitStack() as stack, started(None, cluster, False) as workers:
        stack.enter_context(worker(cluster.scheduler.address, tmp_path, "bare", env=without_pfm))
        cluster.wait_for_workers(2, timeout=60)
        with pytest.raises(pfm.InputError, match=r"Worker bare .* has no pfm"):
            workers.map(Job(differences, {}), [()] * 50)
        assert len(cluster.nthreads()) == 2  # its tasks did not close it
    wait_for(lambda: len(cluster.nthreads()) == 1)


def test_a_scheduler_without_pfm(pfm_command, tmp_path, without_pfm):
    port = free_port()
    with (
        process("dask", "scheduler", "--port", port, *QUIET, cwd=tmp_path, env=without_pfm),
        dask.config.set({"distributed.comm.timeouts.connect": "60s"}),  # it is still starting
    ):
        status, _, errors = pfm_command("run", CASES / "paris_rare.toml", "--scheduler", f"tcp://127.0.0.1:{port}")
    assert (status, "has no pfm" in errors, len(errors.splitlines())) == (2, True, 1)


def test_other_libraries_give_one_warning_that_the_result_keeps(cluster, pfm_command, monkeypatch):
    theirs = installed()["scipy"]
    monkeypatch.setitem(installed(), "scipy", "0.1")
    words = ("run", CASES / "paris_rare.toml", "--samples", 100, "--json", "--no-report")
    outcome = pfm_command(*words, "--scheduler", cluster.scheduler.address)
    (kept,) = [text for text in as_json(outcome)["warnings"] if "Worker steady" in text]
    assert f"scipy {theirs} (here 0.1)" in kept and outcome[2].count(kept) == 1


@pytest.fixture
def small(monkeypatch):
    """A cluster in this process, whose one worker is closed when the first part of a run is stored."""
    monkeypatch.setattr("pfm.ensemble.cluster._POLL_SECONDS", 0.02)
    where = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0.2s"}),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", **where) as local,
    ):
        write, once = Checkpoints.write, [lambda: local.scale(0) or wait_for(lambda: not local.scheduler.workers)]
        monkeypatch.setattr(Checkpoints, "write", lambda *part: write(*part) or (once and once.pop()()))
        yield local


def test_the_loss_of_every_worker_stops_the_run_and_keeps_its_lives(small, tmp_path):
    with pytest.raises(pfm.PfmError, match=r"lost every worker, and none came within 0\.2 s"):
        pfm.run(INSPECTED, 20 * 8192, client=small.scheduler_address, checkpoint=tmp_path)
    assert list(tmp_path.glob("*/*.npz"))


def test_dasks_no_workers_timeout_lets_a_run_wait_for_the_next_worker(small, tmp_path, capsys):
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "1 minute"}), ThreadPoolExecutor(1) as background:
        running = background.submit(pfm.run, INSPECTED, 8 * 8192, client=small.scheduler_address, checkpoint=tmp_path)
        wait_for(lambda: "waiting for them for up to 60 s" in capsys.readouterr().err or running.done())
        time.sleep(0.4)  # past the time that a nanny is given
        assert not running.done()
        small.scale(1)
        xr.testing.assert_identical(running.result(), pfm.run(INSPECTED, 8 * 8192))


def test_an_unreachable_scheduler(pfm_command, monkeypatch):
    monkeypatch.setattr("pfm.ensemble.connection._CLOSED_PORT_SECONDS", 0.5)
    status, _, errors = pfm_command("run", CASES / "paris_rare.toml", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (status, "No Dask scheduler could be reached" in errors) == (2, True)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the test's certificate, and is absent")
def test_dasks_tls_settings_pass_through(tmp_path):
    from distributed import Security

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
