"""Which feature declares each method, so that finding one need not load them all.

A feature that is not listed here is loaded at once. A test keeps the lists true.
"""

METHODS_OF = {
    "bursts": "remove-bursts",
    "clean_stack": "clean-stack dips",
    "conditioning": "bandpass fk-fan fk-polygon mute mute-air-wave gain",
    "deblending": "deblend comb blend blending-study red-check",
    "deconvolution": "deconvolve",
    "denoise": "denoise",
    "dictionaries": "cdl ksvd dl-separate dl-interpolate",
    "eigenimage": "eigenimage rpca",
    "faults": "fault-likelihood similarity",
    "fk_threshold": "qfkt vfkt fkt",
    "geometry": "geometry set-header read-table write-table",
    "ground_roll": "remove-ground-roll",
    "kirchhoff": "pstm",
    "migration": "separate-ps migrate shot-migrate lsm",
    "models": "make-model convert-velocity smooth-model time-depth",
    "monogenic": "monogenic",
    "notch": "notch",
    "ocean_bottom": "pz-sum",
    "orthogonalize": "orthogonalize",
    "polarization": "polarization-filter polarization",
    "prediction": "qfxdecon wl-qfxdecon fxdecon",
    "prestack": "bin stack conversion-points ccp-stack",
    "radon": "demultiple radon",
    "raw": "edit-traces first-breaks rotate reverse shift",
    "reconstruct": "reconstruct",
    "registration": "register refine-warp apply-warp",
    "regularize": "regularize",
    "splitting": "splitting alford",
    "ssa": "qssa vssa aqssa ssa",
    "statics": (
        "elevation-statics refraction-statics residual-statics apply-statics balance-stations"
    ),
    "tensors": "cp tensor-completion",
    "trace_steps": (
        "whiten phase-rotate minimum-phase resample differentiate integrate delay correlate "
        "vertical-stack mix decimate envelope"
    ),
    "velocity": "semblance nmo",
    "vsp": "vsp-time-depth vsp-separate vsp-deconvolve corridor-stack",
    "waves": "model-shots fwi",
    "windowed": "rms spectral-decomposition",
}
WITH_ADVISERS = ("raw", "regularize")
