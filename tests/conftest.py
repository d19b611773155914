import io
import os
import time
from itertools import count
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import hastar
from hastar.cli import main
from tests import java

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("HASTAR_TEST_EXAMPLES", 90)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("HASTAR_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the large test data is absent; set HASTAR_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def sm2(data):
    return hastar.load_grammar(data / "berkeley" / "gum-sm2")


@pytest.fixture(scope="session")
def sm6(data):
    return hastar.load_grammar(data / "berkeley" / "gum-sm6")


@pytest.fixture(scope="session")
def expected(data):
    def read(name):
        lines = (data / "expected" / name).read_text(encoding="utf-8").splitlines()
        return [(float(line.split("\t")[0]), line.split("\t")[1].split()) for line in lines]

    return read


@pytest.fixture
def slow_clock(monkeypatch):
    """A clock that shows a second more at each look."""
    monkeypatch.setattr("time.perf_counter", count(time.perf_counter()).__next__)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process. Return its status, output and errors."""

    def run(*args, stdin=""):
        content = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(content))))
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def berkeley(tmp_path):
    """The prefix of a tiny text export with two rounds of splits."""
    files = {
        "grammar": """\
S_0 -> NP_0 VP_0 0.5
S_0 -> NP_2 VP_0 0.25
S_0 -> @S_0 ._0 0.25
@S_0 -> NP_1 VP_0 1.0
NP_0 -> DT_0 NN_0 0.75
NP_1 -> DT_0 NN_1 1.0
NP_2 -> NN_0 NN_1 0.5
ROOT_0 -> ROOT_0 1.0
ROOT_0 -> S_0 0.9
ROOT_0 -> NP_0 0.1
NP_0 -> NN_0 0.25
NP_2 -> NN_1 5.0E-1
VP_0 -> VB_0 1.0
""",
        "lexicon": """\
DT the [1.0]
NN dog [0.5, 0.25]
NN café [0.125, 0.0]
NN -LRB- [0.125, 0.125]
NN UNK-LC [0.125, 0.25]
NN UNK [0.125, 0.125]
VB barks [0.5]
VB UNK-LC-s [0.5]
. . [1.0]
""",
        "splits": "NP\t(0 (0 0 1) (1 2))\nNN\t(0 (0 0) (1 1))\nS\t(0 (0 0))\n",
    }
    for part, text in files.items():
        (tmp_path / f"tiny.{part}").write_text(text, encoding="utf-8")
    return tmp_path / "tiny"


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Keep the tables of large grammars out of the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HASTAR_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def gr(tmp_path):
    """The path of a tiny grammar in the Berkeley Parser's binary format."""
    (path := tmp_path / "tiny.gr").write_bytes(java.tiny_gr())
    return path


@pytest.fixture(scope="session")
def encoder(tmp_path_factory):
    """The folder of a tiny random BERT, in which two pairs of words have one vector each."""
    torch, transformers = map(pytest.importorskip, ["torch", "transformers"])
    folder = tmp_path_factory.mktemp("encoder")
    words = "[PAD] [UNK] [CLS] [SEP] [MASK] zij eet de met rijst vis vork lepel saus kaas mes jus"
    words += " the dog saw a cat fox bit hen ."
    numbers = {word: number for number, word in enumerate(words.split())}
    (folder / "vocab.txt").write_text("\n".join(numbers))
    torch.manual_seed(0)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2}
    model = transformers.BertModel(
        transformers.BertConfig(num_hidden_layers=2, max_position_embeddings=64, **sizes)
    )
    table = model.get_input_embeddings().weight.data
    table[[numbers["mes"], numbers["jus"]]] = table[[numbers["vork"], numbers["saus"]]]
    model.bfloat16().save_pretrained(folder)
    return folder
