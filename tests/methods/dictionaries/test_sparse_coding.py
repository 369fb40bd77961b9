import numpy as np
import pytest
import scipy.fft

from quatseis import DataError
from quatseis.engine.pool import RunContext
from quatseis.methods.dictionaries.classifying import LEVELS, grey_levels, inertia
from quatseis.methods.dictionaries.coding import Coder, Rule, coherence_path, noise_coherence
from quatseis.methods.dictionaries.lattice import Lattice, tapered_windows
from quatseis.methods.dictionaries.learning import first_atoms, improve_atoms, learn, unit_rows
from quatseis.methods.dictionaries.noise_level import band_share, noise_level
from quatseis.methods.dictionaries.parabolas import Scan, centred


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def dense(codes, atoms):
    matrix = np.zeros((len(codes.counts), atoms))
    matrix[codes.patches, codes.chosen] = codes.values
    return matrix


def plain_pursuit(patch, atoms, rule):
    support, code, residual = [], np.zeros(len(atoms)), patch
    while len(support) < (rule.sparsity or len(patch) // 2):
        fits, length = np.abs(atoms @ residual), np.linalg.norm(residual)
        if length <= rule.error or fits.max() <= rule.coherence * length:
            break
        support.append(fits.argmax())
        code[support] = np.linalg.lstsq(atoms[support].T, patch, rcond=None)[0]
        residual = patch - code @ atoms
    return code


@pytest.mark.parametrize("rule", [Rule(5), Rule(error=4.0), Rule(coherence=0.4), Rule()])
def test_batch_pursuit_equals_the_plain_one(rule):
    atoms, patches = unit_rows(normal(60, 36)), normal(30, 36, seed=1)
    expected = [plain_pursuit(patch, atoms, rule) for patch in patches]
    np.testing.assert_allclose(dense(Coder(atoms, rule)(patches), 60), expected, atol=1e-10)


def test_orthonormal_atoms_give_hard_thresholding():
    atoms, patches = np.linalg.qr(normal(20, 20))[0], normal(9, 20, seed=1)
    full = patches @ atoms.T
    kept = np.abs(full) >= np.sort(np.abs(full))[:, -4:-3]
    np.testing.assert_allclose(dense(Coder(atoms, Rule(4))(patches), 20), full * kept, atol=1e-12)


def test_three_spikes_or_cosines_are_recovered_exactly():
    atoms, random = (
        np.vstack([np.eye(64), scipy.fft.dct(np.eye(64), norm="ortho")]),
        np.random.default_rng(0),
    )
    truth = random.permuted(np.pad(normal(50, 3), ((0, 0), (0, 125))), axis=1)
    np.testing.assert_allclose(dense(Coder(atoms, Rule())(truth @ atoms), 128), truth, atol=1e-9)


def test_the_coherence_rule_ignores_scale_and_turns_away_most_noise():
    atoms, patches = np.linalg.qr(normal(100, 100))[0], normal(2000, 100, seed=1)
    coder = Coder(atoms, Rule(coherence=noise_coherence(100, 100)))
    codes = coder(patches)
    assert noise_coherence(100, 100) == pytest.approx(0.30349, abs=1e-5)
    assert np.mean(codes.counts == 0) == pytest.approx(0.81, abs=0.03)
    np.testing.assert_allclose(dense(coder(1e-30 * patches), 100) * 1e30, dense(codes, 100))
    path = coherence_path(patches[codes.counts.argmax()], atoms, 10)
    assert np.argmax(path <= 0.30349) == codes.counts.max()


def test_zero_patches_twin_atoms_and_nan_are_guarded():
    atoms = unit_rows(normal(2, 16))[[0, 0, 1, 1]]
    codes = Coder(atoms, Rule(4))(np.vstack([np.zeros(16), normal(16, seed=1)]))
    assert codes.counts.tolist() == [0, 2] and np.isfinite(codes.values).all()
    assert not first_atoms(np.zeros((5, 16)), 3, np.random.default_rng(0)).any()
    with pytest.raises(DataError, match="NaN"):
        Coder(atoms, Rule(4))(np.full((1, 16), np.nan))


@pytest.mark.parametrize("stride", [(1, 1), (2, 3), (3, 4)])
def test_patches_and_windows_sum_to_the_section(stride):
    section, lattice = normal(2, 11, 14), Lattice((11, 14), (3, 4), stride)
    spikes = np.eye(24).reshape(24, 2, 3, 4)
    codes = Coder(spikes, Rule())(lattice.cut(section * [[[1]], [[0]]]))
    np.testing.assert_allclose(lattice.rebuild(codes, spikes), section * [[[1]], [[0]]], atol=1e-5)
    total = np.zeros(237)
    for span, taper in tapered_windows(237, 50 * stride[0], 15):
        total[span] += taper
    np.testing.assert_allclose(total, 1)


def test_an_update_lowers_the_misfit_and_learning_finds_the_true_atoms():
    truth, random = unit_rows(normal(30, 40)), np.random.default_rng(1)
    mixes = random.permuted(np.pad(normal(1500, 3, seed=2), ((0, 0), (0, 27))), axis=1)
    patches = mixes @ truth + 0.02 * normal(1500, 40, seed=3)
    atoms = first_atoms(patches, 30, random)
    codes = Coder(atoms, Rule(3))(patches)
    misfit = np.linalg.norm(patches - dense(codes, 30) @ atoms)
    assert np.linalg.norm(improve_atoms(patches, atoms, codes)) < misfit
    np.testing.assert_allclose(np.linalg.norm(atoms, axis=1), 1)
    learnt = learn(patches, atoms, Rule(3), 25, RunContext(1))
    assert np.mean(np.abs(truth @ learnt.T).max(axis=1) > 0.99) >= 0.8


def test_inertia_is_that_of_the_co_occurrence_matrix():
    atom = normal(1, 1, 6, 9)
    levels, matrix = grey_levels(atom)[0, 0].astype(int), np.zeros((LEVELS, LEVELS))
    for x, t in np.ndindex(5, 7):
        matrix[levels[x, t + 2], levels[x + 1, t]] += 1 / 35
    gaps = np.subtract.outer(np.arange(LEVELS), np.arange(LEVELS))
    assert inertia(atom, [(1, -2)]) == pytest.approx(np.sum(gaps**2 * matrix))
    assert inertia(-atom, [(1, -2)]) == pytest.approx(inertia(atom, [(1, -2)]))
    assert inertia(atom[:, :, [0, 0, 0]], [(1, 0)]) == 0


def test_a_parabola_is_found_and_evaluated_between_its_traces():
    def event(x):
        return np.exp(
            -(((np.arange(32) - 15 - 2.3 * x[:, None] - 0.15 * x[:, None] ** 2) / 2) ** 2)
        )

    found = Scan(6, 0.4, (6, 32)).fit(event(centred(6))[None], centred(6))
    assert (found.slopes[0], found.curvatures[0]) == pytest.approx((2.3, 0.15))
    between = centred(11) / 2
    scale = np.linalg.norm(event(centred(6)))
    np.testing.assert_allclose(found.at(between, 32)[0] * scale, event(between), atol=1e-3)


def test_the_noise_is_measured_beneath_an_event():
    noise = 2 * normal(1, 64, 256)
    event = 20 * np.sin(0.5 * (np.arange(256) - np.arange(64)[:, None]))
    assert noise_level((noise + event)[0]) == pytest.approx(2, rel=0.06)
    assert band_share(noise + event, 10) > 0.9
    half = np.fft.irfft(np.fft.rfft(noise) * (np.arange(129) < 64))
    assert band_share(half + event, 16) == pytest.approx(0.5, abs=0.07)
