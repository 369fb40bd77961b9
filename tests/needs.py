"""What some methods need before they can run on an ordinary gather."""

ON_A_CUBE = ("eigenimage", "rpca", "cp", "tensor-completion")
WITH_PS = ("register", "refine-warp", "apply-warp")
# These have tests of their own, with headers, a filter before them or a second input.
NOT_ON_AN_ARRAY = ("nmo", "bin", "orthogonalize", *WITH_PS)


def settings_for(method, traces):
    """The least that a method must be told, and what keeps a study short."""
    times = {"times": [0.1 * shot + 0.02 * (shot**2 % 5) for shot in range(traces)]}
    return {
        "blend": {"times": "dither"},
        "comb": times,
        "deblend": times,
        "rotate": {"picks": "auto"},
        "shift": {"picks": "auto"},
        "blending-study": {"factors": [2], "draws": 1, "iterations": 2},
        "dl-interpolate": {"iterations": 2},
    }.get(method, {})


def space_for(method, traces):
    return (traces // 5, 5) if method in ON_A_CUBE else (traces,)
