"""Small texts and files that several tests read."""

from pathlib import Path

from hastar import Grammar, Tree

FILES = Path(__file__).parent / "files"


SLF = """\
VERSION=1.0
base=10 lmscale=2 wdpenalty=-1  # a comment
NODES=4 LINKS=4
I=0 W=!NULL
I=1 t=0.4 W=we
I=2 t=0.8
I=3 W=!NULL
J=0 S=0 E=1 a=-20 l=-1
J=1 START=1 END=2 WORD="walked" a=-3
J=2 S=1 E=2 W=barked a=-2
J=3 S=2 E=3
"""

PAPER = """
    S(x y) -> A(x, y) [0.6]
    A(ε, ε) [0.4]
    A('a' x 'b', 'a' y 'b') -> A(x, y) [{}]
"""


EXPORT = """\
%% a comment
#FORMAT 4
#BOS 7
is\tbe\tV\t--\thd\t500
Al\tAl\tN\t--\tsu\t501\tsu\t500
(\t(\tpunct\t--\t--\t0
ill\till\tA\t--\tpredc\t500 %% another
?\t?\tpunct\t--\t--\t0
#500\t--\tVP\t--\t--\t501
#501\t--\tS\t--\t--\t0
#EOS 7
"""
ILL = Tree.from_string(r"(ROOT (S (VP (V 0=is) (A 3=ill)) (N 1=Al)) (punct 2=\() (punct 4=?))")


PENN = """\
*x* a header *x*
( (S
    (NP-SBJ-1 (-NONE- *) )
    (VP=2 (VP (VB 1\\/2) (-LRB- -LRB-)) )))
( (NP (NN x)) ) (TOP (NN y))
"""

G0 = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")

# The tree that the grammar of the fixture `gr` gives.
DOGS = "( (S (N dogs) (V bark)) )"
