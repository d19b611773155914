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

# One grammar, in each layout of a single file.
WE_RUN = Grammar.from_string("S -> N V; N -> 'we'; V -> 'run' [0.75] | 'ran' [0.25]")
GRAMMARS = {
    "nltk": "S -> N V [1]\nN -> 'we' [1]\nV -> 'run' [0.75] | 'ran' [0.25]\n",
    "weight-first": "# weights are relative\n1\tS\tN V\n0.5\tN\twe\n3\tV\trun\n1\tV\tran\n",
    "weight-last": "S N V 1\nN we 1\nV run 0.75\nV ran 0.25\n",
    "semicolon": "S ; 1.0\nN -> we ; 1.0\nS -> N V ; 1.0\nV -> run ; 0.75\nV -> ran ; 0.25\n",
    "collins": "4 NONTERMINAL S\n4 UNARYRULE N we\n4 BINARYRULE S N V\n3 UNARYRULE V run\n"
    "1 UNARYRULE V ran\n",
    "cdec": "[S] ||| [N] [V,1] ||| 0\n[N] ||| we ||| 0\n[V] ||| run ||| -0.28768\n"
    "[V] ||| ran ||| LogP=-1.38629\n",
    "bubs": "format=Berkeley start=S\nS => N V 0.0\n===== LEXICON =====\nN => we 0.0\n"
    "V => run -0.28768\nV => ran -1.38629\n",
}

# The two in XML hold ILL.
TREEBANKS = {
    "psd": "( (IP-MAT (CODE <P_2>) (NP-SBJ *pro*)\n  (VBD slept) (. .))\n  (ID T,1.2))\n",
    "psd-lemmas": "( (IP (NP *pro*) (N ex-wives-ex-wife)\n  (VBD slept-sleep) (. .-.)) (ID T,1))\n",
    "attributes": "( (META (ID-LOCAL a.1))\n  (S (n dogs (lemma dog)) (v ran (lemma run))))\n",
    "boxed": "(S (NP (PRP (dia)))\n   (VP (VB (lari))))\n",
    "lemmas": "(S (da0ms0 El el)\n   (ncms000 gato gato))\n",
    "unlabelled": "( ( the cat ) ( sat down ) )\n",
    "json": '["S", ["N", "we"],\n ["V", "run"]]\n',
    "tiger": """\
<corpus><body><s id="1"><graph root="s"><terminals>
<t id="a" word="is" pos="V"/> <t id="b" word="Al" pos="N"><secedge idref="v"/></t>
<t id="c" word="(" pos="punct"/> <t id="d" word="ill" pos="A"/> <t id="e" word="?" pos="punct"/>
</terminals><nonterminals>
<nt id="v" cat="VP"><edge idref="a"/><edge idref="d"/></nt>
<nt id="s" cat="S"><edge idref="b"/><edge idref="v"/></nt>
</nonterminals></graph></s></body></corpus>
""",
    "alpino": """\
<?xml version="1.0"?>
<alpino_ds><node cat="top"><node cat="S">
<node begin="1" word="Al" pos="N" index="1"/>
<node cat="VP"><node index="1"/>
<node begin="0" word="is" pos="V"/> <node begin="3" word="ill" pos="A"/></node></node>
<node begin="2" word="(" pos="punct"/> <node begin="4" word="?" pos="punct"/>
</node></alpino_ds>
""",
}
