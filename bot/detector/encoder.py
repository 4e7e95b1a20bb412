"""A BERT sentence model with our low-rank adjustments, run in NumPy."""

from itertools import count, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import load_file
from tokenizers import Tokenizer, Truncation

from bot.detector.models import MOST_TOKENS, WEIGHTS, Model

Array = NDArray[np.float32]

_HEADS = 12
_VOCABULARY = "embeddings.word_embeddings.weight"


class Encoder:
    """Each array of tokens has a column for each, which is the faster way round for OpenBLAS."""

    def __init__(self, model: Model, tokenizer_file: Path, model_file: Path) -> None:
        tokenizer = Tokenizer.from_file(str(tokenizer_file))
        tokenizer.truncation, tokenizer.padding = Truncation(max_length=MOST_TOKENS), None
        self._tokenizer = tokenizer.compile()
        with safe_open(model_file, "numpy") as file:
            weights = {name: file.get_tensor(name) for name in {*file.keys()} - {_VOCABULARY}}
        ours = load_file(WEIGHTS / f"{model.name}.safetensors")
        weights |= {name: array.astype(np.float32) for name, array in ours.items()}
        for layer in (name.removesuffix(".up") for name in ours if name.endswith(".up")):
            weights[f"{layer}.weight"] += weights.pop(f"{layer}.up") @ weights.pop(f"{layer}.down")
        self._weights: dict[str, Array] = weights
        layers = (f"encoder.layer.{number}" for number in count())
        self._layers = list(takewhile(lambda name: f"{name}.output.dense.bias" in weights, layers))
        # This table is most of the file, so its rows are read only as they are needed.
        self._vocabulary = safe_open(model_file, "numpy").get_slice(_VOCABULARY)  # type: ignore[no-untyped-call]

    def score(self, passages: list[str]) -> Array:
        """The log-odds that each passage discloses risk."""
        encoded = [self._tokenizer.encode(passage).ids for passage in passages]
        ends = np.cumsum([len(ids) for ids in encoded])
        spans = [slice(end - len(ids), end) for ids, end in zip(encoded, ends, strict=True)]
        tokens = self._normalized("embeddings", np.hstack([self._embed(ids) for ids in encoded]))
        for layer in self._layers:
            attended = self._attend(f"{layer}.attention.self", tokens, spans)
            tokens += self._linear(f"{layer}.attention.output.dense", attended)
            tokens = self._normalized(f"{layer}.attention.output", tokens)
            wide = _gelu(self._linear(f"{layer}.intermediate.dense", tokens))
            tokens += self._linear(f"{layer}.output.dense", wide)
            tokens = self._normalized(f"{layer}.output", tokens)
        risk, weight = self._linear("head", tokens)
        return np.array([risk[span] @ _softmax(weight[span]) for span in spans], np.float32)

    def _embed(self, ids: list[int]) -> Array:
        tokens: Array = np.vstack([self._vocabulary[id_ : id_ + 1] for id_ in ids])
        tokens += self._weights["embeddings.position_embeddings.weight"][: len(ids)]
        tokens += self._weights["embeddings.token_type_embeddings.weight"][0]
        return np.ascontiguousarray(tokens.T)

    def _attend(self, name: str, tokens: Array, spans: list[slice]) -> Array:
        query, key, value = (
            self._linear(f"{name}.{part}", tokens).reshape(_HEADS, -1, tokens.shape[1])
            for part in ("query", "key", "value")
        )
        query /= query.shape[1] ** 0.5
        for span in spans:
            shares = _softmax(query[..., span].swapaxes(1, 2) @ key[..., span])
            value[..., span] = value[..., span] @ shares.swapaxes(1, 2)
        return value.reshape(tokens.shape)

    def _linear(self, name: str, x: Array) -> Array:
        product = self._weights[f"{name}.weight"] @ x
        product += self._weights[f"{name}.bias"][:, None]
        return product

    def _normalized(self, name: str, x: Array) -> Array:
        x -= x.mean(axis=0)
        x /= np.sqrt(np.square(x).mean(axis=0) + 1e-12)
        x *= self._weights[f"{name}.LayerNorm.weight"][:, None]
        x += self._weights[f"{name}.LayerNorm.bias"][:, None]
        return x


def _softmax(scores: Array) -> Array:
    shares: Array = np.exp(scores - scores.max(axis=-1, keepdims=True))
    shares /= shares.sum(axis=-1, keepdims=True)
    return shares


def _gelu(x: Array) -> Array:
    curved: Array = 0.5 * x * (1 + np.tanh(x * (0.7978846 + 0.0356774 * x * x)))
    return curved
