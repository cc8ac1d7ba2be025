"""The texts in a file (itself, an archive's members or a workbook's sheets), and the choice among them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import TypeVar

from epidash.errors import InputError
from epidash.files.grid import Grid
from epidash.files.source import Member, naming, unpack
from epidash.files.text import decode, listed, quoted
from epidash.files.workbook import sheets

Result = TypeVar("Result")

_DOCUMENTATION = re.compile(
    r"read_?me|licen[cs]e|citation|^meta\.|^ent\.|^gprops|\.(md|html?|pdf|png|jpe?g)$"
)
_MOST_TRIED = 20


@dataclass(frozen=True)
class Part:
    """`name` is empty for the file itself. Decoding waits, since most of an archive is never read."""

    name: str
    wrappers: tuple[str, ...]
    decoder: Callable[[], tuple[str, list[str]]]

    @cached_property
    def _decoded(self) -> tuple[str, list[str]]:
        return self.decoder()

    @property
    def text(self) -> str:
        return self._decoded[0]

    @property
    def notes(self) -> list[str]:
        return self._decoded[1]

    @property
    def is_sheet(self) -> bool:
        return self.wrappers[-1:] == ("xlsx",)

    @property
    def short_name(self) -> str:
        return (self.name if self.is_sheet else PurePosixPath(self.name).name).lower()

    def grid(self) -> Grid:
        return Grid(self.text, "\t" if self.is_sheet else None)


def parts_of(file: Member) -> list[Part]:
    parts = []
    for member in unpack(Member("", file.data)):
        if member.is_workbook:
            for title, text in sheets(member.data).items():
                parts.append(Part(title, (*member.wrappers, "xlsx"), partial(_already_decoded, text)))
        else:
            parts.append(Part(member.name, member.wrappers, partial(decode, member.data)))
    return parts


def _already_decoded(text: str) -> tuple[str, list[str]]:
    return text, []


def read_best(
    parts: list[Part],
    read: Callable[[Part], Result],
    promise: Callable[[Part], int],
    certain: Callable[[Result], bool],
) -> tuple[Part, Result]:
    """Read the part with the most promising name. Among equals, prefer a result that is `certain`.

    A workbook's first such sheet wins. An archive has no meaningful order, so there a tie is refused.
    """
    parts = [part for part in parts if not _DOCUMENTATION.search(part.short_name)] or parts
    best = max(map(promise, parts))
    parts = [part for part in parts if promise(part) == best]
    results, errors = [], []
    for part in parts[:_MOST_TRIED]:
        try:
            with naming(part.name and ("sheet " if part.is_sheet else "") + quoted(part.name)):
                results.append((part, read(part)))
        except InputError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    results = [pair for pair in results if certain(pair[1])] or results
    if len(results) > 1 and not all(part.is_sheet for part, _ in results):
        names = listed([part.name for part, _ in results])
        raise InputError(f"The archive holds several data files ({names}). Unpack it and choose one.")
    return results[0]


def choice_notes(parts: list[Part], used: list[Part]) -> list[str]:
    """Which parts were read and which were not."""
    if not used[0].name:
        return []
    others = [part.name for part in parts if not any(part is one for one in used)]
    ignored = f"; ignored {listed(others)}" if others else ""
    kind = "workbook" if used[0].is_sheet else "archive"
    return [f"From the {kind}, read {listed([part.name for part in used])}{ignored}."]
