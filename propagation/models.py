"""Every propagation model, by its key."""

from propagation.interface import ModelKind
from propagation.p452.editions import P452v16, P452v17
from propagation.p452.model import P452
from propagation.p2001.model import P2001

_KINDS: tuple[ModelKind, ...] = (P452, P452v17, P452v16, P2001)
MODELS: dict[str, ModelKind] = {kind.key: kind for kind in _KINDS}
