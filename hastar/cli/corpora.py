"""What ``hastar info`` says of treebanks and lattices."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterable

from hastar.formats import read_plf, read_slf
from hastar.formats.lattices.plf import PLF
from hastar.formats.lattices.slf import SLF
from hastar.formats.readers import find_trees
from hastar.formats.recognition import head_of
from hastar.trees.crossing import gapped


def describe_trees(args: Namespace) -> None:
    titles, tags, phrases = Counter[str](), Counter[str](), Counter[str]()
    words, lengths, crossing, example = set[str](), [], 0, ""
    for title, tree in find_trees(
        args.grammar, root="", encoding=args.encoding, format=args.layout
    ):
        leaves = tree.leaves()
        titles[title] += 1
        words.update(leaves)
        lengths.append(len(leaves))
        crossing += bool(gapped(tree))
        example = example or " ".join(leaves)
        for node in tree.subtrees():
            if node.label:
                (tags if node.is_tag else phrases)[node.label] += 1
    print(f"format: {'; '.join(titles) or 'an empty file'}")
    print(
        f"trees: {len(lengths):,}, {crossing:,} with crossing branches, {lengths.count(0):,} empty"
    )
    print(f"tokens: {sum(lengths):,}, of {len(words):,} words; at most {_most(lengths)} in a tree")
    print(f"tags: {_commonest(tags)}")
    print(f"phrases: {_commonest(phrases)}")
    print(f"first sentence: {example:.200}")


def describe_lattices(args: Namespace) -> None:
    head = None if args.layout else head_of(args.grammar, args.encoding)
    if args.layout == PLF.name or (head and PLF.looks_like(head)):
        title = PLF.title
        lattices = read_plf(args.grammar, encoding=args.encoding, scores=args.scores)
    else:
        title, lattices = SLF.title, read_slf(args.grammar, encoding=args.encoding)
    words, nodes, arcs, lengths = set[str | None](), [], [], []
    for lattice in lattices:
        words.update(arc.word for arc in lattice.arcs)
        nodes.append(len({node for arc in lattice.arcs for node in (arc.start, arc.end)}))
        arcs.append(len(lattice.arcs))
        lengths.append(lattice.longest_path())
    print(f"format: {title}")
    print(f"lattices: {len(arcs):,}, {lengths.count(0):,} empty")
    print(f"nodes: {sum(nodes):,}, at most {_most(nodes)} in a lattice")
    print(f"arcs: {sum(arcs):,}, at most {_most(arcs)} in a lattice")
    print(f"words: {len(words - {None}):,}, at most {_most(lengths)} on a path")


def _most(numbers: Iterable[int]) -> str:
    return f"{max(numbers, default=0):,}"


def _commonest(labels: Counter[str]) -> str:
    commonest = " ".join(label for label, _ in labels.most_common(12))
    return f"{len(labels):,}: {commonest}" if labels else "0"
