"""What the components share."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def script(*names: str) -> str:
    """A component's scripts, after the helpers of base.js."""
    return "".join((_FOLDER / f"{part}.js").read_text(encoding="utf-8") for part in ("base", *names))


def styles(name: str) -> list[str]:
    return [(_FOLDER / f"{part}.css").read_text(encoding="utf-8") for part in ("base", name)]
