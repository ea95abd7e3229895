import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import matplotlib as mpl
import pytest
import xarray as xr

import reefshift
from reefshift import InputError
from reefshift.files.results import to_netcdf
from reefshift.report import style
from reefshift.report.parts import Figure


@pytest.mark.parametrize("kind", ["assess", "network_compare", "tipping"])
def test_a_result_can_be_pickled_and_copied_after_it_is_read(samples, kind):
    result = reefshift.load(samples / "results-1" / f"{kind}.nc")
    summary = result.summary
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.summary == summary


def test_two_threads_leave_the_users_settings_as_they_were():
    first_in, second_in, first_out = Event(), Event(), Event()

    def first(axes):
        first_in.set()
        second_in.wait(0.3)

    def second(axes):
        second_in.set()
        first_out.wait(5)

    with mpl.rc_context({"font.size": 17}), ThreadPoolExecutor(2) as pool:
        before = dict(mpl.rcParams)
        one = pool.submit(style.render, Figure("a", "A", "", first))
        first_in.wait(30)
        two = pool.submit(style.render, Figure("b", "B", "", second))
        one.result()
        first_out.set()
        assert two.result().axes[0].xaxis.label.get_fontsize() == 9.5
        assert dict(mpl.rcParams) == before


def test_information_is_drawn_even_when_no_response_has_any(tmp_path):
    result = reefshift.network.compare(["tasmania-a", "tasmania-b"], press="RL=+", observe="AB=-", draws=500)
    assert result.summary["best_indicator"] is None
    assert result.plot("information").axes


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data.drop_vars("draw_urchins"),
        lambda data: data.assign(fit_about="not JSON"),
        lambda data: data.assign(fit_about="{}"),
        lambda data: data.assign_attrs(scenario="x ="),
    ],
)
def test_a_damaged_fit_is_a_clear_error(samples, tmp_path, damage):
    data = xr.load_dataset(samples / "fit-1" / "surveys.nc", engine="h5netcdf", decode_timedelta=False)
    damage(data).to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    (tmp_path / "coast.toml").write_text('fitted = "fit.nc"', "utf-8")
    with pytest.raises(InputError, match=r"coast\.toml, line 1, fitted: .*fit\.nc.* damaged"):
        reefshift.simulate(tmp_path / "coast.toml", runs=2)


def test_a_result_that_lacks_a_variable_is_a_clear_error(samples, tmp_path, cli):
    data = reefshift.load(samples / "results-1" / "network_compare.nc").data
    data.drop_vars("information").to_netcdf(tmp_path / "cut.nc", engine="h5netcdf")
    finished = cli("report", str(tmp_path / "cut.nc"))
    assert (finished.code, "cut.nc is damaged" in finished.err) == (2, True)


def test_a_study_takes_up_the_settings_of_every_kind_of_result_that_it_makes(samples, tmp_path):
    ramp = reefshift.tipping(vary={"lobster_fishing": (0, 2)}, levels=2, hold=2, runs=4)
    policies = reefshift.assess(samples / "levers-1" / "lake.toml", risk_level=0.3, runs=8)
    for study, result in ((reefshift.tipping, ramp), (reefshift.assess, policies)):
        (path := tmp_path / "results.nc").write_bytes(to_netcdf(result.data))
        assert study(path).summary == result.summary
