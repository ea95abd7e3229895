"""What a release promises: its public names and flags stay, and whatever it stored opens.

`samples/` is only ever added to. To promise something new, add its line to `samples/public.txt`.
"""

import inspect
import json
from pathlib import Path

import pytest
import typer.main
import xarray as xr

import reefshift
from reefshift import InputError, network
from reefshift.cli.main import build_app
from reefshift.core.registry import builtin_scenarios, views
from reefshift.scenarios.scenario import load_scenario

SAMPLES = Path(__file__).parent / "samples"
RESULTS = sorted((SAMPLES / "results-1").glob("*.nc"))
LEVERS = SAMPLES / "levers-1"


def described(name, thing):
    """A line for the name, and one for each argument with its place and default."""
    yield name
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            where = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"place {place}"
            default = "" if argument.default is argument.empty else f"={argument.default!r}"
            yield f"{name}({argument.name}{default}) {where}"
    if inspect.isclass(thing):
        for member in vars(thing):
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", getattr(thing, member))


def flags(name, command):
    yield name
    yield from (
        f"{name} {flag}" for option in command.params for flag in (*option.opts, *option.secondary_opts)
    )
    for child_name, child in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {child_name}", child)


def public_surface():
    for module in (reefshift, network):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield from flags("$ reefshift", typer.main.get_command(build_app()))
    yield from (f"built-in {name}" for name in (*builtin_scenarios(), *network.builtins()))


def test_the_public_names_signatures_and_flags_are_pinned():
    assert sorted(set(public_surface())) == (SAMPLES / "public.txt").read_text("utf-8").splitlines()


def holds(now, then):
    """Later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


def frozen_numbers(name):
    """A frozen summary without its sentences, whose wording may change."""
    summary = json.loads((LEVERS / f"{name}.json").read_text("utf-8"))
    return {key: value for key, value in summary.items() if key not in ("findings", "warnings", "advice")}


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_stored_result_opens_whole(path):
    result = reefshift.load(path)
    assert holds(result.summary, json.loads(path.with_suffix(".json").read_text("utf-8")))
    assert result.findings[0].split()[0] in repr(result)
    assert all(len(table.columns) for table in result.tables.values())
    assert result.plot().axes
    if "scenario" in result.data.attrs:
        assert load_scenario(path).name == result.data.attrs["subject"]


def test_every_kind_of_result_has_a_sample():
    assert set(views()) == {path.stem for path in RESULTS}


def test_a_stored_reef_scenario_gives_the_numbers_that_it_gave():
    then = json.loads((SAMPLES / "scenario-1" / "plan.json").read_text("utf-8"))
    assert holds(reefshift.plan(SAMPLES / "scenario-1" / "coast.toml", search=False).summary, then)


@pytest.mark.parametrize("name", ["levers", "history", "cycles"])
def test_a_stored_result_with_levers_a_history_or_cycles_opens_whole(name):
    result = reefshift.load(LEVERS / f"{name}.nc")
    assert holds(result.summary, frozen_numbers(name))
    assert result.findings and result.plot().axes
    assert load_scenario(LEVERS / f"{name}.nc").name == result.data.attrs["subject"]


def test_stored_shocks_actions_changes_and_noise_give_the_numbers_that_they_gave():
    for source in ("levers.toml", "levers.nc"):
        now, then = reefshift.plan(LEVERS / source, search=False).summary, frozen_numbers("levers")
        now["readings"] = [row for row in now["readings"] if row["name"] != "Kelp as seen at sea"]
        for policy in then["policies"]:  # that later reading may widen a range
            del policy["range"]
        assert holds(now, then)
    assert holds(reefshift.assess(LEVERS / "lake.toml").summary, frozen_numbers("lake"))


def test_stored_seasons_and_actions_open_whole_and_give_the_numbers_that_they_gave():
    folder = SAMPLES / "seasons-1"
    cycles, policies = (
        json.loads((folder / f"{name}.json").read_text("utf-8")) for name in ("tipping", "assess")
    )
    result = reefshift.load(folder / "tipping.nc")
    assert holds(result.summary, cycles) and len(result.tables["cycles"]) and result.plot().axes
    for source in ("cull.toml", "tipping.nc"):
        assert holds(reefshift.assess(folder / source, runs=40).summary, policies)
    again = reefshift.tipping(folder / "tipping.nc", parameters={"supply": 0.2}).summary
    assert again["bistable"] == [pytest.approx(cycles["bistable"][0], abs=2e-5)]


def test_a_stored_history_keeps_its_meaning():
    planned = reefshift.plan(LEVERS / "history.nc", search=False, runs=8)
    assert holds(planned.summary, frozen_numbers("from-history"))
    assert len(load_scenario(LEVERS / "history.toml").document.surveys.history) == 3


def test_a_stored_fit_opens_whole_and_can_be_planned_from():
    path = SAMPLES / "fit-1" / "surveys.nc"
    result = reefshift.load(path)
    assert holds(result.summary, json.loads(path.with_suffix(".json").read_text("utf-8")))
    assert result.plot("map").axes
    risks = reefshift.plan(path, runs=128, search=False)["reef_barren_risk"].T
    assert risks.values == pytest.approx(result["outlook_risk"].values[..., -1, 0], abs=0.01)


def test_a_result_from_a_later_format_or_a_damaged_one_is_refused(tmp_path):
    data = xr.load_dataset(SAMPLES / "results-1" / "simulate.nc", engine="h5netcdf", decode_timedelta=False)
    data.assign_attrs(format_version=2).to_netcdf(tmp_path / "later.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="Upgrade"):
        reefshift.load(tmp_path / "later.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "later.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        reefshift.load(tmp_path / "cut.nc")


@pytest.mark.parametrize("name", ["kelp-urchin", "triton"])
def test_a_fit_of_format_2_opens_whole_and_gives_its_risks_again(name):
    path = SAMPLES / "fit-2" / f"{name}.nc"
    result, then = reefshift.load(path), json.loads(path.with_suffix(".json").read_text("utf-8"))
    assert holds(result.summary, then) and result.plot("response").axes
    risks = [
        [risk for site in summary["sites"] for risk in site["barren_risk"].values()]
        for summary in (reefshift.assess(path).summary, then)
    ]
    assert risks[0] == pytest.approx(risks[1], abs=0.02)


def test_from_links_takes_each_keyword_that_its_released_details_took():
    details = {
        "name": "Reef",
        "description": "Urchins eat kelp.",
        "labels": {"kelp": "Giant kelp"},
        "positions": {"urchins": (0.0, 0.0), "kelp": (1.0, 2.0)},
        "warnings": ("Drawn from memory.",),
        "priors": {},
        "inputs_and_outputs": {"urchins": "input"},
    }
    made = network.Network.from_links([network.Link("urchins", "kelp", -1)], ["kelp"], **details)
    assert made.nodes == ("kelp", "urchins")
    assert {key: getattr(made, key) for key in details} == details
