"""Ocean-bottom records with known truth: at vertical incidence, and traced as rays to a node."""

from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq
from numpy.typing import ArrayLike

from quatseis.data.arrays import Complex, Floats, Samples
from quatseis.data.units import Points
from quatseis.formats.segy.create import segy_bytes

DT, _SAMPLES, _PADDED = 0.004, 750, 2048
_HERTZ = rfftfreq(_PADDED, DT)
_WATER_VELOCITY, _FLOOR_VELOCITY, _FLOOR_DENSITY = 1500.0, 1700.0, 1.9
_BOUNCES = 7
_CODES = {"p": 11, "x": 14, "y": 13, "z": 12}
EXAMPLE_DEPTH_M = 120
EXAMPLE_ATTITUDES = ((52.0, 7.0, -5.0), (203.0, -4.0, 9.0))


class NodeRecord(NamedTuple):
    """`recorded` is (component, shot, time). `truth` is the upgoing pressure with no reverberation.

    `ways` lead from each source to the node, as metres east + i north.
    """

    recorded: Samples
    truth: Floats
    ways: Points


def _ricker(peak: float) -> Floats:
    return np.asarray((_HERTZ / peak) ** 2 * np.exp(-((_HERTZ / peak) ** 2)))


def _delayed(seconds: Floats) -> Complex:
    distinct, index = np.unique(seconds, return_inverse=True)
    return np.asarray(np.exp(-2j * np.pi * distinct[:, None] * _HERTZ)[index])


def _traces(spectra: Complex | Floats) -> Floats:
    return irfft(spectra)[..., :_SAMPLES]


def _geophone() -> Complex:
    """A natural frequency of 10 Hz, a coupling resonance at 60 Hz, and units of its own."""
    f = _HERTZ
    return np.asarray(0.003 * -(f**2) / (100 - f**2 + 14j * f) * 3600 / (3600 - f**2 + 40j * f))


def _noisy(rng: np.random.Generator, traces: Floats, level: float, decibels: float) -> Floats:
    return np.asarray(traces + rng.standard_normal(traces.shape) * level * 10 ** (decibels / 20))


def vertical_incidence(seed: int = 0, noise_db: float = -26.0) -> NodeRecord:
    """Return P and Z under 0.122 s of water, on a floor whose coefficient is 0.4."""
    rng, x = np.random.default_rng(seed), 25.0 * np.arange(24)
    events = (_delayed(np.hypot(t, x / 2200)) * rng.laplace() for t in rng.uniform(0.3, 2.4, 60))
    primaries = sum(events) * _ricker(28)
    ghost = np.exp(-2j * np.pi * _HERTZ * 0.122)
    up = primaries / (1 + 0.4 * ghost)
    clean = _traces(up * (1 - ghost)), _traces(up * (1 + ghost) * _geophone())
    recorded = [_noisy(rng, each, each.std(), noise_db) for each in clean]
    return NodeRecord(np.array(recorded, np.float32), _traces(primaries), x + 0j)


def _ray(offsets: Floats, water: float, rock: float, speed: float) -> tuple[Floats, Floats, Floats]:
    """Return the time, sine in the water and spreading of rays through these vertical metres."""
    slowness = np.sin(np.linspace(1e-4, 1.565, 2000)) / speed
    legs = ((water, _WATER_VELOCITY), (rock, speed))
    reach = sum(h * slowness * v / np.sqrt(1 - (slowness * v) ** 2) for h, v in legs)
    p = np.interp(offsets, reach, slowness)
    times = p * offsets + sum(h * np.sqrt(v**-2 - p**2) for h, v in legs)
    spreading = np.sqrt(slowness / (reach * np.gradient(reach, slowness)))
    sines = p * _WATER_VELOCITY
    return times, sines, 1e6 * np.interp(offsets, reach, spreading) / np.sqrt(1 - sines**2)


def _floor_coefficient(sines: Floats) -> Complex:
    below = np.sqrt(1 - (sines * _FLOOR_VELOCITY / _WATER_VELOCITY) ** 2 + 0j).conj()
    hard = _FLOOR_DENSITY * _FLOOR_VELOCITY * np.sqrt(1 - sines**2)
    return np.asarray((hard - _WATER_VELOCITY * below) / (hard + _WATER_VELOCITY * below))


def _acoustic(
    rng: np.random.Generator, offsets: Floats, depth: float, direct: float
) -> tuple[Complex, Complex]:
    """Return the spectra of (pressure, radial, z), and those of the upgoing primaries."""
    arrivals: list[tuple[Floats, Complex | Floats]] = []

    def arrive(bounces: int, rock: float, speed: float, strength: float) -> None:
        times, sines, spreading = _ray(offsets, (1 + 2 * bounces) * depth, rock, speed)
        r, is_primary = _floor_coefficient(sines), bool(rock and not bounces)
        down = 0 * r if is_primary else -((-r) ** (bounces - 1)) if rock else (-r) ** bounces
        up = r * down + is_primary
        parts = up + down, -sines * (up + down), np.sqrt(1 - sines**2) * (up - down)
        sizes = strength * spreading * (times < 4) * np.array([*parts, is_primary * up])
        arrivals.append((times, sizes))

    for seconds in np.r_[0.45, rng.uniform(0.45, 2.2, 24)]:
        speed, strength = 1750 + 300 * seconds, 0.1 * rng.laplace()
        for bounces in range(_BOUNCES):
            arrive(bounces, seconds * speed, speed, strength)
    for bounces in range(2 * _BOUNCES if direct else 0):
        arrive(bounces, 0, _WATER_VELOCITY, direct)
    delays, sizes = (np.stack(each, axis=-1) for each in zip(*arrivals, strict=True))
    fields = np.zeros((4, len(offsets), len(_HERTZ)), complex)
    for shot, own in enumerate(delays):
        phases = np.outer(-2 * np.pi * own, _HERTZ).astype(np.float32)
        weights = sizes[:, shot].astype(np.complex64)
        fields[:, shot] = weights @ (np.cos(phases) + 1j * np.sin(phases)) * _ricker(25)
    return fields[:3], fields[3]


def _shear_waves(rng: np.random.Generator, offsets: Floats, depth: float) -> Floats:
    """Return converted waves of unit RMS. Their moveout is that of slow reflections."""
    starts = depth / _WATER_VELOCITY + rng.uniform(0.5, 2.6, 20)
    events = (
        rng.standard_normal() / t * _delayed(np.hypot(t, offsets / rng.uniform(700, 1500)))
        for t in starts
    )
    waves = _traces(sum(events) * _ricker(16)) * np.tanh(0.2 + offsets / 400)[:, None]
    return np.asarray(waves / waves.std())


def _axes(heading: float, pitch: float, roll: float) -> Floats:
    """Return the sensor's x, y and z as rows of (north, east, down)."""
    (ch, cp, cr), (sh, sp, sr) = (f(np.radians([heading, pitch, roll])) for f in (np.cos, np.sin))
    x, level = np.array([ch * cp, sh * cp, -sp]), np.array([-sh, ch, 0])
    y = cr * level + sr * np.cross(x, level)
    return np.array([x, y, np.cross(x, y)])


def node_record(
    seed: int = 0,
    ways: ArrayLike | None = None,
    *,
    depth: float = 100.0,
    attitude: tuple[float, float, float] = (0, 0, 0),
    direct: float = 0.0,
    shear_db: float = -6.0,
    noise_db: float = -26.0,
) -> NodeRecord:
    """Return P, X, Y and Z of point sources over flat layers, each arrival traced as a ray.

    Polarity is SEG's, so upgoing waves are alike on P and Z. The floor's coefficient is 0.366 at
    vertical incidence, and grows with the angle. The default shots reach over 40° in the water.
    `attitude` is heading, pitch and roll in degrees, and `direct` the strength of the direct wave.
    The shear noise on Z is `shear_db` against its primaries. The horizontals share 80% of it.
    """
    rng = np.random.default_rng(seed)
    ways = np.asarray(25.0 * np.arange(-48, 49) if ways is None else ways, complex)
    offsets, bearings = np.abs(ways), np.arctan2(ways.real, ways.imag)[:, None]
    fields, primaries = _acoustic(rng, offsets, depth, direct)
    (pressure, radial, z), truth = _traces(fields), _traces(primaries)
    level = float(truth.std())
    converted, scattered = (level * _shear_waves(rng, offsets, depth) for _ in range(2))
    radial = radial + 3 * converted
    z = z + 10 ** (shear_db / 20) * (0.8**0.5 * np.roll(converted, 2, -1) + 0.2**0.5 * scattered)
    ground = np.array([np.cos(bearings) * radial, np.sin(bearings) * radial, z])
    motion = _traces(rfft(np.tensordot(_axes(*attitude), ground, 1), _PADDED) * _geophone())
    recorded = [_noisy(rng, pressure, level, noise_db)]
    recorded += [_noisy(rng, each, 0.003 * level, noise_db) for each in motion]
    return NodeRecord(np.array(recorded, np.float32), truth, ways)


def node_files() -> dict[str, bytes]:
    """Return a SEG-Y file for each component of two tilted nodes that lie beside a shot line."""
    sources = 5000 + 25.0 * np.arange(-40, 41) + 2000j
    nodes = np.array([4950 + 2090j, 5100 + 1920j])
    records = [
        node_record(seed, node - sources, depth=EXAMPLE_DEPTH_M, attitude=attitude, direct=0.15)
        for seed, (node, attitude) in enumerate(zip(nodes, EXAMPLE_ATTITUDES, strict=True))
    ]
    node, shot = np.divmod(np.arange(len(nodes) * len(sources)), len(sources))
    ways = nodes[node] - sources[shot]
    words: dict[str, ArrayLike] = {"fldr": 1 + shot, "tracf": 1 + node, "gelev": -EXAMPLE_DEPTH_M}
    words |= {"sx": sources[shot].real, "sy": sources[shot].imag}
    words |= {"gx": nodes[node].real, "gy": nodes[node].imag}
    words["offset"] = np.round(np.copysign(np.abs(ways), ways.real))
    about = ["Quatseis demo: two synthetic 4C nodes, unoriented and tilted."]
    samples = np.concatenate([each.recorded for each in records], axis=1)
    return {
        f"node_{name}.sgy": segy_bytes(traces, DT, {**words, "trid": code}, about)
        for (name, code), traces in zip(_CODES.items(), samples, strict=True)
    }
