"""Writes a tiny grammar in the Berkeley Parser's binary format, by Java's serialisation grammar."""

import gzip
import struct


def _utf(text):
    return struct.pack(">H", len(text.encode())) + text.encode()


def _class(name, fields=b"", count=0, flags=2):
    return b"\x72" + _utf(name) + bytes(8) + struct.pack(">BH", flags, count) + fields + b"\x78\x70"


def instance(name, **fields):
    codes = {bool: "?Z", int: "iI", float: "dD"}
    plain = {key: value for key, value in fields.items() if type(value) in codes}
    others = {key: value for key, value in fields.items() if key not in plain}
    declared = b"".join(codes[type(v)][1].encode() + _utf(key) for key, v in plain.items())
    declared += b"".join(b"L" + _utf(key) + write("Ljava/lang/Object;") for key in others)
    values = b"".join(struct.pack(">" + codes[type(v)][0], v) for v in plain.values())
    return (
        b"\x73"
        + _class(name, declared, len(fields))
        + values
        + b"".join(map(write, others.values()))
    )


def write(value):
    """A list is an array, a tuple an ArrayList, and bytes are an object that is written already."""
    if value is None or isinstance(value, bytes):
        return value or b"\x70"
    if isinstance(value, str):
        return b"\x74" + _utf(value)
    if isinstance(value, int | float):
        return instance(
            "java.lang.Double" if isinstance(value, float) else "java.lang.Integer", value=value
        )
    if isinstance(value, list):
        code = {bool: "?Z", int: "iI", float: "dD"}.get(type(value[0]))
        items = (
            struct.pack(f">{len(value)}{code[0]}", *value) if code else b"".join(map(write, value))
        )
        name = f"[{code[1]}" if code else "[Ljava.lang.Object;"
        return b"\x75" + _class(name) + struct.pack(">i", len(value)) + items
    if isinstance(value, dict):
        name, block = "java.util.HashMap", struct.pack(">Bii", 8, 16, len(value))
        value = [x for pair in value.items() for x in pair]
    else:
        name, block = "java.util.ArrayList", struct.pack(">Bi", 4, len(value))
    return b"\x73" + _class(name, flags=3) + b"\x77" + block + b"".join(map(write, value)) + b"\x78"


def tiny_gr(lexicon="SophisticatedLexicon", level=5):
    """ROOT → S; S → N V; ROOT → V, through S. N has two substates."""

    def node(label, *children):
        return instance("Tree", label=write(label), children=children)

    def unary(parent, child, scores):
        return instance("UnaryRule", parentState=parent, childState=child, scores=scores)

    binary = instance(
        "BinaryRule", parentState=1, leftChildState=2, rightChildState=3, scores=[[[0.5]], [[0.25]]]
    )
    rules = instance(
        "Grammar",
        numSubStates=[1, 1, 2, 1],
        isGrammarTag=[True, True, False, False],
        splitTrees=[None, node(0, node(0)), node(0, node(0), node(1)), node(0, node(0))],
        binaryRuleMap={binary: None},
        closedViterbiRulesWithParent=[
            (unary(0, 0, [[1.0]]), unary(0, 1, [[1.0]]), unary(0, 3, [[0.25]])),
            (),
            (),
            (),
        ],
        closedSumPaths=[[0, 0, -1, 1], *[[-1] * 4] * 3],
    )
    words = instance(
        f"edu.berkeley.nlp.PCFGLA.{lexicon}",
        isConditional=False,
        unknownLevel=level,
        totalUnseenTokens=4.0,
        smoothInUnknownsThreshold=100.0,
        smooth=[0.5, 0.1],
        smoother=instance("Smoother", diffWeights=[None, None, [[0.9, 0.1], [0.1, 0.9]], [[0.9]]]),
        wordCounter=instance("Counter", entries={"dogs": 8.0, "bark": 4.0, "UNK-LC": 2.0}),
        tagCounter=[[0.0], [0.0], [6.0, 4.0], [5.0]],
        unseenTagCounter=[[0.0], [0.0], [1.0, 1.0], [2.0]],
        wordToTagCounters=[None, None, {"dogs": [5.0, 3.0]}, {"bark": [4.0]}],
        unseenWordToTagCounters=[None, None, {"UNK-LC": [1.0, 1.0]}, None],
    )
    names = instance("Numberer", objectToInt={"ROOT": 0, "S^g": 1, "N": 2, "V": 3})
    return gzip.compress(
        b"\xac\xed\x00\x05" + instance("ParserData", gr=rules, lex=words, numbs={"tags": names})
    )
