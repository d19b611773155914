"""The cache gives what was built, and whatever happens to its folder costs only time."""

import os
import pickle
import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import FormatError, Grammar, Parse, Parser, UsageError, cache, load_grammar
from hastar.cache import Cache
from hastar.formats.readers import BUILT_IN
from hastar.grammar.by_tag import ByTag, Columns
from hastar.grammar.lexicon import Readings
from tests.randomly import small_grammar

TABLE = np.arange(1000.0)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HASTAR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("HASTAR_CACHE_MB", raising=False)
    return tmp_path / "cache"


def never():
    raise AssertionError("it was built again")


def assert_same(found, given):
    assert type(found) is type(given)
    if isinstance(given, tuple):
        for pair in zip(found, given, strict=True):
            assert_same(*pair)
    elif isinstance(given, np.ndarray):
        assert (found.dtype, found.flags.writeable) == (given.dtype, given.flags.writeable)
        assert np.array_equal(found, given)
        assert found.flags.aligned
    else:
        assert found == given


def test_each_kind_of_value_comes_back():
    value = (
        Readings(np.arange(3, dtype=np.int16), np.empty((0, 4)), np.frombuffer(b"abc", np.uint8)),
        (np.eye(3, dtype=bool)[:, ::2].T, np.ones(2, [("a", "u1"), ("b", "c16")]), np.array(5)),
        (None, True, 2**70, -0.1, float("inf"), np.uint8(255), (), ["é\ud800"], {"a": {"b": 1}}),
    )
    assert Cache("input").get(lambda: value, "name") is value
    assert_same(Cache("input").get(never, "name"), value)


def test_other_inputs_names_and_source_have_other_entries(monkeypatch):
    zeros = np.zeros(4, np.int32)
    inputs = [zeros, zeros[1:], zeros.view(np.float32), zeros.reshape(2, 2), zeros + 1, 1, 1.0, "1"]
    caches = [
        *map(Cache, inputs),
        *map(Cache(1).within, inputs),
        Cache((1, 2), 3),
        Cache(1, (2, 3)),
    ]
    monkeypatch.setattr(cache, "_own_source", lambda: "another release")
    caches.append(Cache(zeros))
    for number, own in enumerate(caches):
        assert [own.get(lambda x=(number, n): x, n) for n in "ab"] == [(number, "a"), (number, "b")]


def test_source_that_changes_under_a_process_is_not_trusted(tmp_path, folder, monkeypatch):
    before = Cache()
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    assert cache._own_source.__wrapped__() is None
    (module := tmp_path / "module.py").touch()
    assert cache._own_source.__wrapped__() is None
    assert before.get(lambda: 1) == 1
    assert not folder.exists()
    os.utime(module, (0, 0))
    assert cache._own_source.__wrapped__()


def test_what_depends_on_a_class_of_the_user_is_not_kept(folder):
    class Own(Readings):
        pass

    assert Cache(1).within(Own(1, 2, 3)).get(lambda: 1) == 1
    assert not folder.exists()


def test_a_damaged_entry_is_built_again(folder):
    Cache().get(lambda: -TABLE, "other")
    [other] = folder.iterdir()
    Cache().get(TABLE.copy)
    [entry] = set(folder.iterdir()) - {other}
    whole, draw = entry.read_bytes(), random.Random(0)
    damaged = [b"", whole + b"\0", bytes(len(whole)), other.read_bytes()]
    for at in 0, 63, 64, len(whole) - 1, len(whole) - 9, *draw.sample(range(len(whole)), 50):
        damaged += [whole[:at], whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]]
    for content in damaged:
        entry.write_bytes(content)
        assert_same(Cache().get(TABLE.copy), TABLE)
        assert entry.read_bytes() == whole


def test_a_folder_that_cannot_be_written_to(folder):
    folder.touch()
    assert Cache().get(lambda: 1) == 1
    folder.unlink()
    Cache().get(lambda: 1)
    [entry] = folder.iterdir()
    entry.unlink()
    entry.mkdir()
    assert Cache().get(lambda: 1) == 1
    assert list(folder.iterdir()) == [entry]


def test_writers_readers_and_a_cleaner_at_once(folder, monkeypatch):
    monkeypatch.setenv("HASTAR_CACHE_MB", "1")

    def use(turn):
        if turn % 50 == 49:
            shutil.rmtree(folder, ignore_errors=True)
        return set(Cache().get(lambda: np.full(40_000, turn % 4), turn % 4)[::100]) == {turn % 4}

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(use, range(200)))


def test_what_was_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setenv("HASTAR_CACHE_MB", "1")
    folder.mkdir()
    (foreign := folder / "notes.arrays").write_bytes(bytes(2 << 20))
    (folder / f"{'0' * 64}.01234567.tmp").write_bytes(bytes(400_000))
    for name in "abac":
        for path in folder.iterdir():
            os.utime(path, (time.time(), path.stat().st_mtime - 10))
        Cache().get(lambda: np.ones(50_000), name)
    Cache().get(lambda: np.ones(200_000), "too large")
    assert len(list(folder.iterdir())) == 3
    assert foreign.exists()
    assert Cache().get(never, "a").all()
    assert Cache().get(never, "c").all()


def test_nothing_is_kept_unless_it_pays_and_is_wanted(folder, monkeypatch):
    assert Cache(pays=False).within(1).get(lambda: 1) == 1
    assert Parser(Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")).parse("a a").log_prob < 0
    monkeypatch.setenv("HASTAR_CACHE_MB", "0")
    assert Cache().get(lambda: 1) == 1
    assert not folder.exists()
    monkeypatch.setenv("HASTAR_CACHE_MB", "1G")
    with pytest.raises(UsageError, match="HASTAR_CACHE_MB is '1G'"):
        Cache()


def test_the_english_model_answers_alike_from_the_cache(folder, monkeypatch):
    def answers():
        parser = Parser(grammar := load_grammar("english"))
        best = parser.kbest("The blorfs barked at Noon .", 3)
        sums = parser.forest("Dogs bark .").log_inside()
        return [(x.log_prob, x.derivation) for x in best], sums, grammar.rules, grammar.guesser

    built = answers()
    assert list(folder.iterdir())
    monkeypatch.setattr(cache, "write_entry", lambda *_: never())
    assert answers() == built


@pytest.mark.parametrize("seed", range(20))
def test_small_grammars_answer_alike_from_the_cache(seed, tmp_path, folder, monkeypatch):
    def answers(given):
        parser = Parser(given, engine="python")
        found = parser.parse_many([" ".join(given.words[:n]) for n in range(4)])
        return given, [x.derivation if isinstance(x, Parse) else x.reason for x in found]

    (grammar := small_grammar(random.Random(seed))).save(path := tmp_path / "model.hastar")
    plain = answers(grammar)
    monkeypatch.setattr("hastar.grammar.normal.LARGE", 0)
    monkeypatch.setattr("hastar.formats.grammars.native._SLOW", 0)
    assert answers(load_grammar(path)) == plain
    assert len(list(folder.iterdir())) == 2
    monkeypatch.setattr(cache, "write_entry", lambda *_: never())
    assert answers(load_grammar(path)) == plain


def test_a_model_that_is_damaged_after_it_was_kept_is_refused(tmp_path):
    path = Path(shutil.copy(BUILT_IN["english"], tmp_path))
    load_grammar(path)
    with path.open("r+b") as file:
        file.seek(1000)
        file.write(b"damage")
    with pytest.raises(FormatError, match="damaged"):
        load_grammar(path)


@given(
    st.dictionaries(
        st.text(max_size=2),
        st.dictionaries(st.text(max_size=1), st.integers(-9, 9) | st.floats(-1e9, 1e9)),
    )
)
def test_rows_are_the_same_from_columns(rows):
    table = ByTag(Columns.of(rows))
    assert pickle.dumps(table).count(b"Columns") == 0
    assert table == ByTag(rows) == pickle.loads(pickle.dumps(table))
    assert {name: dict(table.unsorted(name)) for name in [*rows, "none"]} == {**rows, "none": {}}
