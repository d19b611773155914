"""The training of scorers, on tiny networks. All but the first test need the extra ``torch``."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from hastar import FormatError, Parser, Tree, UsageError, load_grammar
from hastar.neural import load_scorer
from hastar.neural.scorer import FLOOR
from hastar.training import estimate, train_scorer, without_unary_cycles
from hastar.training.neural import Shape

TINY = Shape(word=16, layers=2, units=16, span=16)
STORED = Path(__file__).parents[1] / "files" / "version-1.checkpoint.scorer"


def tree(noun, other):
    """A fork goes with the verb, and a sauce with the noun. No rule can tell."""
    thing, phrase = f"(NP (D de) (N {noun}))", f"(PP (P met) (NP (D de) (N {other})))"
    objects = f"{thing} {phrase}" if other in ("vork", "lepel") else f"(NP {thing} {phrase})"
    return Tree.from_string(f"(ROOT (S (NP (PRO zij)) (VP (V eet) {objects})))")


TREES = [tree(x, y) for x in ("rijst", "vis") for y in ("vork", "lepel", "saus", "kaas")]
SENTENCES = [x.leaves() for x in TREES]


def test_without_torch_it_names_the_extra(monkeypatch):
    monkeypatch.setattr("hastar.training.neural.find_spec", lambda name: None)
    with pytest.raises(UsageError, match=r"needs torch\. Install hastar's extra torch"):
        train_scorer(TREES)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def trees_with(scorer):
    return [x.tree for x in Parser(estimate(TREES), scorer=scorer).parse_many(SENTENCES)]


def test_it_learns_what_the_grammar_cannot(torch):
    scorer = train_scorer(TREES, shape=TINY, epochs=120)
    assert trees_with(None) != trees_with(scorer) == TREES


def test_a_student_learns_of_new_words_from_its_teacher(torch, encoder):
    unseen = tree("vis", "mes").leaves(), tree("vis", "jus").leaves()
    scorer = train_scorer(TREES, teacher=encoder, text=unseen * 4, shape=TINY, epochs=120)
    [(_, knife), (_, gravy)] = scorer(unseen)
    noun_phrase = 2, 7, scorer.labels.index("NP")
    assert gravy.scores[noun_phrase] > knife.scores[noun_phrase] + 1


def test_the_compiled_network_agrees_with_the_trained_one(torch):
    from hastar.training.neural.checkpoints import Checkpoint
    from hastar.training.neural.distillation import Distillation

    student = Distillation(TREES, TINY, 0, Checkpoint(), progress=False).student(None, (), 40)
    sentences = [*SENTENCES, ["ZIJ", "eten", "(", "1", "de", "vis", "!"]]
    with torch.no_grad():
        tags, phrases = student.network.logits(student.states(sentences))
    for number, (own_tags, table) in enumerate(student.scorer()(sentences)):
        np.testing.assert_allclose(own_tags.scores, tags[number].log_softmax(-1), atol=0.02)
        found = table.scores[np.triu_indices(8, 1)]
        np.testing.assert_allclose(found, phrases[number].clamp(min=FLOOR), atol=0.02)


def test_a_run_that_is_resumed_ends_as_an_unbroken_one(torch, encoder, tmp_path, monkeypatch):
    from hastar.training.neural import fitting

    monkeypatch.setattr("hastar.training.neural.distillation.TEACHER_STEPS", 1)
    options = {"teacher": encoder, "text": ["zij eet"], "shape": TINY, "epochs": 5}
    whole, step, calls = train_scorer(TREES, **options), fitting._Run.step, []

    def every_third_fails(*arguments):
        calls.append(arguments)
        if len(calls) % 3 == 0:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(fitting, "BETWEEN_CHECKPOINTS", -1)
    monkeypatch.setattr(fitting._Run, "step", every_third_fails)
    for _ in range(4):
        with pytest.raises(KeyboardInterrupt):
            train_scorer(TREES, checkpoint=tmp_path, **options)
    assert train_scorer(TREES, checkpoint=tmp_path, **options)(SENTENCES) == whole(SENTENCES)
    with pytest.raises(FormatError, match="is the checkpoint of other data or settings"):
        train_scorer(TREES[1:], checkpoint=tmp_path, **options)


def test_a_second_thread_changes_nothing(torch):
    trees = TREES + [Tree("ROOT", x.children * n) for x in TREES[:2] for n in (2, 3)]
    one, two = (train_scorer(trees, shape=TINY, epochs=3, threads=n) for n in (1, 2))
    assert one(SENTENCES) == two(SENTENCES)


def test_a_checkpoint_of_version_1_goes_on(torch, tmp_path):
    """It was written after 100 of these steps."""
    folder = shutil.copytree(STORED, tmp_path / "checkpoint")
    assert trees_with(train_scorer(TREES, shape=TINY, epochs=120, checkpoint=folder)) == TREES


def test_the_encoder_takes_any_words_and_any_length(torch, encoder):
    from hastar.training.neural.encoder import Encoder

    sentences = [["de", "", "\u200b", "vis-" * 40], [], ["vis"] * 600]
    found = Encoder(str(encoder)).in_context(sentences)
    assert [vectors.shape for vectors in found] == [(4, 32), (0, 32), (600, 32)]


def test_a_teacher_that_would_learn_nothing_is_refused(torch, encoder, tmp_path):
    from transformers import AutoModel

    folder = shutil.copytree(encoder, tmp_path / "copy")
    (folder / "vocab.txt").write_text("[PAD]\n[UNK]\n[CLS]\n[SEP]\n[MASK]")
    with pytest.raises(UsageError, match="knows few of the trees' words"):
        train_scorer(TREES, teacher=folder)
    model = AutoModel.from_pretrained(encoder)
    del model.encoder.layer[1]
    model.save_pretrained(folder)
    with pytest.raises(UsageError, match=r"lacks weights such as encoder\.layer\.1"):
        train_scorer(TREES, teacher=folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"text": ["zij eet"]}, "text needs a teacher"),
        ({"text": "zij eet"}, "a list of sentences"),
        ({"teacher": Path(__file__).parent}, "the teacher .* cannot be loaded"),
        ({"checkpoint": __file__}, "is a file, but"),
        ({"epochs": 0}, "epochs must be"),
        ({"trees": [Tree.from_string("(ROOT (N a))")]}, "needs trees with phrases"),
    ],
)
def test_bad_arguments(torch, options, message):
    with pytest.raises(UsageError, match=message):
        train_scorer(**{"trees": TREES} | options)


def test_the_command_writes_a_grammar_without_cycles_and_its_scorer(torch, cli, tmp_path):
    cyclic = "(ROOT (S (NP (NP (PRO zij))) (VP (V eet))))"
    (trees := tmp_path / "trees.mrg").write_text("\n".join([*map(str, TREES), cyclic]))
    model = tmp_path / "model"
    status, printed, _ = cli("train", "--scorer", trees, "-o", model, "--cycles=0", "--epochs=1")
    assert (status, f"{model}.scorer: " in printed) == (0, True)
    assert {path.name for path in tmp_path.iterdir()} == {"trees.mrg", "model", "model.scorer"}
    grammar, scorer = load_grammar(model), load_scorer(f"{model}.scorer")
    parse = Parser(grammar, scorer=scorer).parse("zij eet", span_scores={("NP", 0, 1): 99})
    assert parse.tree == without_unary_cycles([Tree.from_string(cyclic)])[0]
    refused = cli("train", "--scorer", trees, "-o", model, "--method=lcfrs")
    assert "--scorer needs trees, and the method" in refused[2]
