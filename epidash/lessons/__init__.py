"""Guided lessons. Each TOML file here is one, and a lecturer's own are read from a folder in the same way."""

from epidash.lessons.catalogue import Catalogue, read_catalogue
from epidash.lessons.lesson import Lesson, Step, read_lesson

__all__ = ["Catalogue", "Lesson", "Step", "read_catalogue", "read_lesson"]
