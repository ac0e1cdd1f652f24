"""Small LTspice drawings. The places of the pins are from the maker's reference."""

PINS = {
    "voltage": ((0, 16), (0, 96)),
    "current": ((0, 0), (0, 80)),
    "res": ((16, 16), (16, 96)),
    "ind": ((16, 16), (16, 96)),
    "cap": ((16, 0), (16, 64)),
    "diode": ((16, 0), (16, 64)),
    "npn": ((64, 0), (0, 48), (64, 96)),
    "nmos": ((48, 0), (0, 80), (48, 96)),
}
PINS |= {"schottky": PINS["diode"], "zener": PINS["diode"], "bv": PINS["voltage"]}
PINS |= {"pmos": PINS["nmos"], "pnp": PINS["npn"]}
OP_AMP = ((-32, 80), (-32, 48), (0, 32), (0, 96), (32, 64))
# Where the points (1, 0) and (0, 1) of a symbol go, as in the netlists that LTspice wrote.
TURNS = {
    "R0": ((1, 0), (0, 1)),
    "R90": ((0, 1), (-1, 0)),
    "R180": ((-1, 0), (0, -1)),
    "R270": ((0, -1), (1, 0)),
    "M0": ((-1, 0), (0, 1)),
    "M90": ((0, 1), (1, 0)),
    "M180": ((1, 0), (0, -1)),
    "M270": ((0, -1), (-1, 0)),
}


def part(symbol, name, nodes, value="", turn="R0", pins=None, **attributes):
    """It is wired by a label on each pin; "-" leaves a pin open."""

    def lines(x):
        right, down = TURNS[turn]
        places = [
            (x + a * right[0] + b * down[0], a * right[1] + b * down[1])
            for a, b in pins or PINS[symbol]
        ]
        own = {"InstName": name, **({"Value": value} if value else {}), **attributes}
        return [
            *(
                f"FLAG {a} {b} {n}"
                for (a, b), n in zip(places, nodes.split(), strict=True)
                if n != "-"
            ),
            f"SYMBOL {symbol} {x} 0 {turn}",
            "WINDOW 0 32 32 Left 2",
            *(f"SYMATTR {key} {text}" for key, text in own.items()),
        ]

    return lines


def drawing(*items):
    """Each is a part, a directive, or a line of the file."""
    lines = ["Version 4", "SHEET 1 880 680"]
    for index, item in enumerate(items):
        if callable(item):
            lines += item(400 * index)
        else:
            lines.append(f"TEXT 0 {400 + 32 * index} Left 2 !{item}" if item[0] == "." else item)
    return "\n".join(lines) + "\n"


def symbol(pins, **attributes):
    """``pins`` has each one's place by its name."""
    lines = ["Version 4", f"SymbolType {'CELL' if attributes else 'BLOCK'}"]
    lines += [f"SYMATTR {key} {text}" for key, text in attributes.items()]
    for order, (name, (x, y)) in reversed(list(enumerate(pins.items(), 1))):
        lines += [f"PIN {x} {y} NONE 8", f"PINATTR PinName {name}", f"PINATTR SpiceOrder {order}"]
    return "\n".join(lines) + "\n"


def save(folder, text, name="drawing.asc"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding="cp1252")
    return folder / name


SUPPLY, LOAD = part("voltage", "V1", "pv 0", "18"), part("res", "R1", "pv 0", "15")
