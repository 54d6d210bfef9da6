"""Where the example scores are."""

from __future__ import annotations

from pathlib import Path


def examples_folder() -> Path:
    """Return the checkout's `scores` folder, or its copy in an installed package."""
    installed = Path(__file__).with_name("examples")
    return installed if installed.is_dir() else Path(__file__).parents[1] / "scores"
