"""Learning the weights: the n-gram models, and low-rank adjustments (LoRA) to each encoder."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from safetensors.numpy import save_file
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import MultiLabelBinarizer, normalize
from transformers import AutoModel, AutoTokenizer

from bot.detector.models import ENGLISH, MODELS, MOST_TOKENS, WEIGHTS, Model
from bot.detector.passages import BUCKETS, ngrams
from bot.detector.training.examples import as_passages, with_slips
from bot.detector.training.messages import Message, load

RANK, RATE, EPOCHS, BATCH = 16, 1.5e-3, 3, 32
ENGLISH_SHARE = 0.2
"""How much of the English the multilingual model sees in each epoch, to learn kinds from."""

Batch = tuple[Any, Any]


def train_ngrams(messages: list[Message], dice: random.Random) -> None:
    examples = as_passages(messages, dice)
    examples += [e._replace(text=with_slips(e.text, dice)) for e in as_passages(messages, dice)]
    binarizer = MultiLabelBinarizer(classes=range(BUCKETS), sparse_output=True)
    present = binarizer.fit_transform(ngrams(example.text) for example in examples)
    counts = np.asarray(present.sum(axis=0))[0]
    rarity = np.where(counts, np.log(len(examples) / (1 + counts)) + 1, 0)
    features = normalize(present.multiply(rarity).tocsr())
    fitted = [
        LogisticRegression(C=10, solver="liblinear", random_state=0).fit(features, labels)
        for labels in ([e.urgent for e in examples], [e.language == "en" for e in examples])
    ]
    weights, bias = np.vstack([f.coef_ for f in fitted]), np.hstack([f.intercept_ for f in fitted])
    _save("ngrams", {"rarity": rarity, "weights": weights, "bias": bias})


def train_encoder(model: Model, messages: list[Message], dice: random.Random) -> None:
    bert = AutoModel.from_pretrained(
        model.repository, attention_probs_dropout_prob=0.0, hidden_dropout_prob=0.05
    )
    bert.requires_grad_(False).train()
    head = torch.nn.Linear(bert.config.hidden_size, 2)
    learnt = {f"head.{name}": part for name, part in head.named_parameters()}
    for name, layer in bert.named_modules():
        # The lowest third is left as it is, which saves time.
        if isinstance(layer, torch.nn.Linear) and name.startswith("encoder"):
            is_low = int(name.split(".")[2]) < len(bert.encoder.layer) // 3
            learnt |= {} if is_low else _adjust(name, layer)
    batches = [batch for _ in range(EPOCHS) for batch in _epoch(model, messages, dice)]
    optimizer = torch.optim.AdamW(learnt.values(), RATE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, RATE, len(batches), pct_start=0.08, anneal_strategy="linear"
    )
    for number, (given, wanted) in enumerate(batches):
        risk, weight = head(bert(**given).last_hidden_state).unbind(-1)
        scores = (risk * weight.masked_fill(given["attention_mask"] == 0, -1e4).softmax(1)).sum(1)
        loss = torch.nn.functional.binary_cross_entropy_with_logits(scores, wanted)
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(learnt.values(), 1)
        optimizer.step()
        schedule.step()
        if number % 50 == 0:
            print(f"{model.name}: {number} of {len(batches)}, loss {loss.item():.2f}", flush=True)
    _save(model.name, {name: part.detach().numpy() for name, part in learnt.items()})


def _adjust(name: str, layer: Any) -> dict[str, Any]:
    """Add a trainable product of two thin matrices to a frozen layer, and return the two."""
    down = torch.nn.Parameter(torch.randn(RANK, layer.in_features) / layer.in_features**0.5)
    up = torch.nn.Parameter(torch.zeros(layer.out_features, RANK))
    layer.register_forward_hook(lambda _, given, output: output + given[0] @ down.T @ up.T)
    return {f"{name}.down": down, f"{name}.up": up}


def _epoch(model: Model, messages: list[Message], dice: random.Random) -> Iterator[Batch]:
    """Batches in a random order. Each is of about one length, which wastes little on padding."""
    tokenizer = AutoTokenizer.from_pretrained(model.repository)
    examples = [
        (tokenizer(with_slips(e.text, dice))["input_ids"][:MOST_TOKENS], e.urgent)
        for e in as_passages(messages, dice)
        if (e.language == "en") == (model == ENGLISH)
        or (e.language == "en" and dice.random() < ENGLISH_SHARE)
    ]
    examples.sort(key=lambda example: len(example[0]) + dice.random() * 2)
    starts = range(0, len(examples), BATCH)
    for start in dice.sample(starts, len(starts)):
        ids, urgent = zip(*examples[start : start + BATCH], strict=True)
        wanted = torch.tensor([0.98 if is_urgent else 0.02 for is_urgent in urgent])
        yield tokenizer.pad({"input_ids": list(ids)}, return_tensors="pt"), wanted


def _save(name: str, arrays: dict[str, Any]) -> None:
    halved = {key: np.ascontiguousarray(array, np.float16) for key, array in arrays.items()}
    save_file(halved, WEIGHTS / f"{name}.safetensors")


def main() -> None:
    torch.manual_seed(0)
    dice, messages = random.Random(0), load("train")
    train_ngrams(messages, dice)
    for model in MODELS:
        train_encoder(model, messages, dice)


if __name__ == "__main__":
    main()
