"""Cards as people and LTspice write them, respelled so that ngspice reads what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pvspice.model.errors import NetlistError

from .behavioural import behavioural
from .cards import Card

MODES = {"spice": "", "xyce": "", "ltspice": "lt", "pspice": "psa"}

_VALUE = r"""\s*=\s*(\{[^{}]*\}|"[^"]*"|[^\s()]+)"""
_PARASITICS = re.compile(rf"(?i)\s(rser|lser|rpar|cpar){_VALUE}")
_CATALOGUE_DATA = re.compile(
    rf"(?i)\s(?:(?:mfg|pn|type|irms|ipk|iave|vpk|tol|pwr|diss){_VALUE}|noiseless\b|load$)"
)
_INFIX = re.compile(r"(?i)(?<![\w.])(?<![vi]\()(?![123]N\d{3})(\d+)(meg|[rkmunp])(\d+)(?![\w.])")
_SET_VALUE = re.compile(rf"{_VALUE}|\{{[^{{}}]*\}}")
_PSPICE = re.compile(r"(?i)\bt_abs\s*=|\b[vi]switch\b")
_FUNCTIONS = {
    "if": ".func if(pvs_x,pvs_a,pvs_b) {ternary_fcn(pvs_x,pvs_a,pvs_b)}",
    "limit": ".func limit(pvs_x,pvs_a,pvs_b) {min(max(pvs_x,min(pvs_a,pvs_b)),max(pvs_a,pvs_b))}",
}


def mode_of(dialect: str | None, cards: Sequence[Card]) -> str:
    """ngspice's compatibility mode."""
    if dialect is None:
        is_pspice = any(card.kind != "*" and _PSPICE.search(card.text) for card in cards)
        dialect = "pspice" if is_pspice else "spice"
    if dialect not in MODES:
        message = f'Unknown dialect "{dialect}"; choose from {", ".join(MODES)}.'
        raise NetlistError(message, "dialect")
    return MODES[dialect]


def translated(cards: Sequence[Card]) -> list[Card]:
    """Each new card keeps the line number of the one that it stands for."""
    models = (card for card in cards if card.keyword == ".model" and card.words[2:3] == ["d"])
    ideal = {
        card.words[1]: card.settings
        for card in models
        if {"ron", "roff", "vfwd", "vrev"} & set(card.settings)
    }
    found = []
    for card in cards:
        if card.kind == "*":
            found.append(card)
        elif not (card.keyword == ".model" and card.words[1:2] and card.words[1] in ideal):
            plain = card.rewritten(re.sub("[µμ]", "u", card.text).replace("§", "_"))
            plain = card.rewritten(_with_points(plain))
            parts = map(card.rewritten, _respelled(plain, ideal))
            found += (part.rewritten(behavioural(part)) for part in parts)
    return found


def missing_functions(cards: Sequence[Card], mode: str) -> list[str]:
    """Definitions of the other simulators' functions that the cards use."""
    text = "\n".join(card.text.lower() for card in cards)
    return [
        definition
        for name, definition in _FUNCTIONS.items()
        if re.search(rf"(?<![\w.]){name}\s*\((?=.*,.*,)", text)
        and not re.search(rf"\.func\s+{name}\b|\.model \S+\s+{name}\b", text)
        and mode != "psa"  # which has its own
    ]


def _respelled(card: Card, ideal: dict[str, dict[str, str]]) -> Iterator[str]:
    if card.keyword in (".subckt", ".param", ".params") or card.kind == "x":
        yield _without_commas(card.text)
    elif card.keyword == ".model":
        yield _braced(_CATALOGUE_DATA.sub("", card.text))
    elif card.kind == "d" and card.words[3:] and card.words[3] in ideal:
        yield _ideal_diode(card, ideal[card.words[3]])
    elif card.kind in "clrvib" and len(card.words) > 3:
        yield from _with_parasitics(card)
    else:
        yield card.text


def _with_points(card: Card) -> str:
    """To ngspice, 4k7 is 4k and 2R2 is 2. Names such as 1N914 stand where no value does."""

    def respelled(text: str) -> str:
        return _INFIX.sub(lambda m: f"{m[1]}.{m[3]}{m[2] if m[2] not in 'Rr' else ''}", text)

    if card.kind in "rclvi" and len(parts := card.text.split(maxsplit=3)) == 4:
        return " ".join([*parts[:3], respelled(parts[3])])
    return _SET_VALUE.sub(lambda match: respelled(match[0]), card.text)


def _without_commas(text: str) -> str:
    """Commas between parameters hang ngspice; those inside an expression stay."""
    kept, depth, quoted = [], 0, False
    for character in text:
        depth += (character in "({") - (character in ")}")
        quoted ^= character == "'"
        kept.append(" " if character == "," and not depth and not quoted else character)
    return "".join(kept)


def _braced(text: str) -> str:
    """A model's parameter may be set to a bare name, which ngspice would read as zero."""
    bare = r"=\s*(?!(?:true|false|nan|inf)\b)([A-Za-z_]\w*)(?=[\s,)]|$)(?![^{]*\})"
    return re.sub(bare, r"={\1}", text, flags=re.IGNORECASE)


def _ideal_diode(card: Card, values: dict[str, str]) -> str:
    """LTspice's straight-line diode."""
    name, anode, cathode = card.words[:3]
    given = {key: f"({value.strip('{}')})" for key, value in values.items()}
    across, on, off = f"V({anode},{cathode})", given.get("ron", "1"), given.get("roff", "1e12")
    forward = f"max({across}-{given.get('vfwd', '0')},0)*(1/{on}-1/{off})"
    if "ilimit" in given:
        forward = f"{given['ilimit']}*tanh({forward}/{given['ilimit']})"
    current = f"{across}/{off}+{forward}"
    if "vrev" in given:
        current += f"-max(-{across}-{given['vrev']},0)/{given.get('rrev', on)}"
    return f"B{name} {anode} {cathode} I={{{current}}}"


def _with_parasitics(card: Card) -> Iterator[str]:
    text = card.text if card.kind == "b" else _CATALOGUE_DATA.sub("", card.text)
    if card.kind == "c":
        text = re.sub(rf"(?i)\sv{_VALUE}", "", text)  # its rated voltage
    parts = {key.lower(): value for key, value in _PARASITICS.findall(text) if value != "0"}
    text = _PARASITICS.sub("", text)
    if not parts:
        yield text
        return
    name, plus, minus, *rest = text.split()
    end = minus
    for key in ("rser", "lser"):
        if key in parts:
            inner = f"{name}_{key}"
            yield f"{key[0]}{inner} {inner} {end} {parts[key]}"
            end = inner
    yield " ".join([name, plus, end, *rest])
    for key in ("rpar", "cpar"):
        if key in parts:
            yield f"{key[0]}{name}_{key} {plus} {minus} {parts[key]}"
