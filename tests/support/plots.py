"""I-V plots drawn from a known model, the way datasheets print them."""

import io
from dataclasses import dataclass

from matplotlib.figure import Figure
from PIL import Image

import pvspice

IRRADIANCES = (1000, 800, 600, 400, 200)
COLOURS = ("#c00000", "#0050b0", "#008040", "#e08000", "#7030a0")


@dataclass
class Picture:
    data: bytes
    calibration: pvspice.Calibration

    def pixel(self, voltage, current):
        return float(self.calibration.x.pixel(voltage)), float(self.calibration.y.pixel(current))


def conditions(kind):
    if kind == "mixed":
        return [(1000, 25), (1000, 60), (800, 25), (500, 25), (200, 25)]
    if kind == "heat":
        return [(1000, tcell) for tcell in (10, 25, 40, 55, 70)]
    return [(irradiance, 25) for irradiance in IRRADIANCES]


def draw(model, black=False, jpeg=False, grid="#b0b0b0", dashes="-", width=1.6, kind="light"):
    """``kind`` is "light", "power" for P-V curves as well, "heat" or "mixed"."""
    figure = Figure(figsize=(7, 5), dpi=160)
    axes = figure.add_axes((0.11, 0.12, 0.85, 0.8))
    rated = model.at().key_points()
    for (irradiance, tcell), colour in zip(conditions(kind), COLOURS, strict=True):
        voltage, current = model.at(irradiance, tcell).curve(400)
        label = f"{tcell} °C" if kind == "heat" else f"{irradiance} W/m²"
        style = {"color": "black" if black else colour, "lw": width}
        axes.plot(voltage, current, label=label, **style)
        if kind == "power":
            axes.plot(voltage, 1.12 * voltage * current / rated.vmp, **style)
        if kind != "heat":
            axes.text(0.08 * rated.voc, current[0] + 0.012 * rated.isc, label, fontsize=9)
    axes.set(xlim=(0, 1.12 * rated.voc), ylim=(0, 1.25 * rated.isc), title="I-V curves")
    axes.set(xlabel="Voltage (V)", ylabel="Current (A)")
    axes.grid(color=grid, linestyle=dashes, linewidth=0.7)
    axes.legend(loc="upper right", fontsize=7)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    image = Image.open(buffer).convert("RGB")
    (x0, y0), (x1, y1) = axes.transData.transform([(0, 0), (rated.voc, rated.isc)])
    y0, y1, scale = image.height - y0, image.height - y1, 1.0
    if jpeg:
        scale = 600 / image.width
        box = (0, 0, image.width, int(image.height * scale) / scale)
        image = image.resize((600, int(image.height * scale)), Image.Resampling.LANCZOS, box)
    buffer = io.BytesIO()
    image.save(buffer, "JPEG" if jpeg else "PNG", quality=75)
    calibration = pvspice.Calibration(
        pvspice.Axis(x0 * scale, 0, x1 * scale, rated.voc),
        pvspice.Axis(y0 * scale, 0, y1 * scale, rated.isc),
    )
    return Picture(buffer.getvalue(), calibration)


def tracing_errors(model, picture, irradiance, share_of_vmp=0.6):
    """Relative errors of Isc, Voc and Pmp, for a click that is a pixel off the curve."""
    diode = model.at(irradiance)
    true = diode.key_points()
    x, y = picture.pixel(share_of_vmp * true.vmp, diode.current(share_of_vmp * true.vmp))
    curve = pvspice.trace(pvspice.Upload(picture.data), picture.calibration, (x, y + 1))
    found = pvspice.fit(curve).at().key_points()
    return [getattr(found, key) / getattr(true, key) - 1 for key in ("isc", "voc", "pmp")]
