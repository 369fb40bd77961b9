"""What the burst, hum, air-wave and polarization filters remove and spare, and their speed."""

import numpy as np

import quatseis
from measure import FIELD, OBS, fft_floor, has_field_data, report, timed
from quatseis.numerics.scores import energy, quality_db
from quatseis.synthetic.erratic import erratic_gather
from quatseis.synthetic.ground_roll import land_shot
from raw_gathers import DT, run, shot, with_headers

RECORDS = {
    "fortworth": [FIELD / f"fortworth_{name}.sgy" for name in "xz"],
    "zurich": [FIELD / f"zurich_{name}.sgy" for name in "enz"],
    "land_shot": [FIELD / "land_shot.su"],
    "oz16": [FIELD / "oz16.su"],
    "east_texas": [FIELD.parent / "surveys" / "prestack" / "east_texas.sgy"],
}
CLEAN = shot(96, 500, 20)
TIMES = DT * np.arange(500)


def filtered(method, data, dt=DT, **settings):
    gather = data if isinstance(data, quatseis.Gather) else quatseis.Gather(np.float32(data), dt)
    return quatseis.apply(method, gather, jobs=1, **settings).data


def gain(what, truth, noisy, result, target):
    before, after = quality_db(truth, np.asarray(noisy)), quality_db(truth, result)
    report(what, f"{before:.1f} to {after:.1f} dB", f"{target} dB", after >= target)


def bursts():
    rng, level = np.random.default_rng(0), CLEAN.std()
    long, spiky = CLEAN.copy(), CLEAN.copy()
    for component, trace, start in rng.integers([3, 96, 460], size=(30, 3)):
        long[component, trace, start : start + 40] += 20 * level * rng.normal(size=40)
        spiky[component, trace, start] += 100 * level
    gain("30 bursts", CLEAN, long, filtered("remove-bursts", long), 15)
    gain("30 spikes", CLEAN, spiky, filtered("remove-bursts", spiky), 40)
    case = erratic_gather(0)
    gain("bad traces and bursts", case.truth, case.data, filtered("remove-bursts", case.data), 5)


def hum():
    rng, shape = np.random.default_rng(0), (3, 96, 1)
    waves = (
        np.cos(2 * np.pi * k * 29.93 * TIMES + rng.uniform(0, 7, shape)) / k for k in (1, 2, 3)
    )
    noisy = CLEAN + CLEAN.std() * rng.uniform(0, 6, shape) * sum(waves)
    gain("hum, subtracted", CLEAN, noisy, filtered("notch", noisy), 30)
    gain("hum, notched", CLEAN, noisy, filtered("notch", noisy, kind="notch"), 10)


def air_wave():
    offsets = 12.5 * np.arange(96)
    lags = TIMES - offsets[:, None] / 330
    wave = 30 * CLEAN.std() * np.exp(-np.square(lags / 0.015)) * np.cos(2 * np.pi * 90 * lags)
    noisy = with_headers(CLEAN + wave, offset=np.round(offsets))
    gain("air wave, muted", CLEAN, noisy, filtered("mute-air-wave", noisy), 10)
    gain("air wave, from 50 Hz", CLEAN, noisy, filtered("mute-air-wave", noisy, fmin=50), 20)


def polarization():
    case = land_shot(0)
    for by in ("ellipticity", "rectilinearity"):
        result = filtered("polarization-filter", case.data, by=by)
        gain(f"ground roll, by {by}", case.truth, case.data, result, -3)
    alone = quality_db(case.truth, filtered("polarization-filter", case.truth))
    report("its reflections alone, by ellipticity", f"{alone:.1f} dB", "8 dB", alone >= 8)


def field_records():
    for name, files in RECORDS.items():
        changed, whole = np.zeros(3), np.zeros(3)
        for gather in quatseis.open(*files):
            lags = gather.times - run(gather, "first-breaks").gather.picks[:, None]
            first = (lags >= 0) & (lags < min(0.1, gather.times[-1] / 25))
            source = np.nanargmax(lags[:, 0])
            near = np.abs(np.arange(len(lags)) - source)[:, None] <= 2
            removed = gather.samples - filtered("remove-bursts", gather)
            changed += [energy(removed * part) for part in (1, first, near)]
            whole += [energy(gather.samples * part) for part in (1, first, near)]
        shares = changed / whole
        text = "{:.2%} of all, {:.2%} of the first breaks, {:.2%} of the near traces".format(
            *shares
        )
        report(f"{name}, remove-bursts", text, "3% of the first breaks", shares[1] < 0.03)


def field_tones():
    """The line's height over its shoulders in the later half, with the traces made alike."""
    for name, hertz in (("fortworth", 60), ("zurich", 370.4), ("oz16", 58.8)):
        gather = quatseis.open(*RECORDS[name])[0]
        both = np.stack([gather.samples, filtered("notch", gather)])
        late = both[..., len(gather.times) // 2 :]
        late = late / late[0].std(axis=-1, keepdims=True) * np.hanning(late.shape[-1])
        power = np.square(np.abs(np.fft.rfft(late))).mean(axis=(1, 2))
        at = round(hertz * gather.dt * late.shape[-1])
        before, after = 10 * np.log10(power[:, at] / np.median(power[0, at - 10 : at + 11]))
        text = f"{before:.0f} to {after:.0f} dB"
        report(f"{name}, the line at {hertz} Hz", text, "4 dB", after < 4)


def speed():
    gather, floor = quatseis.read(*OBS), fft_floor()
    hummed = gather.with_samples(gather.samples + np.float32(np.sin(gather.times * 314)))
    for method in ("remove-bursts", "notch", "polarization-filter", "polarization"):
        settings = {"frequencies": 50} if method == "notch" else {}
        seconds = timed(lambda m=method, s=settings: filtered(m, hummed, **s), 3)[0]
        text = f"{seconds:.2f} s, {seconds / floor:.0f} FFT floors"
        report(f"{method} on obs", text, "0.5 s", seconds < 0.5)


if __name__ == "__main__":
    bursts()
    hum()
    air_wave()
    polarization()
    if has_field_data():
        field_records()
        field_tones()
        speed()
