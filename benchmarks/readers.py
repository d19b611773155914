"""How the readers, and ``hastar info``, grow with their input."""

import contextlib
import io
import logging
import random
import tracemalloc
from functools import partial
from pathlib import Path

from benchmarks.common import table, timed
from benchmarks.processes import SCRATCH
from hastar import cli, load_grammar
from hastar.formats import read_plf, read_slf, read_trees

SMALL, LARGE = 2000, 20_000  # symbols, trees or links

# For the symbol {0}, whose children are {1} and {2}.
RULES = {
    "nltk": "N{0} -> N{1} N{2} [0.25] | N{2} N{1} [0.25] | 'a' [0.5]",
    "nltk, with operators": "N{0} -> N{1}+ (N{2} | a)? | w{0}",
    "weight-first": "1\tN{0}\tN{1} N{2}\n3\tN{0}\tw{0}",
    "weight-last": "N{0} N{1} N{2} 0.25\nN{0} w{0} 0.75",
    "semicolon": "N{0} -> N{1} N{2} ; 0.25\nN{0} -> w{0} ; 0.75",
    "collins": "1 BINARYRULE N{0} N{1} N{2}\n3 UNARYRULE N{0} w{0}",
    "cdec": "[N{0}] ||| [N{1}] [N{2}] ||| -1.4\n[N{0}] ||| w{0} ||| -0.3",
    "bubs": "N{0} => N{1} N{2} -1.4\nN{0} => w{0} -0.3",
}
TREES = {
    "brackets": "(S (NP (N w{0})) (VP (V ran)))",
    "psd": "( (IP (NP-SBJ *pro*) (VBD w{0})) (ID T,{0}))",
    "boxed": "(S (NP (N (w{0})))\n (VP (V (ran))))",
    "lemmas": "(S (N Cats{0} cats{0}) (V runs run))",
    "unlabelled": "( ( the w{0} ) ( sat down ) )",
    "json": '["S", ["N", "w{0}"], ["V", "ran"]]',
    "tiger": '<s><terminals><t id="a" word="w{0}" pos="N"/></terminals>'
    '<nt id="s" cat="S"><edge idref="a"/></nt></s>',
    "alpino": '<alpino_ds><node cat="S"><node begin="0" word="w{0}" pos="N"/></node></alpino_ds>',
}


def repeated(pattern, size, header=""):
    rng = random.Random(0)
    return header + "\n".join(
        pattern.format(i, *rng.choices(range(size), k=2)) for i in range(size)
    )


def plf(size):
    return "(" + "(('a',-0.5,1),('b',-1,1),)," * (size // 2) + ")"


def slf(size):
    links = (f"J={j} S={j // 2} E={j // 2 + 1} W=w{j} a=-1" for j in range(size))
    return "\n".join([f"N={size // 2 + 1} L={size}", *links])


def plain(size):
    return repeated("N{0} -> N{1} N{2} 0.25", size), repeated("N{0} w{0} 0.75", size)


def info(path):
    with contextlib.redirect_stdout(io.StringIO()):
        assert cli.main(["info", str(path)]) == 0


def listed(read):
    return lambda path: list(read(path))


def cases():
    """A name, a text of any size, and what reads it."""
    for name, pattern in RULES.items():
        yield name, partial(repeated, pattern, header="start=N0\n" * (name == "bubs")), load_grammar
    yield "plain", plain, load_grammar
    for name, pattern in TREES.items():
        yield name, partial(repeated, pattern), listed(read_trees)
    yield "plf", plf, listed(read_plf)
    yield "slf", slf, listed(read_slf)
    yield "`info` on a grammar", partial(repeated, RULES["nltk"]), info
    yield "`info` on trees", partial(repeated, TREES["brackets"]), info
    yield "`info` on a lattice", slf, info


def measure(text, read):
    """The seconds and the peak bytes. A pair of texts are rules and a lexicon."""
    path = Path(SCRATCH.name) / "input"
    if isinstance(text, tuple):
        path, (text, lexicon) = path.with_name("set.rules"), text
        path.with_suffix(".lexicon").write_text(lexicon, encoding="utf-8")
    path.write_text(text, encoding="utf-8")
    _, seconds = timed(read, [path], rounds=5)
    tracemalloc.start()
    read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak


def growth():
    logging.getLogger("hastar").setLevel(logging.ERROR)
    rows = []
    for name, text, read in cases():
        (time, memory), (more_time, more_memory) = (measure(text(n), read) for n in (SMALL, LARGE))
        ratios = f"{more_time / time:.1f}", f"{more_memory / memory:.1f}"
        rows.append([name, f"{more_time:.2f}", *ratios])
    return table(["", f"s for {LARGE:,}", f"Time, over {SMALL:,}", "Memory"], rows)
