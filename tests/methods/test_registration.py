"""Finding, refining and applying the warp from PS to PP time."""

import tracemalloc

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.formats.segy.create import segy_bytes
from quatseis.methods.registration import bands
from quatseis.methods.registration.fitting import Constraints, Problem
from quatseis.methods.registration.parameters import TIE
from quatseis.methods.registration.snapping import DOUBTED_SIGN, envelope_of, snapped
from quatseis.methods.registration.splines import WarpModel
from quatseis.methods.registration.traces import Traces
from quatseis.synthetic.converted import converted_pair
from quatseis.synthetic.events import render
from raw_gathers import with_headers
from segy_builder import noise

DT = 0.004
LINE = converted_pair((8,), 1.2, DT, DT, seed=1)
TIMES = DT * np.arange(300)


def rms(values, margin=25):
    return np.sqrt(np.mean(values[..., margin:-margin] ** 2))


def register(pp=LINE.pp, ps=LINE.ps, **settings):
    return quatseis.apply("register", pp, DT, ps=ps, **settings)


def warped(ps, warp, **settings):
    pp = np.ones((1, 1, len(warp)))
    return quatseis.apply("apply-warp", pp, DT, ps=ps[None, None], warp=warp, **settings)


def write(path, samples, dt=DT, **words):
    path.write_bytes(segy_bytes(samples.reshape(-1, samples.shape[-1]), dt, words, []))
    return path


def test_a_constant_ratio_gives_a_straight_warp():
    model = WarpModel.over(TIMES + 0.3, (9,), 0.2, (4,))
    for ratio, rate in ((1, 1), (2, 1.5)):
        unknowns = np.append(np.full(model.shape[-1] - 1, ratio), 0) * np.ones(model.shape)
        added = model.added(unknowns, model.in_time(TIMES + 0.3))
        np.testing.assert_allclose(added, np.tile((rate - 0.5) * (TIMES + 0.3), (9, 1)))


def test_warping_raises_frequencies_and_drops_those_that_would_alias():
    late = 0.002 * np.arange(1000)
    result = warped(
        np.sin(40 * np.pi * late) + np.sin(200 * np.pi * late), 1.5 * TIMES, ps_dt=0.002
    )
    assert rms(result.data - np.sin(60 * np.pi * TIMES)) < 2e-3
    np.testing.assert_allclose(result.extras["vp_vs"], 2, atol=1e-5)
    np.testing.assert_allclose(result.extras["average_vp_vs"], 2, atol=1e-5)


def test_the_identity_and_a_round_trip_return_the_trace():
    trace = noise(300)
    np.testing.assert_allclose(warped(trace, TIMES).data[0, 0], trace, atol=1e-4)
    trace, warp = LINE.ps[0, 0], LINE.warp[0, 0]
    late = DT * np.arange(int(warp[-1] / DT))
    back = warped(warped(trace, warp).data[0, 0], np.interp(late, warp, TIMES)).data[0, 0]
    assert rms(back - trace[: len(late)]) < 0.01 * rms(trace)


def test_banded_normal_equations_are_the_full_ones():
    rng = np.random.default_rng(0)
    basis = WarpModel.over(TIMES, (1,), 0.2, (1,)).in_time(TIMES)
    weights, vectors = rng.uniform(1, 2, (3, len(TIMES))), rng.normal(size=(3, basis.shape[1]))
    full = np.einsum("ti,mt,tj,mj->mi", basis.toarray(), weights, basis.toarray(), vectors)
    grams = bands.weighted_grams(basis)(weights)
    np.testing.assert_allclose(bands.multiplier(grams)(vectors), full)
    np.testing.assert_allclose(bands.solver(grams)(full), vectors, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 10_000), (3000, 32)])
@pytest.mark.slow
def test_long_traces_and_long_lines_need_memory_in_proportion(shape):
    ps, times = noise(1, shape[0], 2 * shape[1]), DT * np.arange(shape[1])
    warp = np.broadcast_to(2 * times, (1, *shape))
    settings = {"ps": ps, "warp": warp, "knots": 0.3, "lateral": 1, "match": "envelope"}
    quatseis.apply("refine-warp", LINE.pp, DT, ps=LINE.ps, warp=LINE.warp)  # Imports SciPy.
    tracemalloc.start()
    quatseis.apply("refine-warp", ps[..., ::2], DT, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * ps.nbytes + 2**24


def test_the_gradient_is_that_of_finite_differences():
    rng = np.random.default_rng(0)
    pp, ps = (Traces.of(each.astype(float), DT) for each in (LINE.pp, LINE.ps))
    model = WarpModel.over(TIMES, (8,), 0.3, (7,))
    ties = Constraints(model, 0.03, 0, 9, model.rows([(2, 0.5)]), np.array([0.6]), anchor=0.01)
    problem = Problem(pp, ps, TIMES / 2, ties, 2.0)
    scales = np.append(np.ones(model.shape[-1] - 1), 0.01)
    at, way = scales * rng.uniform(1.9, 2.1, model.shape), scales * rng.normal(size=model.shape)
    counted = problem.overlap(at)
    gradient = problem.gradient(at, *problem.evaluate(at, counted)[1:])
    above, below = (problem.evaluate(at + step * way, counted)[0] for step in (1e-6, -1e-6))
    assert 2 * np.vdot(gradient, way) == pytest.approx((above - below) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(("space", "ps_dt"), [((1,), 0.002), ((24,), 0.001), ((5, 4), 0.004)])
@pytest.mark.slow
def test_the_warp_and_the_ratio_are_found(space, ps_dt):
    pair = converted_pair(space, 1.5, DT, ps_dt, relief=0.5)
    result = register(pair.pp, pair.ps, ps_dt=ps_dt)
    warp = result.extras["warp"]
    assert rms(warp - pair.warp) < 0.002 and (np.diff(warp) > 0).all()
    assert rms(result.extras["vp_vs"] / pair.vp_vs - 1) < 0.03
    assert np.corrcoef(result.data.ravel(), pair.pp.ravel())[0, 1] > 0.85
    assert result.extras["correlation"].mean() > result.extras["correlation_before"].mean()


@pytest.mark.slow
def test_a_compaction_trend_is_followed():
    rng, times = np.random.default_rng(1), 0.004 * np.arange(500)

    def ps_time(t):
        """Vp/Vs falls from 3.8 to 1.8."""
        return 1.4 * t + 0.7 * (1 - np.exp(-t / 0.7))

    depths, sizes = rng.uniform(0, 2, (160, 1)), rng.laplace(size=(160, 1, 1))
    pp = render([(t, a, 30) for t, a in zip(depths, sizes, strict=True)], 500, 0.004)
    ps = render([(ps_time(t), a, 18) for t, a in zip(depths, sizes, strict=True)], 900, 0.004)
    warp = quatseis.apply("register", pp, 0.004, ps=ps).extras["warp"]
    assert np.abs(warp - ps_time(times))[..., 25:-25].max() < 0.004
    ps[..., 700:] = noise(1, 1, 200) * ps.std()
    with pytest.warns(quatseis.QuatseisWarning, match=r"From 1\d{3} to .* ms, .* Check the warp"):
        quatseis.apply("register", pp, 0.004, ps=ps)


@pytest.mark.slow
def test_neither_units_workers_nor_polarity_matter():
    plain = register(jobs=1)
    np.testing.assert_array_equal(register(jobs=3).data, plain.data)
    with pytest.warns(quatseis.QuatseisWarning, match="polarity reversed"):
        scaled = register(1e-25 * LINE.pp, -1e25 * LINE.ps)
    np.testing.assert_allclose(scaled.extras["warp"], plain.extras["warp"], atol=1e-5)
    assert rms(scaled.data / -1e25 - plain.data) < 1e-3


def test_envelopes_do_without_phase():
    turned = np.fft.irfft(1j * np.fft.rfft(LINE.ps), LINE.ps.shape[-1])
    assert rms(register(ps=turned, match="envelope").extras["warp"] - LINE.warp) < 0.004


@pytest.mark.slow
def test_dead_traces_a_late_start_and_a_static():
    pp, ps = LINE.pp[..., 75:].copy(), LINE.ps.copy()
    pp[:, 2], ps[:, 5], ps[0, 0, 7] = 0, 0, np.nan
    result = quatseis.apply("register", quatseis.Gather(pp, DT, 0.3), ps=ps)
    assert rms(result.extras["warp"] - LINE.warp[..., 75:]) < 0.002
    assert result.data[:, 2].any() and not result.data[:, 5].any()
    delayed = np.pad(LINE.ps, ((0, 0), (0, 0), (10, 0)))
    assert rms(register(ps=delayed, static=0.1).extras["warp"] - LINE.warp - 0.04) < 0.002


def test_a_tie_follows_its_trace_when_the_line_is_reversed():
    def line(order):
        return with_headers(LINE.pp[:, order], tracl=1 + np.arange(8)[order])

    ties = TIE.replaced(line(slice(None)), {}, [[1, 0.5, 0.4]])
    with pytest.raises(quatseis.ParameterError, match="on trace 7 needs"):
        quatseis.apply("register", line(slice(None, None, -1)), ps=LINE.ps[:, ::-1], ties=ties)


@pytest.mark.slow
def test_a_tie_chooses_between_two_matches():
    early = converted_pair(seconds=1.2, dt=DT, noise=0).pp[0, 0]
    late = DT * np.arange(750)
    ps = sum(np.interp(late / rate, TIMES, early, right=0) for rate in (1.3, 2.0))
    for rate in (1.3, 2.0):
        ties = {"": [(0, 0.8, 0.8 * rate + 0.008)]}
        warp = register(early[None, None], ps[None, None], ties=ties).extras["warp"]
        assert rms(warp - rate * TIMES) < 0.008


@pytest.mark.slow
@pytest.mark.parametrize("match", ["waveform", "envelope"])
def test_with_a_tolerance_a_rough_tie_chooses_the_match_and_the_data_set_its_time(match):
    early = converted_pair(seconds=1.2, dt=DT, noise=0).pp[0, 0]
    late = DT * np.arange(750)
    ps = sum(a * np.interp(late / rate, TIMES, early, right=0) for a, rate in ((1, 1.3), (0.8, 2)))

    def miss(**settings):
        warp = register(early[None, None], ps[None, None], match=match, **settings).extras["warp"]
        return abs(warp[0, 0, 200] - 1.6)

    ties = {"": [(0, 0.8, 1.614)]}
    assert miss() > 0.5
    assert miss(ties=ties, tie_tolerance=0.02) < min(0.005, miss(ties=ties) / 2)


@pytest.mark.slow
def test_with_a_tolerance_a_tie_that_is_slightly_off_leaves_a_good_warp_alone():
    pp, ps, ties = LINE.pp[:, :1], LINE.ps[:, :1], {"": [(0, 0.6, LINE.warp[0, 0, 150] + 0.018)]}
    untied, firm, tolerant = (
        register(pp, ps, **settings).extras["warp"]
        for settings in ({}, {"ties": ties}, {"ties": ties, "tie_tolerance": "auto"})
    )
    np.testing.assert_array_equal(tolerant, untied)
    assert np.abs(firm - untied).max() > 0.003


def test_a_pick_snaps_to_the_main_lobe_between_samples():
    trace = render([(np.array([0.401]), -np.ones((1, 1)), 18.0)], 200, DT)[0, 0]
    period, centre = 1 / 18 / DT, 0.401 / DT
    for off in np.array([-0.02, -0.004, 0.012, 0.02]) / DT:
        assert snapped(trace, centre + off, period) == (pytest.approx(centre, abs=0.05), -1)
    assert snapped(trace, centre + 1, period, 1, DOUBTED_SIGN)[1] == -1
    side_lobe = centre + np.sqrt(1.5) / np.pi * period
    assert snapped(trace, centre + 1, period, 1) == (pytest.approx(side_lobe, abs=0.2), 1)
    assert snapped(envelope_of(trace), centre - 5, period)[0] == pytest.approx(centre, abs=0.05)
    assert snapped(0 * trace, 17.3, period) == (17.3, 0)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": (1.3, 2.5)}, "stuck on its upper bound of 2.5"),
        ({"ps": LINE.ps[..., :250]}, "dead, muted or over"),
        ({"ps": noise(*LINE.ps.shape)}, "correlation of only"),
    ],
)
@pytest.mark.slow
def test_a_doubtful_result_is_reported(settings, words):
    with pytest.warns(quatseis.QuatseisWarning, match=words):
        register(**settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"ps": None}, "Set ps"),
        ({"ps": LINE.ps[:, :5]}, "do not share a geometry"),
        ({"ps": np.tile(LINE.ps, (2, 1, 1))}, "one PS component"),
        ({"ps": 0 * LINE.ps}, "No trace is live"),
        ({"ps": LINE.ps[..., :3]}, "at least 16"),
        ({"ps": "absent.sgy"}, "absent.sgy"),
        ({"pp": LINE.pp.reshape(1, 2, 2, 2, -1)}, "refine-warp"),
        ({"bounds": (3, 2)}, "lowest and the highest"),
        ({"knots": 0.001}, "too close"),
        ({"ties": {"": [(0, 500, 800)]}}, "Give seconds"),
        ({"ties": {"": [(0, 0.5, 0.4)]}}, "outside bounds"),
    ],
)
def test_what_does_not_suit_is_refused(settings, words):
    with pytest.raises(quatseis.QuatseisError, match=words):
        register(**settings)


def test_refinement_follows_residual_moveout_as_far_as_mu_allows():
    pair = converted_pair((12,), 1.2, DT, DT, noise=0.1, relief=0.12)
    start = pair.warp[:, :1].mean(axis=1, keepdims=True)

    def refined(**settings):
        pp, ps = pair.pp[:, None], pair.ps[:, None]
        return quatseis.apply("refine-warp", pp, DT, ps=ps, warp=start, **settings).extras["warp"]

    assert rms(refined() - pair.warp) < 0.001 < 0.003 < rms(start - pair.warp)
    assert np.abs(refined(mu=1e12) - start).max() < 1e-6


@pytest.mark.slow
def test_a_stacks_warp_is_exported_and_serves_gathers_in_any_order(tmp_path):
    def run(method, path, *settings, more=()):
        words = [word for each in settings for word in ("--set", each)]
        arguments = ["run", method, str(path), "-o", str(tmp_path / method), *words, *more]
        result = CliRunner().invoke(app, arguments)
        assert result.exit_code == 0, result.exception
        return quatseis.read(tmp_path / method / path.name).samples

    pair, cdp = converted_pair((8,), 1.2, DT, 0.002, relief=0.2), np.arange(1, 9)
    pp = write(tmp_path / "pp.sgy", pair.pp, cdp=cdp)
    ps = write(tmp_path / "ps.sgy", pair.ps[:, ::-1], 0.002, cdp=cdp[::-1])
    stack = run("register", pp, f"ps={ps}")
    assert rms(quatseis.read(tmp_path / "register/pp.vp_vs.sgy").samples / pair.vp_vs - 1) < 0.03
    gains, words = (
        np.array([1, 2, 3], np.float32)[:, None],
        {"cdp": cdp.repeat(3), "offset": [1, 2, 3] * 8},
    )
    pp = write(tmp_path / "pp_cdp.sgy", pair.pp.repeat(3, axis=1), **words)
    backwards = {name: values[::-1] for name, values in words.items()}
    ps = write(
        tmp_path / "ps_cdp.sgy", (pair.ps[0, :, None] * gains)[::-1, ::-1], 0.002, **backwards
    )
    given, more = (f"ps={ps}", f"warp={tmp_path / 'register/pp.warp.sgy'}"), ("--gather-key", "cdp")
    gathers = run("apply-warp", pp, *given, more=more).reshape(8, 3, -1)
    np.testing.assert_allclose(gathers, stack[0, :, None] * gains, atol=2e-3)
    run("refine-warp", pp, *given, more=more)
    refined = quatseis.read(tmp_path / "refine-warp/pp_cdp.warp.sgy").samples
    assert rms(refined - pair.warp.repeat(3, axis=1)) < 0.002


def test_files_that_do_not_belong_together(tmp_path):
    cdp = np.arange(1, 9)
    pp = quatseis.read(write(tmp_path / "pp.sgy", LINE.pp, cdp=cdp, cdpx=25 * cdp))

    def apply(name, warp=LINE.warp, **words):
        return quatseis.apply(
            "apply-warp", pp, ps=write(tmp_path / name, LINE.ps, **words), warp=warp
        )

    with pytest.raises(quatseis.QuatseisError, match="lacks 8 of the 8 live PP traces, by cdp"):
        apply("far.sgy", cdp=cdp + 100)
    with pytest.warns(quatseis.QuatseisWarning, match="lacks 2 of the 8"):
        assert apply("part.sgy", cdp=cdp + 2).data[0].any(axis=1).tolist() == [0, 0] + [1] * 6
    with pytest.warns(quatseis.QuatseisWarning, match="up to 500 apart"):
        apply("moved.sgy", cdp=cdp, cdpx=25 * cdp + 500)
    with pytest.warns(quatseis.QuatseisWarning, match="paired in order"):
        apply("bare.sgy")
    for wrong in (tmp_path / "pp.sgy", 1e3 * LINE.warp):
        with pytest.raises(quatseis.QuatseisError, match="not a warp"):
            apply("ps.sgy", wrong, cdp=cdp)


@pytest.mark.slow
def test_a_wrong_tie_is_reported_and_spares_the_far_end():
    line = converted_pair((100,), 1.2, DT, DT, seed=1)
    ties = {"": [(15, 0.8, line.warp[0, 15, 200] - 0.15), (50, 0.8, line.warp[0, 50, 200])]}
    with pytest.warns(quatseis.QuatseisWarning) as told:
        warp = register(line.pp, line.ps, ties=ties).extras["warp"]
    assert any("Check the ties there" in str(each.message) for each in told)
    assert rms((warp - line.warp)[:, 60:]) < 0.002


@pytest.mark.slow
def test_a_figure_lays_vp_vs_over_pp(tmp_path):
    for name, samples in (("pp", LINE.pp), ("ps", LINE.ps)):
        write(tmp_path / f"{name}.sgy", samples, cdp=np.arange(1, 9))
    line = ["figure", "register", f"{tmp_path}/pp.sgy", "--set", f"ps={tmp_path}/ps.sgy"]
    line += ["-o", f"{tmp_path}/over.svg", "--layer"]
    with pytest.raises(quatseis.ParameterError, match="It has warp, vp_vs"):
        CliRunner().invoke(app, [*line, "ratio"], catch_exceptions=False)
    assert CliRunner().invoke(app, [*line, "vp_vs"]).exit_code == 0
    assert "Layers: Interval Vp/Vs" in (tmp_path / "over.svg").read_text()
