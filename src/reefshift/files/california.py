"""Scenarios of the California reef."""

from typing import Any

from pydantic import Field

from reefshift.files import toml
from reefshift.files.scenario import Document
from reefshift.models.california import DURATION, California


class CaliforniaDocument(Document):
    duration: float = Field(DURATION, gt=0, le=1e6)


def read(table: dict[str, Any], origin: toml.Origin) -> tuple[Document, California]:
    document = toml.validate(CaliforniaDocument, table, origin)
    return document, California(document.duration)
