"""Says why an input has no parse."""

from functools import cached_property

from hastar.backend.task import Task
from hastar.errors import NoParse, Reason
from hastar.grammar.abstraction import some
from hastar.grammar.analysis import unmatchable, unreachable
from hastar.grammar.normal import NormalForm
from hastar.grammar.viability import Recogniser, is_cheap
from hastar.inputs import Lattice, Sentence, tokens_of
from hastar.spaces import split


class Failures:
    """It remembers what it finds out about the grammar, since many sentences may fail."""

    def __init__(self, normal: NormalForm) -> None:
        self._normal, self._grammar = normal, normal.grammar
        self._unreachable: dict[str, tuple[str, ...]] = {}

    def explain(self, given: Sentence | Lattice, task: Task) -> NoParse:
        """The error for a task without a derivation, with the place where it stops."""
        failure = self._cause(given, task)
        if not (isinstance(given, Sentence) and given.tokens and is_cheap(self._normal)):
            return failure
        if task.is_constrained:  # which may be what stops it
            return failure
        found: list[list[int]] = [[] for _ in given.tokens]
        for position, state in zip(task.arc.tolist(), task.readings.states.tolist(), strict=True):
            found[position].append(state)
        stop = self._recogniser.stop(task.goal, found)
        if stop and _limits_tags(given):  # the word may fit, but not its tag
            stop = stop._replace(words=[])
        return failure.stopped_at(*stop) if stop else failure

    @cached_property
    def _recogniser(self) -> Recogniser:
        return Recogniser(self._normal)

    def _cause(self, given: Sentence | Lattice, task: Task) -> NoParse:
        if not task.arcs:
            what = "no path has a word" if task.is_lattice else "the sentence is empty"
            return NoParse(f"{what}.{self._odd_words(())}", Reason.EMPTY, viable_prefix=0)
        unknown = task.unknown_arcs()
        if unknown and isinstance(given, Sentence):
            return self._unknown_word(given.tokens, unknown[0])

        start = self._grammar.symbols[self._normal.originals[task.goal]]
        message = f"no derivation exists from the start symbol {start}"
        constrained = isinstance(given, Sentence) and (task.is_constrained or _limits_tags(given))
        message += " under these constraints." if constrained else "."
        if unknown:
            message += f" The grammar lacks {some({repr(task.arcs[arc].word) for arc in unknown})}."
        message += self._odd_words(tokens_of(given)) + self._doubt(start)
        return NoParse(message, Reason.NO_DERIVATION, tokens_of(given))

    def _unknown_word(self, tokens: tuple[str, ...], position: int) -> NoParse:
        hint = self._odd_words(tokens)
        if tokens[position] in self._grammar.symbols:
            hint += " It has a symbol of that name: to make that a word, put it in quotes."
        return NoParse.unknown(tokens, position, hint=hint)

    def _odd_words(self, tokens: tuple[str, ...]) -> str:
        """A sentence on ``''``, and on the words with spaces that these tokens spell out."""
        text = f" {' '.join(tokens)} "
        remark = unmatchable(word for word in self._odd if not word or f" {word} " in text)
        return f" {remark}" if remark else ""

    @cached_property
    def _odd(self) -> list[str]:
        return [word for word in self._grammar.words if split(word) != [word]]

    def _doubt(self, start: str) -> str:
        """A sentence on the symbols that the start does not lead to, if there are any."""
        if start not in self._unreachable:
            self._unreachable[start] = unreachable(self._grammar, start)
        lost = self._unreachable[start]
        if not lost:
            return ""
        verb = "are" if len(lost) > 1 else "is"
        return f" {some(lost)} {verb} unreachable from it: is another start meant?"


def _limits_tags(given: Sentence) -> bool:
    return any(given.tags) or any(given.tag_scores)
