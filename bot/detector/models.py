"""The two pretrained sentence models. Our own weights fit these exact files, and no later ones."""

from dataclasses import dataclass
from pathlib import Path

WEIGHTS = Path(__file__).with_name("weights")
MOST_TOKENS = 128


@dataclass(frozen=True)
class Model:
    name: str
    repository: str
    tokenizer_digest: str
    weights_digest: str

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file that is needed, by its name."""
        return {"tokenizer.json": self.tokenizer_digest, "model.safetensors": self.weights_digest}


ENGLISH = Model(
    "english",
    "sentence-transformers/all-MiniLM-L6-v2",
    "be50c3628f2bf5bb5e3a7f17b1f74611b2561a3a27eeab05e5aa30f411572037",
    "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db",
)
MULTILINGUAL = Model(
    "multilingual",
    "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
    "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8",
    "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b",
)
MODELS = (ENGLISH, MULTILINGUAL)
