"""The krill model's scenario file."""

from typing import Any

from pydantic import Field

from reefshift.files.scenario import Document
from reefshift.files.toml import Origin, validate
from reefshift.models.krill import MAX_YEARS, Krill


class KrillDocument(Document):
    years: int = Field(Krill.years, ge=1, le=MAX_YEARS)


def read(table: dict[str, Any], origin: Origin) -> tuple[KrillDocument, Krill]:
    document = validate(KrillDocument, table, origin)
    return document, Krill(document.years)
