"""What was made for a source, kept beside its files so that one report can cover many runs."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from figures.output.files import write_whole
from sim.reproduce.verdicts import Claim, Comparison, verdict


class _Record(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")


class Exhibit(_Record):
    """A figure or table; `file` is its PNG or its HTML, in the source's folder."""

    number: str
    caption: str
    file: str


class PartRecord(_Record):
    """The outcome of one part: its exhibits and checks, or why there are none."""

    name: str
    command: str
    version: str
    replications: int | None
    exhibits: list[Exhibit] = []
    comparisons: list[Comparison] = []
    claims: list[Claim] = []
    missing: dict[str, str] = {}
    error: str = ""


class SourceRecord(_Record):
    """`parts` has every part of the source, in order; None until it has been tried."""

    title: str
    citation: str
    parts: dict[str, PartRecord | None]

    @property
    def tried(self) -> list[PartRecord]:
        return [part for part in self.parts.values() if part]

    def comparisons(self) -> pd.DataFrame:
        rows = [
            (
                *(check.exhibit, check.quantity, check.published, check.ours),
                *(check.published_mcse or None, check.ours_mcse or None, check.tolerance or None),
                *(check.difference, check.allowed, check.worth, *verdict(check)),
            )
            for part in self.tried
            for check in part.comparisons
        ]
        names = ["exhibit", "quantity", "published", "ours", "published_mcse", "ours_mcse"]
        names += ["tolerance", "difference", "allowed", "kind", "verdict", "cause", "reason"]
        return pd.DataFrame(rows, columns=names)

    def claims(self) -> pd.DataFrame:
        rows = [
            (claim.exhibit, claim.statement, claim.ours, *verdict(claim))
            for part in self.tried
            for claim in part.claims
        ]
        names = ["exhibit", "published", "ours", "verdict", "cause", "reason"]
        return pd.DataFrame(rows, columns=names)


def read_record(folder: Path) -> SourceRecord | None:
    """None if there is no record to build on; everything in it can be made again."""
    try:
        return SourceRecord.model_validate_json((folder / "record.json").read_bytes())
    except (OSError, ValidationError):
        return None


def read_records(out: Path, names: Sequence[str]) -> dict[str, SourceRecord]:
    """The records of those of the named sources that have been run into a folder."""
    return {name: record for name in names if (record := read_record(out / name))}


def write_record(folder: Path, record: SourceRecord) -> None:
    write_whole(folder / "record.json", record.model_dump_json(indent=1))
