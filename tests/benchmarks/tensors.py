"""CP denoising and tensor completion, against their published figures and TensorLy."""

import numpy as np
from threadpoolctl import threadpool_limits

import quatseis
from measure import FIELD, has_field_data, report, timed
from quatseis.methods.tensors.cp import Model, decompose
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.tensors import dipping_cube, four_planes, with_erratic_noise, with_gaps


def cp_quality():
    clean = dipping_cube()
    noisy = clean + 2 * clean.std() * np.random.default_rng(0).standard_normal(clean.shape)
    for solver in ("als", "randomized"):
        score = quality_db(clean, quatseis.apply("cp", noisy, 0.004, rank=30, solver=solver).data)
        report(f"cp by {solver}, from -6 dB", f"{score:.1f} dB", "5 dB", score >= 5)


def noisy_tensor(shape):
    rng = np.random.default_rng(0)
    tensor = Model([rng.standard_normal((n, 20), np.float32) for n in shape], []).tensor()
    return tensor + 0.1 * tensor.std() * rng.standard_normal(shape, np.float32)


def fitted(tensor, randomized):
    """The seconds that 50 sweeps at rank 20 take, and the error that they leave."""
    rng = np.random.default_rng(1)
    seconds, model = timed(lambda: decompose(tensor, 20, rng, randomized, tolerance=None))
    return seconds, 10 ** (-quality_db(tensor, model.tensor()) / 20)


def cp_speed():
    from tensorly.decomposition import parafac

    for shape in ((60, 60, 60), (500, 300, 300)):
        tensor = noisy_tensor(shape)
        (exact, first), (sampled, second) = fitted(tensor, False), fitted(tensor, True)
        text = f"{exact / sampled:.1f}x: {sampled:.2f} s against {exact:.2f} s"
        text += f", errors {second:.3f} and {first:.3f}"
        if shape[0] > 60:
            report(f"randomized against ALS on {shape}", text, "5x", exact >= 5 * sampled)
        else:
            print(f"     randomized against ALS on {shape}: {text}")
    for shape in ((60, 60, 60), (150, 150, 150)):
        tensor = noisy_tensor(shape)
        ours = fitted(tensor, False)[0]
        theirs = timed(lambda t=tensor: parafac(t, 20, 50, "random", tol=0, random_state=0))[0]
        report(f"ALS on {shape}", f"{ours:.3f} s", f"parafac's {theirs:.3f} s", ours <= theirs)


def completion():
    clean = four_planes()

    def score(samples, **settings):
        settings |= {"rank": 4, "patch": None}
        holed = with_gaps(samples, 0.4)
        seconds, result = timed(
            lambda: quatseis.apply("tensor-completion", holed, 0.002, **settings)
        )
        return quality_db(clean, result.data), seconds

    quality, seconds = score(clean)
    report("noise-free completion", f"{quality:.1f} dB in {seconds:.0f} s", "26.5", quality >= 26.5)
    printed = score(clean, scheme="printed", mu=0.001, iterations=20, fmin=1, fmax=70)[0]
    print(f"     as printed, with the report's settings: {printed:.1f} dB")
    noisy = with_erratic_noise(clean)[0]
    (robust, seconds), (plain, _) = score(noisy), score(noisy, penalty="frobenius")
    report("under erratic noise", f"{robust:.1f} dB in {seconds:.0f} s", "18", robust >= 18)
    report("above Frobenius", f"{robust - plain:.1f} dB", "3", robust >= plain + 3)


def field_cubes():
    for name in ("cube3d", "f3", "penobscot_cube"):
        gather = quatseis.open(FIELD / f"{name}.sgy")[0]
        samples = np.ascontiguousarray(gather.samples[:, :80, :100])
        holed = with_gaps(samples, 0.4)
        hidden = ~holed.any(axis=-1)
        for method in ("tensor-completion", "reconstruct"):
            filled = quatseis.apply(method, holed, gather.dt).data[hidden]
            print(f"     {name}, by {method}: {quality_db(samples[hidden], filled):.1f} dB")


if __name__ == "__main__":
    threadpool_limits(1)
    cp_quality()
    cp_speed()
    completion()
    if has_field_data():
        field_cubes()
