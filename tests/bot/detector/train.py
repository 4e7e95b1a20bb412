"""Train the detector. `make detector` runs this, and then `measure.py`.

Methods are compared, and the threshold is set, on `calibration.tsv`. `held_out.tsv` is never read.
"""

import random

import numpy as np
import torch
from safetensors.torch import save_file
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from transformers import AutoModel, AutoTokenizer

from bot.detector.files import REPOSITORY
from flows.text.risk import matches_rules
from tests.bot.detector.examples import TRAINED, calibration, training

RANK, RATE, EPOCHS, BATCH = 4, 2e-3, 5, 32
FALSE_ALARMS = 0.04
tokenizer = AutoTokenizer.from_pretrained(REPOSITORY)


class Adjusted(torch.nn.Module):
    """A frozen linear layer, plus a trained one of low rank (LoRA)."""

    def __init__(self, frozen):
        super().__init__()
        self.frozen = frozen
        self.down = torch.nn.Parameter(
            torch.randn(RANK, frozen.in_features) / frozen.in_features**0.5
        )
        self.up = torch.nn.Parameter(torch.zeros(frozen.out_features, RANK))

    def forward(self, x):
        return self.frozen(x) + x @ self.down.T @ self.up.T


class Model(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.bert = AutoModel.from_pretrained(REPOSITORY).requires_grad_(False)
        for parent in list(self.bert.encoder.modules()):
            for name, child in list(parent.named_children()):
                if isinstance(child, torch.nn.Linear):
                    setattr(parent, name, Adjusted(child))
        self.head = torch.nn.Linear(self.bert.config.hidden_size, 1)

    def embed(self, examples):
        given = tokenizer([e.text for e in examples], padding=True, return_tensors="pt")
        tokens = self.bert(**given).last_hidden_state * given["attention_mask"][..., None]
        return torch.nn.functional.normalize(tokens.sum(1))

    @torch.no_grad()
    def embed_all(self, examples):
        self.eval()
        return torch.cat([self.embed(examples[at : at + 8]) for at in range(0, len(examples), 8)])

    def fit(self, examples):
        start = LogisticRegression(C=10).fit(self.embed_all(examples), [e.urgent for e in examples])
        self.head.weight.data = torch.tensor(start.coef_).float()
        self.head.bias.data = torch.tensor(start.intercept_).float()
        optimizer = torch.optim.AdamW([p for p in self.parameters() if p.requires_grad], RATE)
        steps = EPOCHS * (len(examples) // BATCH + 1)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, RATE, steps, pct_start=0.1)
        self.train()
        for _ in range(EPOCHS):
            # Batches of roughly one length waste little on padding.
            ordered = sorted(examples, key=lambda e: len(e.text) * random.uniform(0.7, 1.3))
            batches = [ordered[at : at + BATCH] for at in range(0, len(ordered), BATCH)]
            for batch in random.sample(batches, len(batches)):
                wanted = torch.tensor([[0.98 if e.urgent else 0.02] for e in batch])
                scores = self.head(self.embed(batch))
                optimizer.zero_grad()
                torch.nn.functional.binary_cross_entropy_with_logits(scores, wanted).backward()
                optimizer.step()
                schedule.step()
        return self


def threshold_for(method, scores, examples):
    """The lowest at which it and the rules together raise no more than the allowed false alarms."""
    scores = np.where([matches_rules(e.text) for e in examples], scores.max() + 1, scores)
    threshold = np.quantile(scores[[not e.urgent for e in examples]], 1 - FALSE_ALARMS)
    found = scores[[e.urgent for e in examples]] > threshold
    print(f"{method}: finds {found.mean():.1%}", flush=True)
    return threshold


def main():
    random.seed(0)
    torch.manual_seed(0)
    examples, apart, model = training(), calibration(), Model()
    known, unknown = model.embed_all(examples), model.embed_all(apart)
    linear, kernel = LogisticRegression(C=10), SVC(C=3, gamma=1)
    for method in (linear, kernel):
        method.fit(known, [e.urgent for e in examples])
        threshold_for(method, method.decision_function(unknown), apart)
    adjusted = model.fit(examples).head(model.embed_all(apart)).detach().numpy()[:, 0]
    threshold_for("Low-rank adjustments", adjusted, apart)

    # The last two are added, on one scale, and the threshold is moved to 0.
    unadjusted = kernel.decision_function(unknown)
    scale = unadjusted.std() / adjusted.std()
    threshold = threshold_for("Both", unadjusted + scale * adjusted, apart)
    trained = {n.removeprefix("bert."): p for n, p in model.named_parameters() if p.requires_grad}
    trained |= {
        "head.weight": model.head.weight * scale,
        "head.bias": model.head.bias * scale - threshold,
        "support": kernel.support_vectors_,
        "kernel.weight": kernel.dual_coef_,
        "kernel.bias": kernel.intercept_,
    }
    save_file(
        {n: torch.as_tensor(w).detach().half().contiguous() for n, w in trained.items()}, TRAINED
    )


if __name__ == "__main__":
    main()
