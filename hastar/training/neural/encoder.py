"""A pretrained transformer, frozen, as a source of vectors for words."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor

from hastar.errors import UsageError

DEPTH = 6  # layers that are run. Those above add little about syntax, and take as long
PIECES = 1024  # in a batch, with its padding
PIECES_OF_A_WORD = 6  # at most: its last ones

_AS_PRINTED = {"-LRB-": "(", "-RRB-": ")", "``": "“", "''": "”"}


class Encoder:
    """``name`` is that of a model such as BERT or RoBERTa on the Hugging Face hub, or a folder."""

    def __init__(self, name: str) -> None:
        self._tokenizer, self._model = _loaded(name)
        config, self.name = self._model.config, name
        self._layers = config.num_hidden_layers // 2, config.num_hidden_layers
        self.width: int = len(self._layers) * config.hidden_size
        positions = min(getattr(config, "max_position_embeddings", 512), 512)
        self._words_at_once = max((positions - 4) // PIECES_OF_A_WORD, 1)
        marked = self._tokenizer("a", return_special_tokens_mask=True)
        place, ids = marked["special_tokens_mask"].index(0), marked["input_ids"]
        self._before, self._after = ids[:place], ids[place + 1 :]

    def weights(self) -> list[Tensor]:
        """All that bear on its vectors."""
        return [weights for name, weights in self._model.named_parameters() if "pooler" not in name]

    def check_knows(self, words: Sequence[str]) -> None:
        """Refuse an encoder that cannot spell most of these."""
        unknown = {self._tokenizer.unk_token_id}
        if 2 * sum(set(pieces) == unknown for pieces in self._pieces(words)) > len(words):
            cause = "Is it for another language, or does it lack its tokenizer?"
            raise UsageError(f"the teacher {self.name!r} knows few of the trees' words. {cause}")

    def in_context(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        """For each sentence ``[word, width]``, in float16: two layers at the word's last piece."""
        words = list({word for sentence in sentences for word in sentence})
        pieces = dict(zip(words, self._pieces(words), strict=True))
        parts = [
            (number, [pieces[word] for word in sentence[start : start + self._words_at_once]])
            for number, sentence in enumerate(sentences)
            for start in range(0, len(sentence), self._words_at_once)
        ]
        done: dict[int, Tensor] = {}
        for batch in _batches([sum(map(len, part)) for _, part in parts]):
            done |= zip(batch, self._encoded([parts[k][1] for k in batch]), strict=True)
        found = [[torch.empty(0, self.width, dtype=torch.half)] for _ in sentences]
        for place, (number, _) in enumerate(parts):
            found[number].append(done.pop(place))
        return list(map(torch.cat, found))

    def alone(self, words: Sequence[str]) -> Tensor:
        """For each word the mean of its pieces' input vectors."""
        table = self._model.get_input_embeddings().weight.detach()
        return torch.stack([table[pieces].mean(0) for pieces in self._pieces(words)])

    def words(self) -> list[str]:
        """Those that are one piece."""
        pieces = self._tokenizer.batch_decode([[piece] for piece in range(len(self._tokenizer))])
        words = [word for piece in pieces if (word := piece.strip()).isalpha()]
        return [word for word, x in zip(words, self._pieces(words), strict=True) if len(x) == 1]

    def _pieces(self, words: Sequence[str]) -> list[list[int]]:
        printed = [" " + _AS_PRINTED.get(word, word).replace("’", "'") for word in words]
        found = self._tokenizer(printed, add_special_tokens=False)["input_ids"] if words else []
        unknown = [self._tokenizer.unk_token_id or 0]
        return [pieces[-PIECES_OF_A_WORD:] or unknown for pieces in found]

    @torch.no_grad()
    def _encoded(self, batch: list[list[list[int]]]) -> list[Tensor]:
        rows = [
            [*self._before, *(x for word in words for x in word), *self._after] for words in batch
        ]
        padded = self._tokenizer.pad({"input_ids": rows}, padding_side="right", return_tensors="pt")
        layers = self._model(**padded, output_hidden_states=True).hidden_states
        joined = torch.cat([layers[layer] for layer in self._layers], -1).half()
        ends = (torch.tensor(list(map(len, words))).cumsum(0) for words in batch)
        return [row[len(self._before) + end - 1] for row, end in zip(joined, ends, strict=True)]


def _loaded(name: str) -> tuple[Any, Any]:
    """Its tokenizer, and its lowest layers."""
    import transformers

    verbosity = transformers.logging.get_verbosity()
    transformers.logging.set_verbosity_error()  # or it lists the layers that are left out
    try:
        config = transformers.AutoConfig.from_pretrained(name)
        config.num_hidden_layers = min(config.num_hidden_layers, DEPTH)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name)
        load = transformers.AutoModel.from_pretrained
        model, report = load(name, config=config, output_loading_info=True)
    except Exception as error:  # each library below it has errors of its own
        raise UsageError(f"the teacher {name!r} cannot be loaded: {error}") from error
    finally:
        transformers.logging.set_verbosity(verbosity)
    if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise UsageError(f"the teacher {name!r} lacks weights such as {missing[0]}.")
    if config.is_encoder_decoder or tokenizer.pad_token_id is None:
        raise UsageError(f"the teacher {name!r} is no encoder such as BERT.")
    return tokenizer, model.float().eval()


def _batches(sizes: Sequence[int]) -> Iterator[list[int]]:
    batch: list[int] = []
    for number in sorted(range(len(sizes)), key=sizes.__getitem__):
        if batch and (len(batch) + 1) * sizes[number] > PIECES:
            yield batch
            batch = []
        batch.append(number)
    if batch:
        yield batch
