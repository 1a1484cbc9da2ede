"""Tests of the installed wheel, against closed forms."""

import _thread
import doctest
import inspect
import multiprocessing
import pickle
import pydoc
import runpy
import signal
import threading
import typing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy.sparse.linalg import aslinearoperator

import backdrift

OPEN_GROUND = """
format = 1
name = "open ground"
[domain]
size = [2, 1]
spacing = 0.02
walls = "open"
[medium]
diffusivity = 0.05
velocity = [0.5, 0]
[time]
final = 0.2
"""
PLACE, MASS = np.array([0.713, 0.467]), 3.0
# Stage one would take most of an hour.
ENDLESS = {"solver.tolerance": 1e-300, "solver.max_iterations": 100_000, "domain.spacing": 0.004}


def puff(x, y, t=0.2, diffusivity=0.05):
    spread = 4 * diffusivity * t
    return MASS / (np.pi * spread) * np.exp(-((x - PLACE[0] - 0.5 * t) ** 2 + (y - PLACE[1]) ** 2) / spread)


def survey(times=(0.2,), **medium):
    random = np.random.default_rng(1)
    x, y = (np.tile(random.uniform(*span, 60), len(times)) for span in ((0.3, 1.5), (0.1, 0.9)))
    t = np.repeat(times, 60)
    return {"x": x, "y": y, "t": t, "u": puff(x, y, t, **medium) + 0.02 * random.normal(size=len(x))}


def assert_found(result):
    (source,) = result.sources
    miss = source.position - PLACE
    assert np.hypot(*miss) < 0.01
    assert miss @ np.linalg.solve(source.position_covariance, miss) < 16
    assert source.intensity == pytest.approx(MASS, rel=0.03)


@pytest.fixture
def preset():
    return backdrift.Preset.from_toml(OPEN_GROUND)


def test_the_docstring_holds():
    assert doctest.testmod(backdrift) == (0, 3)


def test_set_returns_a_copy_and_takes_numpy_values(preset):
    changed = preset.set({"time.final": np.float32(0.5), "medium.velocity": np.array([1, 2])})
    assert "final = 0.5" in changed.to_toml() and "final = 0.2" in preset.to_toml()
    assert backdrift.Preset.from_toml(changed.to_toml()).to_toml() == changed.to_toml()


def test_every_kind_of_data_gives_the_same_answer(preset, tmp_path):
    columns = survey()
    pd.DataFrame(columns).to_csv(tmp_path / "wells.csv", index=False)
    results = [preset.solve(data) for data in (columns, pd.DataFrame(columns), tmp_path / "wells.csv")]
    assert_found(results[0])
    assert results[0].to_dict()["sources"] == results[1].to_dict()["sources"] == results[2].to_dict()["sources"]
    assert "data.csv" not in results[0].to_dict()["preset"]


def test_a_mesh_with_missing_values_is_a_table_too(preset):
    x, y = np.meshgrid(np.linspace(0.3, 1.5, 13), np.linspace(0.1, 0.9, 9))
    u = np.ma.masked_where(x > 1.45, puff(x, y))
    u[0, 0] = np.nan
    result = preset.solve({"x": x, "y": y, "u": u, "sd": 0.01})
    assert_found(result)
    assert result.to_dict()["readings"]["missing"] == 10


def test_dates_names_and_limits_survive(preset):
    table = pd.DataFrame(survey(times=(0.125, 0.25)))
    table["date"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(table.pop("t"), unit="D")
    table["well"] = [f"MW-{k % 60}" for k in range(len(table))]
    table["u"] = [value if value > 0.1 else "<0.1" for value in table["u"]]
    dated = preset.set({"time.zero": np.datetime64("2024-03-01"), "time.unit": "day", "time.final": 0.25})
    result = dated.solve(table.set_index("well"))
    assert_found(result)
    assert result.to_dict()["readings"]["limits"] == (table["u"] == "<0.1").sum()
    assert set(result.readings()["name"]) == set(table["well"])
    assert result.to_frame()["x"].tolist() == [result.sources[0].position[0]]


def test_data_alone_give_the_source_and_the_flow():
    result = backdrift.solve(survey(times=(0.1, 0.2, 0.3, 0.4)))
    assert_found(result)
    assert result.to_dict()["velocity"]["value"] == pytest.approx([0.5, 0], abs=0.02)


def test_a_remedy_can_be_set_or_adapted(preset):
    data = survey(diffusivity=0.025)
    remedy = next(warning.remedy for warning in preset.solve(data).warnings if warning.remedy)
    assert_found(preset.set(remedy).solve(data))
    assert_found(preset.solve(data, adapt=True))


def test_the_operator_spreads_a_point_as_the_closed_form(preset):
    L = preset.with_data(survey()).operator()
    node = np.argmin(np.hypot(*(L.nodes - PLACE).T))
    field = np.zeros(L.shape[1])
    field[node] = MASS / L.cell_area
    assert L.matvec(field) == pytest.approx(puff(*(L.places + PLACE - L.nodes[node]).T), abs=0.02)


@pytest.mark.parametrize("name", ["paper-case-2", "well-field", "smoke-in-a-town"])
def test_rmatvec_is_the_plain_transpose(name):
    L, random = aslinearoperator(backdrift.Preset(name).operator()), np.random.default_rng(2)
    u, p = random.uniform(size=(L.shape[1], 2)), random.uniform(size=L.shape[0])
    assert p @ (L @ u) == pytest.approx((L.T @ p) @ u, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda preset: backdrift.Preset("still-watr"), "still-water"),
        (lambda preset: preset.set({"time.final": -1}), "time.final"),
        (lambda preset: preset.set({"time.final": float("nan")}), "time.final"),
        (lambda preset: preset.set({"time.finale": 1}), "final"),
        (lambda preset: preset.solve({"x": [1, 2], "y": [1, 2, 3], "u": [1, 2]}), "equally long"),
        (lambda preset: preset.solve({"x": [5.0], "y": [5.0], "u": [1.0]}), "domain"),
        (lambda preset: preset.solve({}), "^data"),
        (lambda preset: preset.solve(3), "DataFrame"),
        (lambda preset: backdrift.solve("no-such-file.csv"), "no-such-file.csv"),
        (lambda preset: preset.operator().matvec([1.0]), "nodes"),
        (lambda preset: preset.solve(survey()).to_svg("horizon"), "no view"),
    ],
)
def test_bad_input_names_its_cause(preset, call, words):
    with pytest.raises(ValueError, match=words) as caught:
        call(preset)
    assert caught.type is backdrift.InputError


def test_a_result_shows_its_figure(preset):
    result = preset.solve(survey())
    assert ElementTree.fromstring(result._repr_svg_()).tag.endswith("svg")
    assert "open ground" in result.to_svg("residual") and "0.71" in repr(result)


def test_other_threads_run_during_a_solve_and_an_interrupt_ends_it():
    # A shell starts a background job with this signal ignored, and the solve would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    endless = backdrift.Preset("paper-case-2").set(ENDLESS)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, _thread.interrupt_main).start()
        endless.solve()
    assert len(backdrift.Preset("paper-case-1").solve().sources) == 4


def count_sources(name):
    return len(backdrift.Preset(name).solve().sources)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_process_solves_too():
    own = count_sources("still-water")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_sources, ["still-water"]).get(timeout=300) == own


def test_the_example_runs(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "scipy_beside_the_paper.py"))
    assert "LSQR" in capsys.readouterr().out


def test_the_posterior_of_a_sharp_scene_has_its_sources() -> None:
    posterior = backdrift.Preset("still-water").posterior()
    assert posterior.converged and posterior.count[4] > 0.9 and len(posterior.draws) >= 500
    strongest = np.median([draw.positions[0] for draw in posterior.draws], axis=0)
    assert np.allclose(strongest, [1.5, 0.5], atol=0.01)
    assert posterior.chance_in(lambda x, y: x > 1.9) < 0.1


@pytest.mark.parametrize("rows", [21, 17])
def test_a_matrix_with_its_axes_is_read_as_a_grid(preset, rows):
    x, y = np.linspace(0.3, 1.5, 21), np.linspace(0.1, 0.9, rows)
    u = puff(*np.meshgrid(x, y))
    labelled = xr.DataArray(u.T, {"x": x, "y": y}, ("x", "y"))
    for data in ({"x": x, "y": y, "u": u}, {"u": u, "y": y, "x": x}, labelled, labelled.to_dataset(name="dye")):
        (source,) = preset.solve(data).sources
        assert source.position == pytest.approx(PLACE, abs=0.002)


def test_an_index_of_dates_is_kept(preset):
    table = pd.DataFrame(survey(times=(0.125, 0.25)))
    table.index = pd.Timestamp("2024-03-01") + pd.to_timedelta(table.pop("t").to_numpy(), unit="D")
    assert_found(preset.set({"time.zero": "2024-03-01", "time.unit": "day", "time.final": 0.25}).solve(table))


def test_a_dict_is_a_preset_and_none_restores_a_default():
    tables = {"domain": {"size": [2, 1], "walls": "open"}, "time": {"final": 0.2}, "noise": {"level": 0.1}}
    preset = backdrift.Preset(tables | {"medium": {"diffusivity": 0.05, "velocity": [0.5, 0]}})
    assert preset["time.final"] == 0.2 and preset["medium.velocity[0]"] == 0.5
    assert preset.set({"noise": None})["noise.level"] == 0
    assert_found(preset.solve(survey()))
    with pytest.raises(KeyError, match="time.finale"):
        preset["time.finale"]


@pytest.mark.parametrize("name", ["still-water", "sensor-net", "well-field"])
def test_a_simulation_and_the_operators_data_solve_like_the_preset(name):
    preset = backdrift.Preset(name)
    expected = np.array([source.position for source in preset.solve().sources])
    for data in (preset.simulate(), preset.operator().data):
        found = np.array([source.position for source in preset.set({"sources": []}).solve(data).sources])
        assert found == pytest.approx(expected, abs=0.005 * preset["domain.size[0]"])


def test_an_array_is_the_same_medium_as_its_formula():
    preset = backdrift.Preset("still-water").set({"noise": None})
    x, y = np.meshgrid(np.linspace(0, 2, 9), np.linspace(0, 1, 4))
    by_formula = preset.set({"medium.diffusivity": "0.02 + 0.03*x + 0.04*y"}).simulate()
    assert by_formula.shape == (51, 101)
    by_array = preset.set({"medium.diffusivity": 0.02 + 0.03 * x + 0.04 * y}).simulate()
    assert by_array == pytest.approx(by_formula, abs=1e-6 * by_formula.max())


def test_the_iterates_have_their_objective_and_end_as_the_solve_does():
    preset = backdrift.Preset("paper-case-1")
    L, result, iterates = preset.operator(), preset.solve(), list(preset.iterates())
    assert [iterate.objective for iterate in iterates] == pytest.approx(result.history["objective"])
    u, fields = iterates[-1].primal, result.to_dict()
    assert u.reshape(L.grid_shape) == pytest.approx(result.field("iterate")[1:-1, 1:-1])
    penalty = L.cell_area * (preset["solver.tau"] / 2 * u @ u + fields["beta"] * np.abs(u).sum())
    assert L.reading_weight / 2 * np.sum((L @ u - L.data) ** 2) + penalty == pytest.approx(iterates[-1].objective)


def test_a_column_and_its_derivatives_are_the_closed_form(preset):
    L = preset.with_data(survey()).operator()
    (x, y), (values, by_x, by_y), step = L.places.T, L.column(PLACE), 1e-6
    assert MASS * values == pytest.approx(puff(x, y), abs=0.02)
    assert MASS * by_x == pytest.approx((puff(x - step, y) - puff(x + step, y)) / (2 * step), abs=0.5)
    assert MASS * by_y == pytest.approx((puff(x, y - step) - puff(x, y + step)) / (2 * step), abs=0.5)
    u = np.random.default_rng(3).uniform(size=(L.shape[1], 2))
    assert L.data @ (L @ u) == pytest.approx((L.T @ L.data) @ u)


def test_the_likelihood_is_that_of_normal_errors(preset):
    data = survey()
    result = preset.solve(data)
    squares = [np.sum((data["u"] - share * puff(data["x"], data["y"])) ** 2) for share in (1.0, 1.01)]
    own, stronger = (result.log_likelihood([(*PLACE, share * MASS)]) for share in (1.0, 1.01))
    assert own - stronger == pytest.approx((squares[1] - squares[0]) / (2 * 0.02**2), rel=0.5)
    assert own == pytest.approx(-30 * np.log(2 * np.pi * np.e * squares[0] / 60), abs=5)
    assert result.log_likelihood(result.sources) >= own


def test_the_fitted_preset_has_the_fitted_medium_and_the_data(preset):
    fitted = preset.set({"solver.fit": ["diffusivity"]}).solve(survey(diffusivity=0.025)).preset
    assert fitted["medium.diffusivity"] == pytest.approx(0.025, rel=0.02)
    assert_found(fitted.solve())


def test_data_places_and_winds_from_memory_survive_pickling_and_saving(preset, tmp_path):
    table = pd.DataFrame(survey()).assign(well=[f"W{k}" for k in range(60)])
    wind = pd.DataFrame({"t": [0.0, 1.0], "vx": 0.5, "vy": 0.0})
    settings = {"medium.velocity": None, "flow.kind": "file", "flow.file": wind}
    held = preset.set(settings | {"observation.read.places": table[["well", "x", "y"]]}).with_data(table[["well", "u"]])
    with pytest.warns(UserWarning, match="save"):
        assert "data.csv" in held.to_toml()
    assert len(held.save(tmp_path / "site.toml")) == 4
    copy = pickle.loads(pickle.dumps(held))
    for own in (held, copy, copy.with_data(table[["well", "u"]]), backdrift.Preset(tmp_path / "site.toml")):
        assert_found(own.solve())
    result, L = held.solve(), held.operator()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert pickle.loads(pickle.dumps(L)).T @ L.data == pytest.approx(L.T @ L.data)


def test_a_sweep_a_suggestion_and_a_plan():
    preset = backdrift.Preset("still-water")
    table = preset.sweep({"time.final": np.array([0.2, 4.0])}, repeats=3)
    assert table["time.final"].tolist() == [0.2, 4] and table["success_rate"].tolist() == [1, 0]
    assert len(preset.set(preset.suggest() | {"solver.method": "two-stage"}).solve().sources) == 4
    assert len(backdrift.Preset("sensor-net").plan(2)["points"]) == 2


def test_a_handout_can_be_solved_and_marked(tmp_path):
    preset = backdrift.Preset("still-water")
    handout = backdrift.Preset(preset.write_handout(tmp_path / "homework.toml")[0])
    assert preset.score(handout.solve().sources)["matched"] == 4
    assert preset.score([(0.1, 0.1, 5)])["spurious"] == 1


def test_a_result_is_drawn_by_matplotlib_and_as_a_pdf(preset, tmp_path):
    for result in (preset.solve(survey()), backdrift.Preset("still-water").solve()):
        ax = result.plot(Figure().subplots())
        assert ax.get_xlim() == (0, 2) and ax.lines[0].get_xydata()[0] == pytest.approx(result.sources[0].position)
    result.save_figure(tmp_path / "figure.pdf", "observation", width=85, font_size=8, title=False)
    assert b"/MediaBox [0 0 240.9" in (tmp_path / "figure.pdf").read_bytes()


def test_annotations_and_attributes_can_be_read_at_run_time():
    for name in backdrift.__all__:
        item = getattr(backdrift, name)
        for function in [item, *(member for _, member in inspect.getmembers(item, inspect.isfunction))]:
            typing.get_type_hints(function)
    assert "data" in typing.get_type_hints(backdrift.solve) and "cell_area" in pydoc.render_doc(backdrift.Operator)
