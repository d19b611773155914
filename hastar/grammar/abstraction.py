"""Maps from a grammar's symbols to coarser ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Self

from attrs import field, frozen

from hastar.errors import GrammarError
from hastar.grammar.frozen_map import FrozenMap


def _checked(images: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(images, Mapping):
        raise GrammarError(f"an abstraction maps symbols to symbols, like a dict. Got {images!r}.")
    for symbol, image in images.items():
        if not (isinstance(symbol, str) and isinstance(image, str)):
            raise GrammarError(f"an abstraction maps {symbol!r} to {image!r}. Use two strings.")
    return dict(images)


@frozen(eq=False, repr=False)
class Abstraction(FrozenMap[str]):
    """An immutable map from each symbol of one level to a symbol of the next coarser level."""

    _images: dict[str, str] = field(factory=dict, converter=_checked)

    @classmethod
    def from_function(cls, symbols: Iterable[str], image: Callable[[str], str]) -> Self:
        """The map of each of ``symbols`` to ``image(symbol)``."""
        return cls({symbol: image(symbol) for symbol in symbols})

    @property
    def _dict(self) -> dict[str, str]:
        return self._images

    def __getitem__(self, symbol: str) -> str:
        return self._images[symbol]

    def __repr__(self) -> str:
        if len(self) <= 20:
            return f"Abstraction({self._images})"
        return f"<Abstraction of {len(self):,} symbols to {len(set(self.values())):,}>"


def as_abstractions(maps: Iterable[Mapping[str, str]]) -> tuple[Abstraction, ...]:
    """Freeze a sequence of maps. A single map stands for a sequence of one."""
    return tuple(map(Abstraction, [maps] if isinstance(maps, Mapping) else maps))


def as_labels(labels: Mapping[str, str]) -> Abstraction:
    """Freeze a grammar's labels, without those that change nothing."""
    checked = _checked(labels)
    return Abstraction({symbol: label for symbol, label in checked.items() if label != symbol})


def as_hidden(symbols: Iterable[str]) -> frozenset[str]:
    """Freeze a grammar's hidden symbols."""
    return frozenset(symbols)


def check_abstractions(symbols: Iterable[str], abstractions: Sequence[Abstraction]) -> None:
    """Refuse a chain of maps unless each is defined on exactly the symbols of its level."""
    symbols = set(symbols)
    for level, abstraction in enumerate(abstractions):
        if missing := symbols - set(abstraction):
            raise GrammarError(
                f"abstraction {level} has no image for {some(missing)}. "
                f"Map every symbol of level {level}, if only to itself."
            )
        if unknown := set(abstraction) - symbols:
            raise GrammarError(
                f"abstraction {level} maps {some(unknown)}, which level {level} does not have."
            )
        symbols = set(abstraction.values())


def with_symbols(abstractions: Iterable[Abstraction], symbols: Set[str]) -> list[dict[str, str]]:
    """The maps with more symbols, which stand for themselves as far as their names are free."""
    extended = []
    for abstraction in abstractions:
        extended.append({symbol: symbol for symbol in sorted(symbols)} | dict(abstraction))
        symbols = {extended[-1][symbol] for symbol in symbols}
    return extended


def without_symbols(
    abstractions: Iterable[Abstraction], names: Set[str]
) -> tuple[Abstraction, ...]:
    """The maps without these names, and without the coarser symbols that only they map to."""
    kept = []
    for abstraction in abstractions:
        images = {symbol: image for symbol, image in abstraction.items() if symbol not in names}
        kept.append(Abstraction(images))
        names = set(abstraction.values()) - set(images.values())
    return tuple(kept)


def some(symbols: Iterable[str], most: int = 5) -> str:
    """The first few symbols, for a message."""
    names = sorted(symbols)
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed
