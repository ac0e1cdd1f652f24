"""Where the power comes from and where it goes, and whether the two agree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .load import listed
from .network import Network, Part, Role
from .sums import Means, Peaks

# Active parts pass the power on if they give this share of the panel's, and if others that each
# take this share of what they give take nearly all of it.
_CARRIES, _TAKES_PART, _NEARLY_ALL = 0.05, 0.2, 0.98
_NOISE, _LEAK = 1e-8, 1e-10  # of the panel's power, and in W


@dataclass(frozen=True)
class Account:
    """All powers are means, in W. ``parts``, ``losses`` and ``supplies`` are by the parts' labels.

    ``given`` is all that flows in. ``imbalance`` is what is left when the output, the losses and
    the growth of stored energy are taken from it. It is None if a part is ``unmeasured``.
    Any power below the ``noise`` is the simulator's own. The parts in ``signals`` do not count.
    """

    parts: dict[str, dict[str, float]] = field(default_factory=dict)
    losses: dict[str, float] = field(default_factory=dict)
    supplies: dict[str, float] = field(default_factory=dict)
    output: float | None = None
    loss: float | None = None
    stored: float = 0.0
    given: float = 0.0
    imbalance: float | None = None
    unmeasured: tuple[str, ...] = ()
    noise: float = 0.0
    load: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()


def account_of(
    network: Network, load: Sequence[Part], means: Mapping[str, Means], peaks: Peaks, rated: float
) -> Account:
    """``peaks`` are those of the whole run, and ``rated`` is the panel's power."""
    if not all(part.name in means for part in network.panels):
        return Account()
    counted = [
        part for island in network.islands if _counts(island, load, means) for part in island
    ]
    known = set(counted)
    others = [part for part in counted if part.role is not Role.PANEL and part not in load]
    powers = {part: means[part.name].power for part in others if part.name in means}
    drawn = -sum(means[part.name].takes for part in network.panels)
    noise = _NOISE * rated + _LEAK
    losses, supplies = _sorted_out({part: w for part, w in powers.items() if abs(w) > noise}, drawn)
    stored = sum(means[part.name].stores for part in powers)
    output = sum(means[part.name].takes for part in load if part.name in means)
    output = output if abs(output) > noise else 0.0  # or darkness would have an efficiency
    unmeasured = tuple(part.label for part in counted if part.name not in means)
    left = drawn + sum(supplies.values()) - output - stored
    has_a_load = bool(load) and all(part.name in means for part in load)
    return Account(
        parts={
            part.label: _figures(means[part.name], peaks[part.name].tolist(), part in load)
            for part in network.parts
            if part.name in means and part.role is not Role.PANEL
        },
        losses=losses,
        supplies=supplies,
        output=output if has_a_load else None,
        loss=max(left if unmeasured else sum(losses.values()), 0.0) if has_a_load else None,
        stored=stored,
        given=sum(max(one, 0.0) for one in (drawn, -output, -stored, *supplies.values())),
        imbalance=None if unmeasured else left - sum(losses.values()),
        unmeasured=unmeasured,
        noise=noise,
        load=tuple(part.label for part in load),
        signals=tuple(part.label for part in network.parts if part not in known),
    )


def _figures(means: Means, peaks: Sequence[float], is_the_load: bool) -> dict[str, float]:
    return {
        "power": means.takes if is_the_load else means.power,
        "voltage_peak": means.voltage_peak,
        "current_peak": means.current_peak,
        "current_rms": means.current_rms,
        "startup_voltage_peak": max(float(peaks[0]), means.voltage_peak),
        "startup_current_peak": max(float(peaks[1]), means.current_peak),
    }


def _counts(island: Sequence[Part], load: Sequence[Part], means: Mapping[str, Means]) -> bool:
    """In an island that lives on controlled sources, volts and amperes are only signals."""
    if any(part.role is Role.PANEL or part in load for part in island):
        return True

    def gives(role: Role) -> float:
        own = (means[part.name] for part in island if part.role is role and part.name in means)
        return sum(max(-one.takes, 0.0) for one in own)

    return gives(Role.SOURCE) > gives(Role.ACTIVE)


def _sorted_out(
    powers: Mapping[Part, float], drawn: float
) -> tuple[dict[str, float], dict[str, float]]:
    """The losses and the supplies, each with the largest first.

    The two halves of an averaged switch are one entry, with what they lose together.
    """
    active = {part: watts for part, watts in powers.items() if part.role is Role.ACTIVE}
    giving = [part for part, watts in active.items() if watts < -_CARRIES * abs(drawn)]
    given = -sum(active[part] for part in giving)
    taking = [part for part, watts in active.items() if watts > _TAKES_PART * given]
    passes_on = giving and sum(active[part] for part in taking) >= _NEARLY_ALL * given
    halves = [*taking, *giving] if passes_on else []
    entries = [(part.label, part.role, w) for part, w in powers.items() if part not in halves]
    if halves:
        entries.append((listed(halves), Role.ACTIVE, sum(active[part] for part in halves)))
    losses, supplies = {}, {}
    for label, role, watts in sorted(entries, key=lambda entry: -abs(entry[2])):
        if watts < 0 and role is not Role.PASSIVE:
            supplies[label] = -watts
        else:
            losses[label] = watts
    return losses, supplies
