"""A small clean table of each kind that users supply, and what the product makes of such a file."""

import numpy as np

import quatseis
from quatseis.data.survey_headers import place_of
from quatseis.formats.survey import warn
from quatseis.formats.tables.pages import pages_of
from quatseis.formats.tables.velocities import read_velocity_table
from quatseis.framework.blending.times.table import COLUMNS, read_firing_table
from quatseis.framework.wavelet_input import read_wavelet_table
from quatseis.methods.raw.node_table import read_nodes
from raw_gathers import with_headers
from segy_builder import noise

SHOT, CHANNEL = np.indices((3, 4)).reshape(2, -1)
TRACES = list(np.ndindex(3, 4))
RAW = with_headers(noise(1, 12, 400), fldr=1001 + SHOT, ep=1002 + SHOT, tracf=1 + CHANNEL)
PLACED = with_headers(
    noise(1, 12, 400), sx=512_300 + 40 * SHOT, gx=512_200 + 25 * CHANNEL, sy=6100, gy=6100
)
CUBE = with_headers(noise(1, 12, 400), iline=1001 + SHOT, xline=2001 + CHANNEL)


def csv(header, *rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def sps(kind):
    """Return the S, R or X file of three shots into four channels, in revision 2.1."""

    def point(number):
        start = f"{kind}{7:10.2f}{number:10.2f}  1G1{-12:4d}{3:4.1f}{0:4d}{9:2d}{0:6.1f}"
        return f"{start}{500_000 + 12.5 * number:9.1f}{6e6:10.1f}{number / 2:6.1f}"

    def relation(shot):
        start = f"X{1:<6}{shot - 1:8d}11{7:10.2f}{shot:10.2f}1{1:5d}{4:5d}1"
        return f"{start}{7:10.2f}{1001:10.2f}{1004:10.2f}1"

    numbers = range(1001, 1005) if kind == "R" else range(1002, 1005)
    rows = map(relation if kind == "X" else point, numbers)
    return "\n".join(["H00 SPS format version number   SPS V2.1", "H26 A line", *rows, ""])


def geometry(**settings):
    gather = quatseis.apply("geometry", RAW, **settings).gather
    return place_of(gather).survey.columns("sx", "sy", "gx", "gy", "selev", "gelev", "sut")


def by_sps(name):
    def read(path):
        files = {"sources": "S", "receivers": "R", "relations": "X"}
        for key, kind in files.items():
            files[key] = path.with_name(f"clean.{kind}")
            files[key].write_text(sps(kind))
        return geometry(**files | {name: path})

    return read


def firing(path):
    shots = read_firing_table(path, dict.fromkeys(COLUMNS, "auto"), None, warn)
    return shots.numbers, shots.values - shots.values.min()


def velocities(path, of_ratios=False):
    found = read_velocity_table(path, "auto", warn, of_ratios=of_ratios)
    return *(np.ravel(each) for each in found.functions), found.places


def picks(path):
    return quatseis.apply("read-table", RAW, table=path).gather.picks


def angles(path):
    return quatseis.apply("read-table", RAW, table=path).gather.attachments[-1].degrees


def nodes(path):
    found = read_nodes(path, "auto", PLACED.positions, warn)
    return found.keys, found.angles


def well(kind, *parts):
    def read(path):
        given = {"replacement_velocity": 2000, "kelly_bushing": 25}
        found = quatseis.read_well(**{kind: path}, **given)
        return [part(found) for part in parts]

    return read


def logs(path):
    found = quatseis.read_well(path).logs
    return found.md, found.kelly_bushing or 0, *map(np.nan_to_num, found.rock.values())


DEPTHS = np.arange(0, 2500, 250.0)
LAS = [
    *("~Version", "VERS. 2.0 : CWLS", "WRAP. NO :", "~Well", "STRT.M 1500.0 :", "STOP.M 1502.5 :"),
    *("STEP.M 0.5 :", "NULL. -999.25 :", "WELL. Bjørn 1 : name", "EKB.M 25.5 : bushing", "~Curve"),
    *("DEPT.M : depth", "DT.US/M : sonic", "RHOB.G/CM3 : density", "~A"),
    *(f"{1500 + n / 2:.1f}  {310.25 + n:.2f}  {2.315 + n / 100:.3f}" for n in range(5)),
    "1502.5  -999.25  2.401\n",
]
TABLES = {
    "firing.csv": (
        csv("shot,time (s)", *((1001 + n, f"{1234.5 + 7.125 * n:.3f}") for n in range(6))),
        firing,
    ),
    "clock.csv": (
        csv("shot,time", *((1001 + n, f"2026-05-17 14:03:{10 + 7 * n}.25") for n in range(6))),
        firing,
    ),
    "receivers.csv": (
        csv(
            "station,x (m),y (m),elevation (m)",
            *((1001 + n, 512_200.5 + 25 * n, 6100.25 + n, -2.5 + 3 * n) for n in range(4)),
        ),
        lambda path: geometry(receivers=path),
    ),
    "sources.csv": (
        csv(
            "shot point,easting,northing,elevation,uphole (ms)",
            *((1002 + n, 1200.5 + 25 * n, 6100.25, 1102.125 + n, 12 + n) for n in range(3)),
        ),
        lambda path: geometry(sources=path, interval=25, first_station=1001),
    ),
    "line.sps": (sps("S"), by_sps("sources")),
    "line.rps": (sps("R"), by_sps("receivers")),
    "line.xps": (sps("X"), by_sps("relations")),
    "picks.csv": (
        csv("ffid,channel,pick (ms)", *((1001 + s, 1 + c, 950.5 + 30 * c) for s, c in TRACES)),
        picks,
    ),
    "angles.csv": (
        csv("channel,angle (deg)", (1, 12.5), (2, -45.25), (3, 170), (4, 301.125)),
        angles,
    ),
    "nodes.csv": (
        csv("gx,gy,heading,pitch", *((512_200 + 25 * n, 6100, 12.5 * n, -1.5) for n in range(4))),
        nodes,
    ),
    "statics.csv": (
        csv(
            "station,x,y,static (ms)",
            *(("source", 512_300 + 40 * n, 6100, -6.5 + n) for n in range(3)),
            *(("receiver", 512_200 + 25 * n, 6100, 3.125 - 2 * n) for n in range(4)),
        ),
        lambda path: quatseis.apply("apply-statics", PLACED, table=path).data[0, :, 100],
    ),
    "velocity.csv": (
        csv(
            "cdp,time (ms),velocity (m/s)",
            *((c, t, 1500.5 + t // 2) for c in (900, 1200) for t in (400, 1200, 2000)),
        ),
        velocities,
    ),
    "vp_vs.csv": (
        csv("cdp,time (s),vp/vs", *((c, t, 2.625 - t / 2) for c in (900, 1200) for t in (0.5, 1))),
        lambda path: velocities(path, of_ratios=True),
    ),
    "grid.csv": (
        "".join(",".join(f"{1500.5 + 60 * z + x}" for z in range(12)) + "\n" for x in range(6)),
        lambda path: quatseis.read(path, cell=10).samples,
    ),
    "wavelet.csv": (
        csv("time (ms),amplitude", (-4, -0.25), (0, 1), (4, -0.375), (8, 0.125)),
        lambda path: read_wavelet_table(pages_of(path.name, path.read_bytes(), "auto"), warn),
    ),
    "horizon.csv": (
        csv("inline,crossline,twt (ms)", *((1001 + s, 2001 + c, 980.5 + 9 * c) for s, c in TRACES)),
        lambda path: [*quatseis.read_horizons(path, CUBE).values()],
    ),
    "tops.csv": (
        csv("Top,MD (m)", ("Grès de Roche", 850.5), ("Lower shale", 1320), ("Unit 2", 2104.25)),
        well("tops", lambda w: [t.md for t in w.tops], lambda w: [len(t.name) for t in w.tops]),
    ),
    "deviation.csv": (
        csv("MD (m),inclination,azimuth", *((450.5 * n, 4.125 * n, 120.5 + n) for n in range(6))),
        well("deviation", lambda w: w.path.depth_at(DEPTHS), lambda w: w.path.offset_at(DEPTHS)),
    ),
    "checkshots.csv": (
        csv("MD (m),TWT (ms)", *((425 * n, 380.5 * n - 9 * n * n) for n in range(1, 6))),
        well("time_depth", lambda w: w.time_at(DEPTHS)),
    ),
    "well.las": ("\n".join(LAS), logs),
}


def values_in(path, kind):
    """Return all that a file of this kind gives, as one flat array."""
    parts = (np.ravel(np.nan if part is None else part) for part in TABLES[kind][1](path))
    return np.concatenate([np.zeros(0), *parts])
