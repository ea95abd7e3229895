"""A download of a million rows, read by `tidy` and by `pandas.read_csv`: python benchmarks/downloads.py [rows]

The files are synthetic, in the layouts of Reef Life Survey and PISCO. Times are of the processor. Memory is the peak
of a process that runs `tidy` alone.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import peak_memory, verdict

import reefshift

VALUES = ["Species 0", "Species 1+Species 2"]


def records(rows):
    """Twenty rows to a unit: ten of a hundred species, each in two sizes."""
    rng, row = np.random.default_rng(1), np.arange(rows)
    unit = row // 20
    species = (rng.integers(100, size=unit[-1] + 1)[unit] + row % 20 // 2) % 100
    return unit, "Species " + pd.Series(species).astype(str), 2.5 * (1 + row % 2), rng.geometric(0.1, rows)


def reef_life_survey(rows):
    """Thirty columns and about 380 bytes to a row, as in a real download."""
    unit, species, size, total = records(rows)
    survey = unit // 2
    site, latitude = pd.Series(survey % 1000).astype(str), (-43 + survey % 1000 / 100).round(2)
    columns = {
        "FID": "ep_m2_inverts_public_data.fid--3819fb10_18a423dbc2d_" + pd.Series(range(rows)).astype(str),
        **{"survey_id": 912_000_000 + survey, "country": "Australia", "area": "Tasmania"},
        **{
            "ecoregion": "Bassian, with the islands of the strait and its shelf",
            "realm": "Temperate Australasia",
        },
        **{"location": "The east coast", "site_code": "TAS" + site, "site_name": "The reef at point " + site},
        **{
            "latitude": latitude,
            "longitude": 148.2,
            "survey_date": pd.Series(1995 + survey // 1000).astype(str) + "-05-09",
        },
        **{"depth": 5 + survey % 7, "program": "RLS", "visibility": survey % 9, "hour": "13:30:00"},
        **{"survey_latitude": latitude, "survey_longitude": 148.2, "method": 2, "block": 1 + unit % 2},
        **{
            "phylum": "Echinodermata",
            "class": "Echinoidea",
            "order": "Camarodonta",
            "family": "Strongylocentrotidae",
        },
        **{"species_name": species, "reporting_name": species + " as it is reported", "size_class": size},
        **{"total": total, "biomass": "", "geom": "POINT (148.2 " + pd.Series(latitude).astype(str) + ")"},
    }
    return pd.DataFrame(columns)


def pisco(rows):
    """Short rows of numbers, which pandas reads fastest."""
    unit, species, size, count = records(rows)
    columns = {
        **{
            "campus": "UCSB",
            "method": "SBTL_SWATH",
            "year": 1999 + unit // 2000,
            "month": 7,
            "day": 1 + unit // 4 % 28,
        },
        **{"site": "SITE_" + pd.Series(unit // 4 % 500).astype(str), "side": "CEN"},
        **{"zone": np.where(unit % 4 < 2, "INNER", "OUTER"), "transect": 1 + unit % 2, "classcode": species},
        **{"count": count, "size": size, "depth": 5 + unit % 90 / 10, "observer": "", "heading": 270},
    }
    return pd.DataFrame(columns)


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def child(*arguments):
    return subprocess.run(
        [sys.executable, __file__, *map(str, arguments)], check=True, capture_output=True
    ).stdout


if __name__ == "__main__":
    layouts = {"Reef Life Survey": reef_life_survey, "PISCO": pisco}
    if sys.argv[1:2] == ["write"]:
        layouts[sys.argv[2]](int(sys.argv[3])).to_csv(sys.argv[4], index=False)
    elif sys.argv[1:2] == ["read"]:
        tidy = reefshift.tidy
        ours = seconds(lambda: tidy(sys.argv[2], value=VALUES).summary)
        print(ours, peak_memory(), seconds(lambda: pd.read_csv(sys.argv[2])))
    else:
        rows = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
        with tempfile.TemporaryDirectory() as folder:
            for name in layouts:
                child("write", name, rows, path := Path(folder) / "download.csv")
                ours, memory, theirs = np.min(
                    [list(map(float, child("read", path).split())) for _ in range(2)], axis=0
                )
                label = f"{name}, {rows:,} rows, {path.stat().st_size / 1e6:.0f} MB"
                verdict(
                    f"{label}: tidy ({ours:.1f} s) over read_csv ({theirs:.1f} s)", ours / theirs, at_most=5
                )
                verdict(f"{label}: peak memory in GB", memory / 1000, at_most=2)
