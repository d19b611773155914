"""Threads and clusters."""

import itertools
import threading

import psutil
import pytest
from distributed import Client, LocalCluster
from tqdm import tqdm

from hastar import Grammar, NoParse, Parser, Sentence, UsageError, load_grammar
from hastar.parser.batches import WINDOW, Job, mapped
from tests.neural.networks import random_scorer
from tests.samples import G0

SENTENCES = [["a"] * (n % 9) + ["b"] * (n % 13 == 5) for n in range(400)]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_input_is_read_lazily(threads):
    read = itertools.count()
    results = Parser(G0).parse_many((["a"] * (n % 5 + 1) for n in read), threads)
    assert [len(parse.tokens) for parse in itertools.islice(results, 7)] == [1, 2, 3, 4, 5, 1, 2]
    assert next(read) < 100


def test_a_stream_may_wait_for_the_last_result():
    results = []

    def growing():
        while len(results) < 5:
            yield ["a"] * (len(results) + 1)

    results.extend(len(parse.tokens) for parse in Parser(G0).parse_many(growing()))
    assert results == [1, 2, 3, 4, 5]


def test_a_list_may_grow_while_it_is_parsed():
    todo, found = ["a b", "a"], []
    for result in Parser(G0).parse_many(todo):
        found.append(result.tokens)
        if isinstance(result, NoParse):
            todo.append("a a")
    assert found == [("a", "b"), ("a",), ("a", "a")]


@pytest.mark.parametrize("threads", [1, 2])
def test_sentences_of_like_length_go_together_within_a_window(threads):
    batches, read = [], itertools.count()

    def function(batch):
        batches.append([len(sentence.tokens) for sentence in batch])
        return list(batch)

    def sentence(number):
        return Sentence(["a"] * (number * 7 % 40))

    results = mapped(Job(function, batched=True), map(sentence, read), lambda: True, threads)
    assert list(itertools.islice(results, 600)) == list(map(sentence, range(600)))
    results.close()
    assert next(read) <= 600 + 2 * WINDOW
    assert max(map(len, batches)) > 8
    assert all(max(batch) <= 2 + 1.25 * min(batch) for batch in batches)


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


def test_a_scorer_goes_to_the_cluster(client):
    parser = Parser(load_grammar("example"), scorer=random_scorer(0))
    inputs = ["she saw the dog", "she saw the dog in the park"] * 3
    assert list(parser.parse_many(inputs, client=client)) == list(parser.parse_many(inputs))


def test_a_progress_bar_does_not_pass_for_a_collection():
    read = []
    sentences = (read.append(n) or "a" for n in range(3))
    parser = Parser(Grammar.from_string("S -> 'a'"))
    next(parser.parse_many(tqdm(sentences, disable=True)))
    assert read == [0]
