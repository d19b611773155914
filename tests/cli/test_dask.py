"""``--dask``, when the command or its cluster comes to a sudden end."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

from hastar import HastarError, Parser, load_grammar


@contextmanager
def local_cluster(port=0):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    ports = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=1, scheduler_port=port, **options, **ports) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with local_cluster() as client:
        yield client


@contextmanager
def parsing(address, *args):
    """The command, after its first tree."""
    command = "-m", "hastar", "parse", "-g", "example", "--engine", "python", "--dask", address
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, *command, *args], text=True, **pipes) as process:
        try:
            print("we walked", file=process.stdin, flush=True)
            assert process.stdout.readline() == "(S (NP we) (VP (V walked)))\n"
            yield process
        finally:
            process.kill()


def plugins(client):
    """Ours: the scheduler's own, those that it keeps for new workers, and the workers'."""
    scheduler = client.cluster.scheduler
    of_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    names = [*scheduler.plugins, *scheduler.worker_plugins, *(x for w in of_workers for x in w)]
    return [name for name in names if name.startswith("hastar")]


def assert_one_line(process, more=""):
    _, err = process.communicate(more, timeout=120)
    assert (process.returncode, err.count("\n")) == (1, 1), err
    assert err.startswith("hastar: the Dask cluster has restarted or gone away")


@pytest.mark.parametrize("end", ["terminate", "kill", "communicate"])
def test_the_grammar_is_dropped_once_its_client_is_gone(client, end):
    with parsing(client.scheduler.address) as process:
        assert len(plugins(client)) == 3
        getattr(process, end)()
    for _ in range(600):
        if not plugins(client):
            break
        time.sleep(0.1)
    assert plugins(client) == []


def test_a_restart_in_mid_run(client, tmp_path):
    (lines := tmp_path / "lines").write_text("we walked\n" * 100_000)
    with parsing(client.scheduler.address, lines) as process:
        client.restart()
        assert_one_line(process)


def test_a_restart_is_an_error_of_ours(client):
    parser = Parser(load_grammar("example"), engine="python")
    results = parser.parse_many(["we walked"] * 10_000, client=client)
    next(results)
    client.restart()
    with pytest.raises(HastarError, match="has restarted"):
        list(results)


def test_a_new_scheduler_at_the_same_address():
    with local_cluster() as old, parsing(old.scheduler.address) as process:
        port = old.cluster.scheduler.port
        old.cluster.close()
        with local_cluster(port):
            assert_one_line(process, "we walked\n")


def test_a_scheduler_that_is_gone():
    with local_cluster() as old, parsing(old.scheduler.address) as process:
        old.cluster.close()
        assert_one_line(process, "we walked\n")
