"""What the commands that train need installed."""

from ai_economist_env.core.errors import require_extra

_TRAINING = "torch ray safetensors pytorch_optimizer tensorboardX filelock threadpoolctl"


def require_training(purpose: str = "training") -> None:
    """Raise `MissingExtraError` unless the whole extra `[train]` is there."""
    require_extra("train", purpose, *_TRAINING.split())
