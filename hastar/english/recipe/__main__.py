"""Rebuild the English grammar, its scorer, and the weights for the ends of sentences."""

import argparse
import json
from pathlib import Path

from hastar.english.recipe import corpora
from hastar.english.recipe.finishing import finished
from hastar.english.recipe.rebuilding import Recipe, write_lines
from hastar.english.recipe.sentences import boundary_weights
from hastar.formats import save_grammar
from hastar.formats.readers import BUILT_IN
from hastar.inputs.boundaries import WEIGHTS
from hastar.neural.scorer import ENGLISH


def rebuild(recipe: Recipe, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    weights = boundary_weights(corpora.ewt(recipe.data))
    write_lines(output / WEIGHTS.name, [json.dumps(weights, indent=0, ensure_ascii=False)])
    save_grammar(finished(recipe.product), output / BUILT_IN["english"].name, "compressed")
    recipe.scorer.save(output / ENGLISH.name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m hastar.english.recipe", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gum/, masc/, ewt/ and text/")
    parser.add_argument("work", type=Path, help="a folder for checkpoints")
    parser.add_argument("--output", type=Path, default=WEIGHTS.parent, help="another folder")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    rebuild(Recipe(args.data, args.work, args.threads), args.output)


if __name__ == "__main__":
    main()
