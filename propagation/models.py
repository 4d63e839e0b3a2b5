"""Every propagation model, by its key."""

from propagation.interface import ModelKind
from propagation.p452.model import P452

_KINDS: tuple[ModelKind, ...] = (P452,)
MODELS: dict[str, ModelKind] = {kind.key: kind for kind in _KINDS}
