"""An antenna in closed form, the files that solvers would write for it, and a NEC model.

None of it calls fastbf.
"""

import json
import shutil
import subprocess

import numpy as np
import pytest

LIGHT, OHMS = 299792458.0, 376.7303
THETA, PHI = np.arange(0.0, 181, 6), np.arange(0.0, 361, 10)


class Panel:
    """Huygens sources in the xy-plane, 0.5 λ apart at `hertz`, facing +z and polarised along x.

    Each has its own small share of y, and couples to its neighbours. They lie off the origin.
    """

    def __init__(self, rows=1, columns=8, hertz=3e9, coupling=0.1j, cross=0.08):
        self.hertz, self.count = hertz, rows * columns
        x, y = np.divmod(np.arange(self.count), columns)
        self.positions = np.column_stack([x + 1.3, y - 2.1, 0 * x + 0.4]) * LIGHT / hertz / 2
        self.cross = cross * np.exp(2j * np.arange(self.count))
        beside = np.abs(x - x[:, None]) + np.abs(y - y[:, None]) == 1
        self.coupling = 0.9 * (np.eye(self.count) + coupling * beside)

    def fields(self, theta, phi, hertz=None):
        """√gain about the origin, with shape (ports, 2, ...)."""
        t, p = np.radians(np.broadcast_arrays(theta, phi))
        toward = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
        turns = np.tensordot(self.positions, toward, 1) * (hertz or self.hertz) / LIGHT
        along_x, along_y = np.array([np.cos(p), -np.sin(p)]), np.array([np.sin(p), np.cos(p)])
        each = (along_x + np.multiply.outer(self.cross, along_y)) * (1 + np.cos(t)) * 3**0.5 / 2
        return np.tensordot(self.coupling, each * np.exp(2j * np.pi * turns)[:, None], 1)

    def table(self, hertz=None, theta=THETA, phi=PHI):
        return self.fields(theta[:, None], phi, hertz)

    def gain(self, excitations, azimuth, elevation=0.0, hertz=None):
        """Realised gain, for `facing("+z", up="-x")`."""
        fields = self.fields(*spherical(azimuth, elevation), hertz)
        power = np.sum(np.abs(np.tensordot(excitations, fields, 1)) ** 2, axis=0)
        return power / np.vdot(excitations, excitations).real


def spherical(azimuth, elevation):
    """θ and φ, for `facing("+z", up="-x")`."""
    az, el = np.radians(np.broadcast_arrays(azimuth, elevation))
    x, y, z = -np.sin(el), np.cos(el) * np.sin(az), np.cos(el) * np.cos(az)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def _volts(fields, watts):
    return fields * np.sqrt(OHMS * watts / (2 * np.pi))


def _lines(*columns):
    rows = np.column_stack([np.ravel(column) for column in columns])
    return "".join(" ".join(f"{value:.9e}" for value in row) + "\n" for row in rows)


def _parts(fields):
    return fields[0].real, fields[0].imag, fields[1].real, fields[1].imag


def write_hfss(folder, panel, frequencies, index="txt", watts=1.0):
    """Each port's phases are from its own position. Only the metadata can state `watts`."""
    names = [f"A[1,{n + 1}]:1" for n in range(panel.count)]
    t, p = np.radians(np.meshgrid(THETA, PHI, indexing="ij"))
    toward = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    tables = {hertz: panel.table(hertz) for hertz in frequencies}
    for n, position in enumerate(panel.positions):
        text = f"0 180 {THETA.size}\n0 360 {PHI.size}\nFrequencies {len(frequencies)}\n"
        for hertz, table in tables.items():
            shift = np.exp(-2j * np.pi * np.tensordot(position, toward, 1) * hertz / LIGHT)
            text += f"Frequency {hertz:g}\n" + _lines(*_parts(_volts(table[n] * shift, watts)))
        (folder / f"field_{n}.ffd").write_text(text)
    ports = list(enumerate(zip(names, panel.positions.tolist(), strict=True)))
    if index == "txt":
        text = "Source Name File Name X Y Z\n"
        text += "".join(f"{name} field_{n} {x} {y} {z}\n" for n, (name, (x, y, z)) in ports)
    elif index == "json":
        powers = {str(float(hertz)): watts for hertz in frequencies}
        entries = {
            name: {"file_name": f"field_{n}.ffd", "location": place, "incident_power": powers}
            for n, (name, place) in ports
        }
        text = json.dumps({"element_pattern": entries}, indent=1)
    else:
        powers = "".join(
            f'<Power Freq="{hertz / 1e9}GHz"><IncidentPower>{watts} </IncidentPower></Power>'
            for hertz in frequencies
        )
        sources = "".join(
            f'<Source name="{name}"><Filename>field_{n}.ffd </Filename><PowerInfo>{powers}'
            f"</PowerInfo><ReferenceLocation>{x},{y},{z} </ReferenceLocation></Source>\n"
            for n, (name, (x, y, z)) in ports
        )
        text = f"<Metadata>\n<ElementPatterns>\n{sources}</ElementPatterns></Metadata>\n"
    (folder / f"index.{index}").write_text(text)


def write_cst(folder, panel, frequencies):
    phi, theta = np.meshgrid(PHI, THETA, indexing="ij")
    tables = [panel.table(hertz) for hertz in frequencies]
    for n in range(panel.count):
        text = f"// Version\n3.0\n\nFarfield\n{len(frequencies)}\n0 0 0\n0 0 1\n1 0 0\n"
        text += "".join(f"0.4\n0.45\n0.5\n{hertz:g}\n\n" for hertz in frequencies)
        for table in tables:
            text += f"// Counts\n{PHI.size} {THETA.size}\n// Fields\n"
            text += _lines(phi, theta, *_parts(_volts(table[n].swapaxes(1, 2), 0.5)))
        (folder / f"farfield (f=3) [{n + 1}].ffs").write_text(text)


def write_feko(folder, panel, frequencies, kind="Realised Gain", accepted=None):
    """`accepted` is the share of its 0.01 W that each port's gain is on."""
    phi, theta = np.meshgrid(PHI, THETA, indexing="ij")
    tables = {hertz: panel.table(hertz).swapaxes(2, 3) for hertz in frequencies}
    columns = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    columns += [f"{kind}({part})" for part in ("Theta", "Phi", "Total")]
    for n in range(panel.count):
        text = "##File Type: Far Field\n** A comment\n"
        for hertz, table in tables.items():
            gains = np.abs(table[n]) ** 2 / (accepted[n] if accepted else 1) + 1e-30
            text += (
                f"\n#Frequency: {hertz:g}\n#Coordinate System: Spherical\n"
                f"#No. of Theta Samples: {THETA.size}\n#No. of Phi Samples: {PHI.size}\n"
                f"#Result Type: {kind}\n#No. of Header Lines: 1\n"
                "#" + " ".join(f'"{name}"' for name in columns) + "\n"
            )
            gains_db = 10 * np.log10([*gains, gains.sum(axis=0)])
            text += _lines(theta, phi, *_parts(_volts(table[n], 0.01)), *gains_db)
        (folder / f"port{n + 1}.ffe").write_text(text)


def write_grasp(folder, panel, frequencies, basis=1, conical=False):
    """`basis` is ICOMP. The file has no frequency, so it is for the first."""
    table, p = panel.table(frequencies[0]), np.radians(PHI)
    for n, (along_theta, along_phi) in enumerate(table):
        co = along_theta * np.cos(p) - along_phi * np.sin(p)
        cross = along_theta * np.sin(p) + along_phi * np.cos(p)
        hands = np.array([co + 1j * cross, co - 1j * cross]) / 2**0.5
        pair = np.array([[along_theta, along_phi], hands, [co, cross]][basis - 1])
        fixed, along = (THETA, PHI) if conical else (PHI, THETA)
        text = ""
        for k, angle in enumerate(fixed):
            text += (
                f"Field data in cuts\n0 {along[1]} {along.size} {angle} {basis} {1 + conical} 2\n"
            )
            text += _lines(*_parts(pair[:, k] if conical else pair[:, :, k]))
        (folder / f"element_{n + 1}.cut").write_text(text)


def write_cst_ascii(folder, panel, frequencies, total="Grlz", unit="dBi", pair=("Theta", "Phi")):
    phi, theta = np.meshgrid(PHI[:-1], THETA, indexing="ij")
    p = np.radians(phi)
    for n, (a, b) in enumerate(panel.table(frequencies[0], phi=PHI[:-1]).swapaxes(2, 3)):
        fields = {
            "Theta": a,
            "Phi": b,
            "Right": (a + 1j * b) / 2**0.5,
            "Left": (a - 1j * b) / 2**0.5,
        }
        fields |= {"Horiz": a * np.cos(p) - b * np.sin(p), "Verti": a * np.sin(p) + b * np.cos(p)}
        first, second = (fields.get(name, a if name == pair[0] else b) for name in pair)
        sizes = np.array([np.hypot(abs(first), abs(second)), abs(first), abs(second)])
        sizes = _volts(sizes, 0.5) if "V" in unit else sizes
        sizes = 20 * np.log10(sizes + 1e-20) if "dB" in unit else sizes ** (1 if "V" in unit else 2)
        text = f"Theta [deg.]  Phi   [deg.]  Abs({total:4})[{unit:6}]  "
        text += "".join(f"Abs({name:5})[{unit:6}]  Phase({name:5})[deg.]  " for name in pair)
        text += "Ax.Ratio[dB    ]\n" + "-" * 120 + "\n"
        parts = sizes[1], np.angle(first, True), sizes[2], np.angle(second, True)
        text += _lines(theta, phi, sizes[0], *parts, 40 + 0 * phi)
        (folder / f"farfield (f={frequencies[0] / 1e9:g}) [{n + 1}].txt").write_text(text)


def write_fortran_nec(folder, panel, frequencies, engine="NEC-2D"):
    """Laid out as Fortran prints, with numbers that touch. 1 V behind 50 ohms drives each port."""
    phi, theta = np.meshgrid(PHI, THETA, indexing="ij")
    card = " ***** INPUT LINE  1  " if engine == "NEC-5" else " ***** DATA CARD NO.  1   "

    def line(name, *numbers):
        numbers = [*numbers, *[0] * 10][:10]
        return card + name + "%4d%6d%6d%6d" % tuple(numbers[:4]) + "%12.5E" * 6 % tuple(numbers[4:])  # noqa: UP031

    for n in range(panel.count):
        text = ["1", f"      NUMERICAL ELECTROMAGNETICS CODE ({engine})"]
        if engine != "NEC-5":
            text += ["  - - - - SEGMENTATION DATA - - - -", "  NO.  X  Y  Z"]
            for k, (x, y, z) in enumerate(panel.positions, 1):
                text.append(f"{k:6}{x:10.5f}{y:10.5f}{z:10.5f}  .01 90.0 .0 .001 0 {k} 0 {k}")
        text += [line("LD", 4, k + 1, 1, 1, 50) for k in range(panel.count)]
        text += [
            line("EX", 0, n + 1, 1, 0, 0, -1),
            line("RP", 0, THETA.size, PHI.size, 0, 0, 0, 6, 10),
        ]
        for hertz in frequencies:
            source = "%12.5E" * 9 % (0, -1, 0, -0.01, 100, 0, 0.01, 0, 0.005)
            text += [
                f"   FREQUENCY= {hertz / 1e6:.4E} MHZ",
                " - - - ANTENNA INPUT PARAMETERS - - -",
            ]
            text += [f"{n + 1:6}{n + 1:6}{' 2' * (engine == 'NEC-5')}{source}"]
            text += [" - - - RADIATION PATTERNS - - -", "  THETA  PHI"]
            volts = -1j * _volts(panel.table(hertz)[n].swapaxes(1, 2), 1 / 400).reshape(2, -1)
            for t, p, *fields in zip(theta.ravel(), phi.ravel(), *volts, strict=True):
                cells = "".join(f"{abs(e):15.5E}{np.angle(e, True):9.2f}" for e in fields)
                text.append(f"{t:8.2f}{p:9.2f}  0.00 0.00 0.00  .00000 0.00  LINEAR{cells}")
        (folder / f"run{n + 1}.4out").write_text("\n".join([*text, line("EN"), ""]))


needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="install the package nec2c")


def run_nec(path, dipoles, sources, pattern="RP 0 16 36 1000 0 0 6 10", hertz="FR 0 1 0 0 300 0"):
    """Loaded dipoles along x, half a metre apart along y over ground. Gives the output's text."""
    places = 0.5 * np.arange(dipoles)
    wires = [f"GW {n} 11 -0.235 {y} 0.25 0.235 {y} 0.25 0.001" for n, y in enumerate(places, 1)]
    loads = [f"LD 4 {n} 6 6 50 0" for n in range(1, dipoles + 1)]
    cards = ["CE", *wires, "GE 1", "GN 1", *loads, hertz, sources.strip(), pattern, "EN"]
    path.with_suffix(".nec").write_text("\n".join(cards) + "\n")
    names = "-i", f"{path.stem}.nec", "-o", f"{path.stem}.out"
    subprocess.run(["nec2c", *names], cwd=path.parent, check=True)
    return path.with_suffix(".out").read_text()


def nec_gain(output, watts=1.0):
    """θ, φ and the gain on some power, from each line of an output's pattern."""
    cells = [line.split() for line in output.split("RADIATION PATTERNS")[1].splitlines()]
    rows = [row[:2] + row[-4::2] for row in cells if len(row) >= 11 and row[0][-1].isdigit()]
    theta, phi, *sizes = np.array(rows, float).T
    return theta, phi, np.sum(np.square(sizes), axis=0) * 2 * np.pi / (OHMS * watts)
