"""The classifier, on all-MiniLM-L6-v2. `make detector` trains it.

Two scores are added: a support-vector machine's on the sentence's embedding, and a linear one on
its embedding after our low-rank adjustments. They miss different things. The encoder is six BERT
layers, run here in NumPy so that a clinic needs no deep-learning runtime.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from tokenizers import Tokenizer, Truncation

Array = NDArray[np.float32]

_WEIGHTS = Path(__file__).with_name("weights.safetensors")
_LAYERS, _HEADS = 6, 12
_MOST_TOKENS = 128
_WINDOW_WORDS = 40


class Classifier:
    def __init__(self, tokenizer_file: Path, model_file: Path) -> None:
        tokenizer = Tokenizer.from_file(str(tokenizer_file))
        tokenizer.truncation, tokenizer.padding = Truncation(max_length=_MOST_TOKENS), None
        self._tokenizer = tokenizer.compile()
        ours = {name: array.astype(np.float32) for name, array in load_file(_WEIGHTS).items()}
        weights = load_file(model_file) | ours
        adjusted = {
            f"{layer}.weight": weights[f"{layer}.weight"]
            + ours[f"{layer}.up"] @ ours[f"{layer}.down"]
            for layer in (name.removesuffix(".up") for name in ours if name.endswith(".up"))
        }
        self._support = ours["support"]
        self._plain, self._adjusted = _Network(weights), _Network(weights | adjusted)

    def is_risky(self, text: str) -> bool:
        return any(self._score(passage) > 0 for passage in passages(text))

    def _score(self, text: str) -> float:
        ids = self._tokenizer.encode(text).ids
        # Between vectors of length 1, the squared distance is 2 less twice their product.
        nearness = np.exp(2 * (self._support @ self._plain.embed(ids)) - 2)
        tuned = self._adjusted.linear("head", self._adjusted.embed(ids))
        return float((self._plain.linear("kernel", nearness) + tuned)[0])


class _Network:
    def __init__(self, weights: dict[str, Array]) -> None:
        self._weights = weights

    def embed(self, ids: Sequence[int]) -> Array:
        weights = self._weights
        tokens = self._normalized(
            "embeddings",
            weights["embeddings.word_embeddings.weight"][ids]
            + weights["embeddings.position_embeddings.weight"][: len(ids)]
            + weights["embeddings.token_type_embeddings.weight"][0],
        )
        for layer in (f"encoder.layer.{number}" for number in range(_LAYERS)):
            attended = self.linear(f"{layer}.attention.output.dense", self._attend(layer, tokens))
            tokens = self._normalized(f"{layer}.attention.output", tokens + attended)
            wide = _gelu(self.linear(f"{layer}.intermediate.dense", tokens))
            narrow = self.linear(f"{layer}.output.dense", wide)
            tokens = self._normalized(f"{layer}.output", tokens + narrow)
        sentence: Array = tokens.mean(axis=0)
        return sentence / np.linalg.norm(sentence)

    def _attend(self, layer: str, tokens: Array) -> Array:
        query, key, value = (
            self.linear(f"{layer}.attention.self.{part}", tokens)
            .reshape(len(tokens), _HEADS, -1)
            .swapaxes(0, 1)
            for part in ("query", "key", "value")
        )
        scores = query @ key.swapaxes(1, 2) / query.shape[-1] ** 0.5
        shares = np.exp(scores - scores.max(axis=-1, keepdims=True))
        mixed: Array = shares / shares.sum(axis=-1, keepdims=True) @ value
        return mixed.swapaxes(0, 1).reshape(len(tokens), -1)

    def linear(self, name: str, x: Array) -> Array:
        return x @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]

    def _normalized(self, name: str, x: Array) -> Array:
        spread = np.sqrt(x.var(axis=-1, keepdims=True) + 1e-12)
        unit: Array = (x - x.mean(axis=-1, keepdims=True)) / spread
        return (
            unit * self._weights[f"{name}.LayerNorm.weight"]
            + self._weights[f"{name}.LayerNorm.bias"]
        )


def passages(text: str) -> list[str]:
    """The text, and each part of a long one, in which a single sentence would be drowned."""
    if len(text.split()) <= _WINDOW_WORDS:
        return [text]
    parts, half = [text], _WINDOW_WORDS // 2
    for words in map(str.split, re.split(r"(?<=[.!?])\s+|\n+", text)):
        starts = range(0, max(len(words) - half, 1), half) if len(words) > 3 else ()
        parts += [" ".join(words[at : at + _WINDOW_WORDS]) for at in starts]
    return list(dict.fromkeys(parts))


def _gelu(x: Array) -> Array:
    curved: Array = 0.5 * x * (1 + np.tanh(0.7978846 * (x + 0.044715 * x * x * x)))
    return curved
