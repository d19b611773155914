"""Limits, threads and clusters."""

import itertools
import subprocess
import sys
import threading

import psutil
import pytest
from distributed import Client, LocalCluster

from hastar import Grammar, NoParse, Parser, UsageError

G0 = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
SENTENCES = [["a"] * (n % 9) + ["b"] * (n % 13 == 5) for n in range(400)]


@pytest.mark.parametrize("engine", ["compiled", "python"])
@pytest.mark.parametrize("algorithm", ["hastar", "cky"])
@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"max_length": 39}, "length-limit"), ({"max_memory": 9000}, "memory-limit")],
)
def test_a_limit_fails_one_sentence(algorithm, engine, limit, reason):
    long, short = Parser(G0, algorithm, engine, **limit).parse_many([["a"] * 40, ["a"]])
    assert (long.reason, len(long.tokens), str(short.tree)) == (reason, 40, "(S a)")


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_the_time_limit(engine):
    with pytest.raises(NoParse, match="Raise timeout"):
        Parser(G0, engine=engine, timeout=1e-9).parse("a a")


def test_the_default_length_limit():
    assert next(Parser(G0).parse_many([["a"] * 501])).reason == "length-limit"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "cyk"}, "unknown algorithm 'cyk'. Choose from hastar"),
        ({"algorithm": "knuth", "engine": "compiled"}, "no compiled form"),
        ({"engine": "python", "beam": 5}, "needs the compiled engine"),
        ({"beam": -1}, "beam must be a positive number"),
        ({"algorithm": "cky", "levels": [1]}, "takes no levels"),
        ({"levels": [7]}, "no level 7"),
        ({"agenda": "depth-first"}, "is for earley"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(UsageError, match=message):
        Parser(G0, **options).parse("a")


@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_input_is_read_lazily(threads):
    read = itertools.count()
    results = Parser(G0).parse_many((["a"] * (n % 5 + 1) for n in read), threads)
    assert [len(parse.tokens) for parse in itertools.islice(results, 7)] == [1, 2, 3, 4, 5, 1, 2]
    assert next(read) < 100


def test_results_come_before_an_error_of_the_input():
    found = []
    with pytest.raises(UsageError, match="position 0 is 7"):
        found.extend(Parser(G0).parse_many([*SENTENCES[:50], [7]], threads=2))
    assert len(found) == 50


def test_a_thread_hands_its_error_on_and_none_is_left_behind():
    before = threading.active_count()
    with pytest.raises(UsageError, match="no symbol T"):
        list(Parser(G0).parse_many(SENTENCES, threads=2, start="T"))
    assert threading.active_count() == before


def test_importing_loads_no_heavy_module():
    script = "import hastar, sys; print({'numba', 'distributed', 'nltk'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    ports = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, **options, **ports) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_survives_the_death_of_a_worker(client):
    results = Parser(G0).parse_many(SENTENCES, client=client)
    first = list(itertools.islice(results, 50))
    psutil.Process(next(iter(client.cluster.workers.values())).pid).kill()
    assert [*first, *results] == list(Parser(G0).parse_many(SENTENCES))


def test_the_command_line_on_a_cluster(client, cli):
    lines = "we walked\n\nzorp\nshe saw the dog\n" * 20
    alone = cli("parse", "-g", "example", stdin=lines)
    assert (
        cli("parse", "-g", "example", "--dask", client.scheduler.address, stdin=lines)[:2]
        == alone[:2]
    )
