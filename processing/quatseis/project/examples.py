"""The demo as a project on disk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quatseis.data.data_kinds import DataKind
from quatseis.data.region import Region
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import Outputs
from quatseis.project.inversion_example import with_inversion_flows
from quatseis.project.land_job import with_land_job
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import PROJECT_SUFFIX, encode_project, save_project
from quatseis.project.view import View
from quatseis.project.wells import with_loaded_well
from quatseis.synthetic.blended import SHOT_SAMPLES, blended_files
from quatseis.synthetic.converted import converted_files
from quatseis.synthetic.cube import cube_files
from quatseis.synthetic.demo import demo_files
from quatseis.synthetic.irregular import irregular_files
from quatseis.synthetic.land_line.files import land_line_files
from quatseis.synthetic.land_line.picks import land_line_picks
from quatseis.synthetic.lens import lens_files
from quatseis.synthetic.multiples import marine_files
from quatseis.synthetic.ocean_bottom import node_files
from quatseis.synthetic.spinning_vsp import spinning_vsp_files
from quatseis.synthetic.splitting import WINDOWS, split_files, two_source_files
from quatseis.synthetic.stacks import striped_files
from quatseis.synthetic.textures import NOISE_EXAMPLE, SIGNAL_EXAMPLE, ringing_files
from quatseis.synthetic.two_layers import TWO_LAYER_SETTINGS, two_layer_files
from quatseis.synthetic.uneven import uneven_files
from quatseis.synthetic.vsp import raw_vsp_files
from quatseis.synthetic.well import WELL_FILES, converted_well_files, cube_well_files
from quatseis.wells.well import Well

PROJECT_NAME = "demo.qseis"
TRUTH_FOLDER = "truth"
EXAMPLE_FOLDER = "examples"


def write_demo_data(directory: Path, overwrite: bool) -> list[Path]:
    """Write the noisy files, and the clean ones in a folder of their own. Return the noisy."""
    noisy, clean = demo_files()
    contents = {directory / name: content for name, content in noisy.items()}
    contents |= {directory / TRUTH_FOLDER / name: content for name, content in clean.items()}
    _write(contents, overwrite)
    return [directory / name for name in noisy]


def write_demo_project(paths: list[Path]) -> Path:
    window = Region(name="Window", points=((88, 0.6), (140, 1.4)))
    project = Project.of(paths).with_steps(
        [Step.of("qssa", {"rank": 3, "fmax": 70, "patch": (32, 64)})]
    )
    project = project.with_reference([path.parent / TRUTH_FOLDER / path.name for path in paths])
    project = project.but(regions=(window,), view=View(component=2, region=window.name))
    target = paths[0].with_name(PROJECT_NAME)
    save_project(project.fingerprinted()[0], target)
    return target


@dataclass(frozen=True)
class Example:
    """Data for one job, and the project that opens it. `extended` adds data sets and flows.

    The menu lists it under its `kind`.
    """

    title: str
    kind: DataKind
    files: Callable[[], dict[str, bytes]]
    steps: Callable[[Path], list[Step]]
    options: Mapping[str, Any] = field(default_factory=dict)
    view: Mapping[str, Any] = field(default_factory=dict)
    opened: str = "*.sgy"
    regions: tuple[Region, ...] = ()
    well: Callable[[], dict[str, bytes]] = dict
    extended: Callable[[Project, Path], Project] = lambda project, _: project


def _region(name: str, first: int, last: int, start: float, end: float) -> Region:
    return Region(name=name, points=((first, start), (last, end)))


EXAMPLES = {
    "blended": Example(
        "Two vessels shooting at once",
        "components",
        blended_files,
        lambda folder: [
            Step.of("deblend", {"times": folder / "firing.csv", "shot_samples": SHOT_SAMPLES})
        ],
        {"gather_key": "tracf"},
        {"component": 2},
    ),
    "vsp": Example(
        "A VSP whose tool spins",
        "vsp",
        spinning_vsp_files,
        lambda _: [
            Step.of("first-breaks"),
            Step.of("rotate"),
            Step.of("vssa", {"rank": "auto", "shift": "picks"}),
        ],
        {"sort": "-gelev"},
    ),
    "corridor": Example(
        "A raw 3C VSP to its corridor stack",
        "vsp",
        raw_vsp_files,
        lambda folder: [
            Step.of("first-breaks"),
            Step.of("rotate"),
            Step.of("vsp-time-depth", {"deviation": folder / "deviation.csv", "timing": "peak"}),
            Step.of("vsp-separate", {"waves": "p"}),
            Step.of("vsp-deconvolve"),
            Step.started("corridor-stack", {}),
        ],
        view={"component": 2},
    ),
    "ringing": Example(
        "Coherent noise on some traces",
        "gather",
        ringing_files,
        lambda _: [Step.of("dl-separate", {"noise": ["Noise"], "signal": ["Signal"]})],
        regions=(_region("Noise", *NOISE_EXAMPLE), _region("Signal", *SIGNAL_EXAMPLE)),
    ),
    "marine": Example(
        "Marine gathers with multiples",
        "midpoints",
        marine_files,
        lambda folder: [
            Step.of("nmo", {"velocity": folder / "velocity.csv"}),
            Step.of("demultiple", {"start": 0.8}),
        ],
        {"gather_key": "cdp"},
    ),
    "land": Example(
        "A raw 3C land line",
        "shots",
        land_line_files,
        lambda _: [],
        view={"component": 2},
        extended=lambda project, _: with_land_job(project, land_line_picks()),
    ),
    "node": Example(
        "4C nodes to orient and sum",
        "node",
        node_files,
        lambda _: [Step.of("first-breaks"), Step.started("rotate"), Step.of("pz-sum")],
        {"gather_key": "tracf"},
    ),
    "uneven": Example(
        "A shot with stray and missing stations",
        "shots",
        uneven_files,
        lambda _: [Step.of("regularize", {"spacing": 20, "origin": 0})],
        view={"component": 2},
    ),
    "survey": Example(
        "An irregular survey to fill in 5D",
        "midpoints",
        irregular_files,
        lambda folder: [
            Step.of("nmo", {"velocity": folder / "velocity.csv"}),
            Step.of("bin", {"size": (25, 25), "offset_step": 50, "azimuths": 4}),
            Step.of("reconstruct", {"denoiser.fmax": 55}),
        ],
        {"gather_key": "none"},
        {"planes": "pair"},
    ),
    "converted": Example(
        "PP and PS stacks to register",
        "stack",
        converted_files,
        lambda folder: [Step.started("register", {"ps": folder / "ps.sgy"})],
        opened="pp.sgy",
        well=converted_well_files,
    ),
    "two-layers": Example(
        "Blended shots to migrate",
        "shots",
        two_layer_files,
        lambda folder: [Step.of("lsm", TWO_LAYER_SETTINGS | {"times": folder / "firing.csv"})],
        {"gather_key": "fldr"},
        opened="supershots.sgy",
    ),
    "inversion": Example(
        "From a model to shots, an inverted model and an image",
        "model",
        lens_files,
        lambda _: [],
        opened="model.sgy",
        extended=with_inversion_flows,
    ),
    "splitting": Example(
        "Converted waves split in two layers",
        "components",
        split_files,
        lambda _: [Step.of("splitting", {"windows": WINDOWS})],
        {"gather_key": "tracf"},
        {"component": 1, "step": 0},
    ),
    "alford": Example(
        "Two shear sources on two horizontals",
        "components",
        two_source_files,
        lambda _: [Step.of("alford", {"windows": WINDOWS})],
        view={"component": 1},
    ),
    "striped": Example(
        "A migrated cube with noise and footprint",
        "cube",
        striped_files,
        lambda _: [Step.of("clean-stack")],
        view={"position": (32, 32, 46)},
    ),
    "cube": Example(
        "A channel, a fault and a salt flank",
        "cube",
        cube_files,
        lambda _: [Step.of("monogenic", {"attributes": ("coherence", "amplitude", "dip_azimuth")})],
        view={"position": (40, 54, 92), "large": "slice"},
    ),
    "well": Example(
        "A well to tie to a cube",
        "cube",
        cube_files,
        lambda _: [],
        view={"position": (10, 43, 30), "large": "inline"},
        well=cube_well_files,
    ),
}


def write_example_data(name: str, directory: Path, overwrite: bool) -> Project:
    """Write an example's files in a folder of its own, and return a project on them."""
    example, folder = EXAMPLES[name], (directory / EXAMPLE_FOLDER / name).absolute()
    well = example.well()
    contents = {folder / file: content for file, content in (example.files() | well).items()}
    _write(contents, overwrite)
    paths = [path for path in contents if path.match(example.opened)]
    project = Project.of(paths, ReadOptions.checked(example.options))
    project = project.but(regions=example.regions, view=View(**example.view))
    if well:
        from quatseis.wells.loading import review_well

        files = {kind: str(folder / name) for kind, name in WELL_FILES.items()}
        settings = Well(log="GR").but(**files)
        project = with_loaded_well(project, settings.but(name=review_well(settings).name))
    return example.extended(project.with_steps(example.steps(folder)), folder)


def write_example(name: str, directory: Path, overwrite: bool) -> Path:
    project = write_example_data(name, directory, overwrite)
    target = project.paths[0].with_name(name + PROJECT_SUFFIX)
    _write({target: encode_project(project, target.parent)}, overwrite)
    return target


def _write(contents: dict[Path, bytes], overwrite: bool) -> None:
    with Outputs(list(contents), overwrite=overwrite) as outputs:
        for target, content in contents.items():
            outputs.temporary(target).write_bytes(content)
