"""A value of each kind that users may have pickled, made by public calls alone."""

from attrs import evolve

import hastar
from hastar import training
from hastar.deduction import Edge, Hypergraph, bridge, knuth
from hastar.grammar import Guesser, Signatures
from hastar.grammar.analysis import analyze
from hastar.trees.heads import HeadRules

SENTENCE = "we saw us"


def grammar():
    rules = hastar.Grammar.from_string(
        """
        S -> N_0 @S [1]
        @S -> 'saw' N_1 [1]
        N_0 -> 'we' [0.75] | 'UNK' [0.25]
        N_1 -> 'us' [1]
        """
    ).rules
    return hastar.Grammar(
        rules,
        signatures=Signatures(5),
        smoothing={"us": ("UNK", 0.5)},
        labels={"N_0": "N", "N_1": "N"},
        hidden=["@S"],
        chains=[("S", "VP", "N")],
        abstractions=[{"S": "S", "@S": "S", "N_0": "N", "N_1": "N"}],
    )


def parser():
    return hastar.Parser(hastar.Hierarchy(grammar()), "astar", levels=[1], max_length=9)


def parse():
    return hastar.Parser(grammar()).parse(SENTENCE)


def tree():
    return hastar.Tree.from_string(r"(S (VP (V 0=is) (A 2=ill\ \(sic\))) (N 1=Al))")


def others():
    lcfrs = hastar.LCFRS.from_string("S(x 'b' y) -> A(x, y) [0.5]\nA('a', 'c')")
    features = hastar.FeatureGrammar.from_string("S -> N[n=?n] 'b' N[n=?n]; N[n=1] -> 'a' | 'c'")
    words = hastar.Grammar.from_string("S -> 'a' 'b' 'c'")
    graph = Hypergraph([Edge("a"), Edge("b", ["a"], 2, "label")], "b")
    searched = [
        hastar.Parser(words, engine="python"),
        hastar.Parser(words, "earley"),
        hastar.Parser(lcfrs, "knuth"),
        hastar.Parser(lcfrs, "incremental"),
        hastar.Parser(features),
    ]
    return {
        "grammars": [lcfrs, features, hastar.Hierarchy(grammar())],
        "inputs": [
            hastar.Sentence("a b c", tags="X Y Z", required=[(0, 2)], forbidden=[(1, 3)]),
            hastar.Lattice([(0, 1, "a", -1), (1, 2, None, 0)]),
        ],
        "parses": [
            hastar.Parser(lcfrs).parse("a b c"),
            hastar.Parser(features).parse("a b c"),
            hastar.Parser(grammar(), decoder="max-rule").parse(SENTENCE),
            hastar.Parser(grammar(), partial=True).parse("we we"),
            hastar.parse("The dog barked. The dog barked."),
        ],
        "failures": list(hastar.Parser(words).parse_many(["a z", "a"])),
        "reports": [analyze(words), training.Conventions(), training.evaluate([tree()], [tree()])],
        "deduction": [graph, knuth(graph).run(), list(bridge([graph, graph], [str]))],
        "traces": [list(parser.trace("a b c")) for parser in searched],
    }


def models():
    """What release 0.2.0 added: guessers, products, head words, relaxation, scores and prefixes."""
    guesser = Guesser({"we": {"N": 2.0}}, ["s"], {"bias": {"N": 0.5}})
    product = evolve(grammar(), guesser=guesser, partners=[grammar()])
    heads = HeadRules({"S": [("right", "V")]})
    collins = training.estimate_collins([hastar.Tree.from_string("(S (N we) (V ran))")], heads)
    features = hastar.FeatureGrammar.from_string(
        "S[q=(?n + x)] -> N[n=?n:2] V[n=?n]; N[n=1] -> 'we'; V[n=2] -> 'runs'"
    )
    relaxed = hastar.Parser(features, relax={"n": 3})
    scored = hastar.Sentence(
        SENTENCE, tag_scores=[{"N": -1}, None, None], span_scores={("S", 0, 3): 0.5}
    )
    words = hastar.Parser(hastar.Grammar.from_string("S -> 'a' 'b' [0.25] | 'c' [0.75]"))
    return {
        "values": [guesser, product, heads, collins, features, scored],
        "parses": [
            hastar.Parser(collins).parse("we ran"),
            relaxed.parse("we runs"),
            hastar.Parser(grammar()).parse(scored),
            hastar.Parser(product, decoder="max-rule").parse(SENTENCE),
        ],
        "parsers": [relaxed, hastar.Parser(collins)],
        "prefix": words.prefix("a"),
        "failure": next(words.parse_many(["a c"])),
        "text": hastar.parse("It works.  So?"),
    }


MAKERS = {make.__name__: make for make in (grammar, parser, parse, tree, others, models)}
