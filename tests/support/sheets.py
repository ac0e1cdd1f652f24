"""Small PDF datasheets of an invented maker."""

import io
import re

from reportlab.pdfgen.canvas import Canvas

TABLE = [
    ["Module type", "ZQ-400", "ZQ-405", "ZQ-410"],
    ["Maximum power Pmax (W)", "400", "405", "410"],
    ["Voltage at Pmax (V)", "31.0", "31.2", "31.4"],
    ["Current at Pmax (A)", "12.90", "12.98", "13.06"],
    ["Open-circuit voltage (V)", "37.1", "37.3", "37.5"],
    ["Short-circuit current (A)", "13.70", "13.78", "13.86"],
    ["Electrical data at NOCT"],
    ["Maximum power Pmax (W)", "301", "304", "308"],
    ["Voltage at Pmax (V)", "29.1", "29.3", "29.5"],
    ["Current at Pmax (A)", "10.34", "10.39", "10.44"],
    ["Open-circuit voltage (V)", "35.0", "35.2", "35.4"],
    ["Short-circuit current (A)", "11.06", "11.12", "11.19"],
    ["Temperature coefficient of Pmax", "-0.35 %/°C"],
    ["Temperature coefficient of Voc", "-0.27 %/°C"],
    ["Temperature coefficient of Isc", "+0.045 %/°C"],
    ["NOCT", "44 ± 2 °C"],
    ["Cell type", "Monocrystalline PERC"],
    ["No. of cells", "108 (6 x 18)"],
    ["Junction box", "IP68, 3 bypass diodes"],
    ["At 200 W/m², 96.5 % of the STC efficiency remains."],
]


def draw(canvas, rows, left=50):
    canvas.setFillGray(0)
    canvas.setFont("Helvetica", 9)
    for line, row in enumerate(rows):
        for column, text in enumerate(row):
            canvas.drawString(left + (110 + 70 * column if column else 0), 560 - 14 * line, text)


def pdf(rows=TABLE, under=(), pages=1, rotation=0, password=None):
    """``under`` is a table that a white box hides."""
    buffer = io.BytesIO()
    canvas = Canvas(buffer, encrypt=password)
    for _ in range(pages):
        if rotation:
            canvas.setPageRotation(rotation)
            canvas.translate(600, 0)
            canvas.rotate(rotation)
        draw(canvas, under, 51)
        canvas.setFillGray(1)
        canvas.rect(40, 200, 500, 380, stroke=0, fill=1)
        draw(canvas, rows)
        canvas.showPage()
    canvas.save()
    return buffer.getvalue()


def spaced_pdf(text):
    """Each phrase stands where it does in the text."""
    buffer = io.BytesIO()
    canvas = Canvas(buffer)
    canvas.setFont("Helvetica", 7)
    for row, line in enumerate(text.replace("μ", "u").splitlines()):
        for phrase in re.finditer(r"\S+(?: \S+)*", line):
            canvas.drawString(30 + 4.8 * phrase.start(), 800 - 11 * row, phrase[0])
    canvas.save()
    return buffer.getvalue()
