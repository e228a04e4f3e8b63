"""The economy in a browser: one episode at a person's pace, and the server that shows it."""

from ai_economist_env.core.errors import require_extra

__all__: list[str] = []


def require_server(command: str) -> None:
    """Name the extra `[play]` unless it is installed."""
    require_extra("play", f"ai-economist {command}", "fastapi", "uvicorn", "websockets")
