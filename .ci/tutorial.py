"""Runs the reef tutorial as it is written, and checks each of its conclusions. The tests run it with too few runs.

A conclusion that is no longer on the page fails too, so that the page and this list change together.
"""

import runpy
import sys
import tempfile
from pathlib import Path

import reefshift

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = DOCS / "tutorials" / "reefs.md"
AT_RISK = ["Reef 1", "Reef 3", "Reef 8"]
NOW, EVERYWHERE, AIMED = "As now", "Cull everywhere", "Close and cull two reefs"


def conclusions(dives: dict, coast: dict) -> dict[str, bool]:
    """The page's words, and whether the two results bear them out."""
    sites = {site["name"]: site for site in dives["sites"]}
    risks = {name: site["barren_risk"] for name, site in sites.items()}
    policies = {policy["name"]: policy for policy in coast["policies"]}
    by_reading = [dict(zip(policies, each["barren_risk"], strict=True)) for each in coast["readings"]]
    safest = min(policies, key=lambda name: policies[name]["barren_risk"])
    return {
        "Reef 1 is probably a barren already": sites["Reef 1"]["barren_today"] > 0.5,
        "Reefs 3 and 8 are the next most at risk": (
            sorted(sorted(risks, key=lambda name: risks[name][NOW])[-3:]) == AT_RISK
        ),
        "Fishing less does little for Reef 1 without a cull": (
            risks["Reef 1"]["Half the fishing"] > 0.5 > risks["Reef 1"]["Half the fishing, and a cull"]
        ),
        "The others need little": all(
            risk[NOW] < 0.25 for name, risk in risks.items() if name not in AT_RISK
        ),
        "Today's fishing leaves more of this coast barren than the manager will accept": (
            policies[NOW]["barren_risk"] > coast["risk_level"]
        ),
        "with the two troubled reefs closed and culled, keeps within the limit in every reading": all(
            risk[AIMED] <= coast["risk_level"] for risk in by_reading
        ),
        "That costs some catch": policies[AIMED]["catch"] < policies[NOW]["catch"],
        "Culling everywhere is safer still": safest == EVERYWHERE,
    }


with tempfile.TemporaryDirectory() as temporary:
    runpy.run_path(str(DOCS / "redraw.py"))["follow"](PAGE, Path(temporary))
    found = conclusions(*(reefshift.load(Path(temporary, name)).summary for name in ("dives", "coast")))
words = " ".join(PAGE.read_text("utf-8").split())
verdicts = {
    said: "holds" if holds and said in words else "IS WRONG" if said in words else "IS NOT ON THE PAGE"
    for said, holds in found.items()
}
for said, verdict in verdicts.items():
    print(f"{verdict}: {said}")
sys.exit(set(verdicts.values()) != {"holds"})
