"""What a result keeps and says of the lists that it judged."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from contours.core.display import Line
from contours.core.tables import Columns
from contours.inputs.list_copies import ListCopy
from contours.outputs.folder import OutputFile
from contours.study.model import Study

_WORDS = {"sites": "input", "licensed": "licensed"}  # by the key under [lists]
LIST_LABELS = {"sites": "List of sites", "licensed": "List of licences"}


class KeptLists(NamedTuple):
    """`kind` is that of the result, and starts each file's name, since several kinds can share a folder."""

    kind: str = ""
    copies: Mapping[str, Sequence[ListCopy]] = {}
    crs: str | None = None

    def _named(self) -> Iterator[tuple[str, Path, ListCopy]]:
        taken: set[str] = set()
        for key, copies in self.copies.items():
            start = f"{self.kind}_{_WORDS[key]}"
            for number, copy in enumerate(copies, start=1):
                own = f"-{copy.name}" if copy.name else ".csv"
                name = Path(copy.name if copy.name.startswith(start) else start + own)  # a rerun keeps the name
                name = Path(f"{start}-{number}{own}") if name.stem.casefold() in taken else name
                taken.add(name.stem.casefold())
                yield key, name, copy

    def names(self, key: str) -> list[Path]:
        return [name for own, name, _ in self._named() if own == key]

    def site_files(self, tables: Mapping[str, Columns]) -> dict[str, str]:
        """The copy of each list of sites, by its name in the column `list` of a check."""
        names = dict.fromkeys(tables.get("sites", {}).get("list", [""]) if len(self.names("sites")) > 1 else [""])
        return dict(zip(names, map(str, self.names("sites")), strict=False))

    def files(self) -> dict[str, OutputFile]:
        return {
            name.stem + suffix: OutputFile(content)
            for _, name, copy in self._named()
            for suffix, content in copy.parts.items()
        }

    def lines(self) -> Iterator[Line]:
        for key, name, copy in self._named():
            checksum = hashlib.sha256(b"".join(copy.parts.values())).hexdigest()[:16]
            yield Line(LIST_LABELS[key], f"{copy.name or 'a table with no file'}, kept as {name}; SHA-256 {checksum}")

    def named_in(self, study: Study) -> Study:
        """The study as it is saved, which reads the copies beside it."""
        if not (names := {key: tuple(self.names(key)) for key, copies in self.copies.items() if copies}):
            return study
        day = {"on": None} if "licensed" in names else {}  # the copy is of that day
        changes: dict[str, object] = {"stations": tuple(map(self.named_in, study.stations))} if study.stations else {}
        if not study.stations or "lists" in study.model_fields_set:
            changes["lists"] = study.lists.model_copy(update={**names, "crs": self.crs or study.lists.crs, **day})
        return study.model_copy(update=changes)

    def earlier_in(self, folder: Path) -> list[str]:
        """The names of the copies that an earlier result of this kind may have left."""
        starts = (f"{self.kind}_{word}" for word in _WORDS.values() if self.kind)
        return [path.name for start in starts for path in folder.glob(f"{start}[-.]*")]
