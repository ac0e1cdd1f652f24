"""What the user is told about the parts and the power balance."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from pvspice.converter.figures import Of, figure_named, figures_of
from pvspice.converter.requirements import Limit
from pvspice.model.notes import Kind, Note
from pvspice.model.units import engineering

from .parts.account import Account
from .parts.load import LOAD_LETTERS, listed
from .stage import Stage

_MUCH = 0.02  # of the power that flows in
_MOST_NAMED = 5
_NO_PARTS = (
    "needs the parts' currents: in the result file, or from a run of ngspice that is shorter, "
    "has fewer parts or can be continued"
)


def of_the_account(account: Account, stage: Stage, could_add_shunts: bool) -> Iterator[str]:
    has_a_loss = account.loss is not None
    if not account.parts and stage.network.parts[len(stage.sockets) :]:
        yield f"The parts were not measured. That {_NO_PARTS}."
    elif account.unmeasured:
        rest = ", and the loss is what the load does not take" if has_a_loss else ""
        advice = " With `load`, small shunts are added to measure them." if could_add_shunts else ""
        yield Note(
            f"The currents of {_named(account.unmeasured)} are not known. So the power balance "
            f"was not checked{rest}.{advice}",
            Kind.CAVEAT if stage.asked.load else Kind.COVERAGE,
        )
    if not has_a_loss or account.given <= account.noise:
        return
    if (supplied := sum(account.supplies.values())) > _MUCH * account.given:
        yield (
            f"Beside the panel, {engineering(supplied, 'W', 3)} come from "
            f"{_named(list(account.supplies))}. The efficiency counts that as input."
        )
    if abs(account.stored) > _MUCH * account.given:
        verb = "take" if account.stored > 0 else "give"
        yield (
            f"Capacitors and inductors {verb} {engineering(abs(account.stored), 'W', 3)} in the "
            "window. The efficiency leaves that out; a store that is the output belongs in `load`."
        )


def doubt_about_the_load(account: Account, stage: Stage) -> dict[str, str]:
    """A load that was not named may be the wrong one, if a part that could be one takes more."""
    if stage.asked.load or account.output is None:
        return {}
    for label, watts in account.losses.items():
        part = stage.network.named(label)
        if (
            part
            and part.letter in LOAD_LETTERS
            and watts > max(account.output, _MUCH * account.given)
        ):
            why = f"{label} takes more than {listed(stage.load.parts)}; name the load with `load`"
            return dict.fromkeys(figures_of(Of.LOAD), why)
    return {}


def why_missing(key: str, account: Account) -> str:
    if not account.parts and key != "dynamic_resistance":
        return f"{key} {_NO_PARTS}"
    if account.unmeasured:
        return f"{key} is not known, as the currents of {_named(account.unmeasured)} are not"
    return f"{key} has no value in this case"


def start_up_caveats(
    limits: Sequence[Limit], values: Mapping[str, float], untrusted: Collection[str]
) -> Iterator[Note]:
    """A limit on a part's peak is about the window, but the part must survive the start too."""
    for limit in (one for one in limits if one.is_of_a_part and "<" in one.sign):
        label, _, name = limit.key.rpartition(".")
        key = f"{label}.startup_{name}"
        if key in values and limit.margin(values[key]) < 0 <= limit.margin(values[limit.key]):
            peak = engineering(values[key], figure_named(key).unit, 3)
            about = "perhaps " if key in untrusted else ""
            text = f"At start-up, {label} reaches {about}{peak}, beyond {limit.text} ({key})."
            yield Note(text, Kind.CAVEAT)


def _named(labels: Sequence[str]) -> str:
    more = f" and {len(labels) - _MOST_NAMED} more" if labels[_MOST_NAMED:] else ""
    return ", ".join(labels[:_MOST_NAMED]) + more
