"""What the views of survey data share: their sites, and the account of the rows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.monitoring.view.opening import times_in_100
from reefshift.report.parts import Figure, Section, Table, later
from reefshift.report.words import MISSING, count, listing

LEVEL = 0.05
SITES_DRAWN = 12


def sites(data: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each site's own part of a result."""
    ends = np.searchsorted(data["survey_site"].to_numpy(), np.arange(data.sizes["site"] + 1))
    names = data["site"].values.tolist()
    return {name: data.isel(site=i, survey=slice(ends[i], ends[i + 1])) for i, name in enumerate(names)}


def site_sections(
    parts: dict[str, xr.Dataset], title: str, blocks: Callable[[xr.Dataset], Sequence[Any]]
) -> list[Section]:
    """A section for each of the first sites."""
    sections = [Section(name or title, blocks(site)) for name, site in list(parts.items())[:SITES_DRAWN]]
    if len(parts) > SITES_DRAWN:
        others = count(len(parts) - SITES_DRAWN, "more site")
        sections.append(
            Section("Other sites", [f"The tables hold {others}. Pick one with --where to draw it."])
        )
    return sections


def figure(site: xr.Dataset, chart: str, title: str, caption: str, *arguments: Any, name: str = "") -> Figure:
    """One site's figure, drawn by the function `chart` of `survey_charts`."""
    key = " ".join(filter(None, (site["site"].item(), name or chart)))
    return Figure(
        key, title, caption, later("reefshift.monitoring.view.survey_charts", chart, site, *arguments)
    )


def with_sites(summaries: dict[str, dict[str, Any]], by: str | None) -> dict[str, Any]:
    """A lone site's keys stand at the top. With `--by` they are null there, and each site has its own."""
    first = next(iter(summaries.values()))
    listed = [{"site": name or None, **summary} for name, summary in summaries.items()]
    return {**(dict.fromkeys(first) if by else first), "sites": listed}


def rows_used(data: xr.Dataset) -> list[dict[str, Any]]:
    columns = (data[f"account_{name}"].values.tolist() for name in ("file", "fate", "rows"))
    return [{"file": file, "fate": fate, "rows": rows} for file, fate, rows in zip(*columns, strict=True)]


def account(data: xr.Dataset) -> list[str]:
    """For each file, how many rows were used and why the others were not."""
    sentences, others = [], []
    for entry in rows_used(data):  # each file's entries end with the rows used
        if entry["fate"] != "used":
            others.append(entry)
            continue
        total = entry["rows"] + sum(other["rows"] for other in others)
        why = listing(f"{other['rows']:,} {other['fate']}" for other in others)
        sentences.append(
            f"{entry['file']}: {entry['rows']:,} of {count(total, 'row')} usable{f'; {why}' if why else ''}."
        )
        others = []
    return sentences


def each_survey(data: xr.Dataset, *names: str) -> Callable[[], pd.DataFrame]:
    def build() -> pd.DataFrame:
        site = data["site"].to_numpy()[data["survey_site"].to_numpy()]
        return pd.DataFrame({"site": site, **{name: data[name].to_numpy() for name in names}})

    return build


def site_table(caption: str, columns: Sequence[str], rows: dict[str, list[str]], head: str = "Site") -> Table:
    """A row for each site. A lone site with no name gets no column for it."""
    if list(rows) == [""]:
        return Table(caption, columns, [rows[""]])
    return Table(caption, [head, *columns], [[name, *row] for name, row in rows.items()])


def chance(p_value: Any) -> str:
    p = float(p_value)
    return MISSING if np.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def p_is(p_value: Any) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {chance(p_value)}"


def signed(value: Any, digits: int = 2) -> str:
    return MISSING if np.isnan(float(value)) else f"{float(value):.{digits}f}".replace("-", "−")


def verdicts(parts: dict[str, xr.Dataset], verdict: Callable[[xr.Dataset], str | None]) -> Table:
    """The first screen's table of a test that was made at each of several sites."""
    rows = [
        [name, MISSING, f"no verdict: {site['obstacle'].item()}"]
        if site["obstacle"].item()
        else [name, times_in_100(site["p_surrogate"]), str(verdict(site))]
        for name, site in parts.items()
    ]
    return Table("Each site", ["Site", "Luck alone would give this in", "Verdict"], rows)


def across_sites(parts: dict[str, xr.Dataset], sign: str) -> list[str]:
    """The answer and then the findings of a test that was made at each of several sites."""
    tested = {name: site for name, site in parts.items() if not site["obstacle"].item()}
    if not tested:
        return [f"No verdict at any site. At the first, {next(iter(parts.values()))['obstacle'].item()}."]
    alone = sum(bool(site["p_surrogate"] <= LEVEL) for site in tested.values())
    firm = [name for name, site in tested.items() if site["p_adjusted"] <= LEVEL]
    among = f"Of {count(len(tested), 'site')}"
    findings = [
        f"{among}, there is a warning sign at {listing(firm)}."
        if firm
        else f"{among}, none shows a clear warning sign, which does not mean that they are safe.",
        f"The sign looked for is that {sign}.",
        f"Taking each site alone, it shows at {alone}, where luck would give about {LEVEL * len(tested):.1f}. A "
        "site counts only if it stands out beyond the luck of trying so many.",
    ]
    if len(tested) < len(parts):
        findings.append(
            f"There is no verdict at {count(len(parts) - len(tested), 'other site')}; the table says why."
        )
    return findings
