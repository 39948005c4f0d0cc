"""A trained network: its weights and card in a safetensors file, and its forward pass in NumPy.

Training needs PyTorch, but predicting does not, which saves every command seconds of importing.
"""

import functools
import hashlib
import json
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from core.arrays import Floats
from core.errors import ChophouseError
from core.files import replacing
from surrogate.names import MODELS, PLAIN

FORMAT_VERSION = 2  # the first had no experts
BUNDLED = Path(__file__).with_name("bundled")
_BATCH = 1024  # rows in a forward pass: fewer calls, against activations that outgrow the cache
# A network's third output is the logarithm of its spread plus this, so changing it invalidates
# stored models. The lower limit keeps a near-perfect row from ruling the gradient in training.
SPREAD_OFFSET, LEAST_LOG_SPREAD = 4, -9


@dataclass(frozen=True, eq=False)
class Network:
    """Dense layers between a first and a last one, in residual pairs or in a plain stack.

    card: the task, the shape, the training range, the calibration and the held-out scores.
    version: in the registry, or 0 for a model that is not in one.

    A model may hold further networks, its *experts*. Their weights' names begin with their own and
    a slash, and their cards are under `experts` in its card.
    """

    weights: dict[str, Floats]
    card: dict[str, Any]
    version: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel without the layers, which repeat the weights, or by name if every node has it."""
        task, identity = self.card.get("task"), self._identity
        if task in MODELS and identity == bundled(task)._identity:
            return bundled, (task,)
        return _received, (identity, self.weights, self.card, self.version)

    @property
    def _identity(self) -> str:
        return repr((self.digest, self.version, self.card))

    @functools.cached_property
    def digest(self) -> str:
        """A short name for these very weights."""
        packed = b"".join(self.weights[name].tobytes() for name in sorted(self.weights))
        return hashlib.sha256(packed).hexdigest()[:8]

    @property
    def name(self) -> str:
        """What a prediction is signed with."""
        return (
            f"{self.card['task']}-{f'v{self.version}' if self.version else 'bundled'}-{self.digest}"
        )

    @functools.cached_property
    def experts(self) -> dict[str, "Network"]:
        """The further networks, oldest first."""
        return {
            name: Network(self._under(name), card)
            for name, card in self.card.get("experts", {}).items()
        }

    @functools.cached_property
    def alone(self) -> "Network":
        """This network without its experts."""
        return Network(self._under(""), {k: v for k, v in self.card.items() if k != "experts"})

    def _under(self, expert: str) -> dict[str, Floats]:
        split = ((name.rpartition("/"), values) for name, values in self.weights.items())
        return {name: values for (owner, _, name), values in split if owner == expert}

    def with_experts(self, experts: Mapping[str, "Network"]) -> "Network":
        """This network with some experts in place of its own."""
        weights = {
            f"{name}/{part}": values
            for name, each in experts.items()
            for part, values in each.weights.items()
        }
        cards = {name: each.card for name, each in experts.items()}
        return Network(self.alone.weights | weights, self.card | {"experts": cards})

    @staticmethod
    def load(path: Path, version: int = 0) -> "Network":
        """Read a model. The file holds only numbers and JSON, so nothing in it can run."""
        try:
            with safetensors.safe_open(path, "numpy") as file:
                names, card = file.keys(), json.loads(file.metadata()["card"])
                weights = {name: file.get_tensor(name) for name in names}
            newer = card["format"] > FORMAT_VERSION
        except (OSError, KeyError, TypeError, ValueError, safetensors.SafetensorError) as error:
            raise ChophouseError(f"{path}: the model is damaged or missing: {error}") from None
        if newer:
            raise ChophouseError(
                f"{path}: the model has format {card['format']}; upgrade Chophouse"
            )
        return Network(weights, card, version)

    def save(self, path: Path) -> None:
        """Write the model whole, or not at all."""
        packed = safetensors.numpy.save(
            self.weights, {"card": json.dumps(self.card | {"format": FORMAT_VERSION})}
        )
        with replacing(path, durable=True) as scratch:
            scratch.write_bytes(packed)

    def in_domain(self, figures: Floats) -> np.ndarray:
        """Whether each row of figures is inside one of the boxes that the model was trained on."""
        boxes = [np.array(box) for box in self.card["boxes"]]
        return np.any(
            [np.all((figures >= low) & (figures <= high), axis=1) for low, high in boxes], axis=0
        )

    @functools.cached_property
    def _layers(self) -> list[tuple[Floats, Floats]]:
        names = [f"layers.{index}" for index in range(self.card["depth"] + 1)]
        return [
            (np.ascontiguousarray(self.weights[f"{name}.weight"].T), self.weights[f"{name}.bias"])
            for name in names
        ]

    def __call__(self, features: Floats) -> Floats:
        """The outputs for rows of features."""
        last = self._layers[-1]
        outputs = np.empty((len(features), len(last[1])))
        for begin in range(0, len(features), _BATCH):
            batch = slice(begin, begin + _BATCH)
            outputs[batch] = _dense(self.hidden(features[batch]), last)
        return outputs

    def hidden(self, features: Floats) -> Floats:
        """What the last layer sees of some rows."""
        first, *middle, _ = self._layers
        inputs = (features - self.weights["shift"]) / self.weights["scale"]
        x = _dense(inputs.astype(np.float32, copy=False), first)
        if self.card["shape"] == PLAIN:
            for layer in middle:
                x = _dense(np.maximum(x, 0, out=x), layer)
            return np.maximum(x, 0, out=x)
        for inner, outer in zip(middle[::2], middle[1::2], strict=True):
            x += _dense(_silu(_dense(_silu(x), inner)), outer)
        return _silu(x)


def _dense(x: Floats, layer: tuple[Floats, Floats]) -> Floats:
    result = x @ layer[0]
    result += layer[1]
    return result


def _silu(x: Floats) -> Floats:
    half = 0.5 * x
    result = np.tanh(half)
    result += 1
    result *= half
    return result


@functools.cache
def bundled(task: str) -> Network:
    """The model that ships with Chophouse."""
    return Network.load(BUNDLED / f"{task}.safetensors")


_last_received: deque[Network] = deque(maxlen=2)


def _received(
    identity: str, weights: dict[str, Floats], card: dict[str, Any], version: int
) -> Network:
    """A worker gets the same model with every job. One copy keeps all that is cached for it."""
    for known in tuple(_last_received):
        if known._identity == identity:
            return known
    _last_received.append(network := Network(weights, card, version))
    return network
