"""The options as a scenario in the project folder. Its first line is the command that runs it, budget and all."""

import re
import tomllib
from dataclasses import replace

from reefshift.app.folder import Keys, ProjectFolder, command
from reefshift.app.options.choices import OptionSet, SiteOption
from reefshift.app.sites.shown import ShownFit
from reefshift.core.errors import InputError
from reefshift.files.text import MEGABYTE, read_bytes
from reefshift.report.words import quoted

_RUNS, _FIRST_SITES = 2000, 3


def options_command(options: OptionSet) -> str:
    budget = () if options.budget is None else ("--budget", f"{options.budget:.15g}")
    name = f"options-{options.number}"
    return command("assess", f"{name}.toml", "--brief", *budget, "--out", f"{name}-again")


def save_options(folder: ProjectFolder, options: OptionSet) -> None:
    keys = options.other_keys | {
        "fitted": f"fit-{options.number}/results.nc",
        "money": options.other_keys.get("money", {}) | {"currency": options.currency},
        "coast": {"reefs": [{"name": site, "area": area} for site, area in options.areas.items()]},
        "policies": [options.baseline, *map(options.as_policy, options.options), *options.by_hand],
    }
    folder.write(f"options-{options.number}.toml", keys, options_command(options))


def load_options(folder: ProjectFolder, fit: ShownFit) -> OptionSet:
    """Those saved on this fit, or else an earlier fit's, or else one to start from."""
    fresh = _fresh(fit)
    number = next((n for n in range(fit.number, 0, -1) if (folder.path / f"options-{n}.toml").exists()), None)
    if number == fit.number:
        return _read(folder, fresh)
    options = _carried(_read(folder, replace(fresh, number=number)), fresh) if number else fresh
    save_options(folder, options)
    return options


def _fresh(fit: ShownFit) -> OptionSet:
    sites, fitted = fit.sites, tomllib.loads(fit.result.data.attrs["scenario"])
    first, today = fitted["policies"][0], sites.about["today"]
    baseline = {key: value for key, value in first.items() if value not in ([], {})}
    if "policies" not in fit.scenario:
        baseline["name"] = "Do nothing"
    known = {row["name"]: row["area"] for row in fitted.get("coast", {}).get("reefs", ())}
    options = OptionSet(
        fit.number,
        range(today + 1, today + 1 + sites.settings["years"]),
        {sites.names[at]: float(known.get(sites.names[at], 1)) for at in sites.order},
        baseline,
        currency=sites.settings["currency"],
        other_keys={
            "format": 1,
            "name": fit.result.data.attrs["subject"],
            "runs": min(sites.settings["runs"], _RUNS),
            "seed": sites.settings["seed"],
            **({"money": fit.scenario["money"]} if "money" in fit.scenario else {}),
        },
    )
    neediest = tuple(sites.names[at] for at in sites.order if sites.advised[at])[:_FIRST_SITES]
    return options.with_option(0, SiteOption("Option 1", neediest, (options.new_action("clear"),)))


def _read(folder: ProjectFolder, fresh: OptionSet) -> OptionSet:
    name = f"options-{fresh.number}.toml"
    keys: Keys = folder.read(name)
    budget = re.match(rb"#[^\n]* --budget (\S+)", read_bytes(folder.path / name, 8 * MEGABYTE))
    try:
        baseline, *policies = keys["policies"]
        options = replace(
            fresh,
            areas={row["name"]: float(row["area"]) for row in keys["coast"]["reefs"]},
            baseline=baseline | {"name": baseline["name"]},
            currency=keys.get("money", {}).get("currency", fresh.currency),
            budget=float(budget[1]) if budget else None,
            other_keys={key: value for key, value in keys.items() if key not in ("coast", "policies")},
        )
        found = [(policy | {"name": policy["name"]}, options.as_option(policy)) for policy in policies]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{name} needs named [[policies]] and [coast] reefs with areas. Mend it or move it away, and start the "
            "app again."
        ) from None
    return replace(
        options,
        options=tuple(option for _, option in found if option),
        by_hand=tuple(policy for policy, option in found if not option),
    )


def _carried(old: OptionSet, fresh: OptionSet) -> OptionSet:
    """What still makes sense on a later fit. The earlier file stays as it was."""
    kept, changed = [], [policy["name"] for policy in old.by_hand]
    for option in old.options:
        actions = []
        for action in (action for action in option.actions if action.kind in fresh.kinds):
            left = [
                year for year in range(action.first, action.last + 1, action.every) if year in fresh.years
            ]
            if left:
                actions.append(replace(action, first=left[0], last=min(action.last, fresh.years[-1])))
        sites = tuple(site for site in option.sites if site in fresh.areas)
        if sites and actions:
            kept.append(SiteOption(option.name, sites, tuple(actions)))
        if (sites, tuple(actions)) != (option.sites, option.actions):
            changed.append(option.name)
    if not old.areas.keys() & fresh.areas.keys():
        return fresh
    note = (
        f"The new fit begins in {fresh.years[0]}. Work in other years, at other sites or outside this form was left "
        f"out of {', '.join(map(quoted, changed))}. It is still in options-{old.number}.toml."
    )
    return replace(
        fresh,
        areas={site: old.areas.get(site, area) for site, area in fresh.areas.items()},
        options=tuple(kept) or fresh.options,
        currency=old.currency,
        budget=old.budget,
        notes=(note,) if changed else (),
    )
