"""The XML of an Xcos diagram.

Blocks carry only their dialog entries; Xcos rebuilds the rest from them when it simulates.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree as xml

Point = tuple[int, int]


@dataclass(frozen=True)
class BlockType:
    """``inputs`` and ``outputs`` have a letter a port: I for a wire, E for a signal."""

    function: str
    inputs: str = ""
    outputs: str = ""
    tag: str = "BasicBlock"
    simulation: str = ""
    activity: str = "c"
    has_corner: bool = False  # the solver is told where the output bends
    event_in: bool = False
    event_out: bool = False
    # For a Modelica block, the names of its inputs, outputs and parameters.
    modelica: tuple[Sequence[str], Sequence[str], Sequence[str]] | None = None


@dataclass(frozen=True)
class Port:
    identifier: str
    link_tag: str


@dataclass(frozen=True)
class Block:
    inputs: list[Port]
    outputs: list[Port]


class Diagram:
    def __init__(self, title: str, context: Sequence[str], final_time: float) -> None:
        self._count = 0
        self._top = xml.Element(
            "XcosDiagram",
            background="-1",
            title=title,
            solver="100",
            finalIntegrationTime=f"{final_time}",
        )
        self._top.attrib |= {
            "integratorAbsoluteTolerance": "1.0E-9",
            "integratorRelativeTolerance": "1.0E-8",
        }
        lines = xml.SubElement(self._top, "Array", {"as": "context", "scilabClass": "String[]"})
        for line in context:
            xml.SubElement(lines, "add", value=line)
        self._root = xml.SubElement(
            xml.SubElement(self._top, "mxGraphModel", {"as": "model"}), "root"
        )
        layer = {"id": "layer", "parent": "root"}
        xml.SubElement(self._root, "mxCell", id="root")
        xml.SubElement(self._root, "mxCell", layer)
        xml.SubElement(self._top, "mxCell", {"as": "defaultParent", **layer})

    def add(
        self,
        kind: BlockType,
        centre: Point,
        entries: Sequence[str] = (),
        rotation: int = 0,
        size: Point = (40, 40),
    ) -> Block:
        element = self._cell(kind.tag, "layer", f"{kind.function};rotation={rotation}")
        element.attrib |= {
            "interfaceFunctionName": kind.function,
            "blockType": kind.activity,
            "dependsOnU": str(int(bool(kind.inputs) and not kind.event_in)),
            "dependsOnT": str(int(kind.activity == "c" and not kind.inputs)),
            "simulationFunctionName": kind.simulation or kind.function,
            "simulationFunctionType": "C_OR_FORTRAN"
            if kind.simulation and not kind.event_out
            else "DEFAULT",
        }
        _strings(element, entries, {"as": "exprs"})
        for role in ("nbZerosCrossing", "nmode"):
            _number(element, int(kind.has_corner), {"as": role})
        if kind.modelica:
            _modelica(element, kind.function, *kind.modelica)
        corner = {"x": str(centre[0] - size[0] // 2), "y": str(centre[1] - size[1] // 2)}
        xml.SubElement(
            element,
            "mxGeometry",
            {"as": "geometry", **corner},
            width=str(size[0]),
            height=str(size[1]),
        )
        owner = element.attrib["id"]
        block = Block(
            self._ports(owner, kind.inputs, "Input"), self._ports(owner, kind.outputs, "Output")
        )
        if kind.event_in:
            block.inputs.append(self._port(owner, "ControlPort", 1, "CommandControlLink"))
        if kind.event_out:
            block.outputs.append(self._port(owner, "CommandPort", 1, "CommandControlLink"))
        return block

    def link(self, source: Port, target: Port, *corners: Point) -> None:
        element = self._cell(source.link_tag, "layer", source.link_tag)
        element.attrib |= {"source": source.identifier, "target": target.identifier}
        geometry = xml.SubElement(element, "mxGeometry", {"as": "geometry"})
        points = xml.SubElement(geometry, "Array", {"as": "points"})
        for x, y in corners:
            xml.SubElement(points, "mxPoint", x=str(x), y=str(y))

    def split(self, source: Port, centre: Point) -> list[Port]:
        """Branch a wire or a signal in two."""
        letter = "I" if source.link_tag == "ImplicitLink" else "E"
        function = "IMPSPLIT_f" if letter == "I" else "SPLIT_f"
        block = self.add(BlockType(function, letter, letter * 2, "SplitBlock"), centre, size=(7, 7))
        self.link(source, block.inputs[0])
        return block.outputs

    def text(self) -> str:
        xml.indent(self._top, " ")
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n' + xml.tostring(self._top, "unicode") + "\n"
        )

    def _cell(self, tag: str, parent: str, style: str) -> xml.Element:
        self._count += 1
        return xml.SubElement(
            self._root, tag, {"parent": parent}, id=f"cell{self._count}", style=style, value=""
        )

    def _ports(self, owner: str, letters: str, side: str) -> list[Port]:
        families = ["Implicit" if letter == "I" else "Explicit" for letter in letters]
        return [
            self._port(owner, f"{family}{side}Port", order, f"{family}Link")
            for order, family in enumerate(families, 1)
        ]

    def _port(self, owner: str, tag: str, order: int, link_tag: str) -> Port:
        element = self._cell(tag, owner, tag)
        element.attrib |= {
            "ordering": str(order),
            "dataType": "REAL_MATRIX",
            "dataLines": "1",
            "dataColumns": "1",
        }
        element.attrib["initialState"] = "-1.0" if tag == "CommandPort" else "0.0"
        return Port(element.attrib["id"], link_tag)


def _strings(
    parent: xml.Element, values: Sequence[str], role: dict[str, str], row: bool = False
) -> None:
    if not values:
        xml.SubElement(parent, "ScilabDouble", role, height="0", width="0")
        return
    height, width = (1, len(values)) if row else (len(values), 1)
    matrix = xml.SubElement(parent, "ScilabString", role, height=str(height), width=str(width))
    for index, value in enumerate(values):
        line, column = (0, index) if row else (index, 0)
        xml.SubElement(matrix, "data", line=str(line), column=str(column), value=value)


def _modelica(
    block: xml.Element,
    name: str,
    inputs: Sequence[str],
    outputs: Sequence[str],
    parameters: Sequence[str],
) -> None:
    record = xml.SubElement(block, "Array", {"as": "equations", "scilabClass": "ScilabTList"})
    _strings(record, ("modelica", "model", "inputs", "outputs", "parameters"), {}, row=True)
    for values in ((name,), inputs, outputs):
        _strings(record, values, {})
    pair = xml.SubElement(record, "Array", scilabClass="ScilabList")
    _strings(pair, parameters, {}, row=True)
    defaults = xml.SubElement(pair, "Array", scilabClass="ScilabList")
    for _ in parameters:
        _number(defaults, 1, {})


def _number(parent: xml.Element, value: float, role: dict[str, str]) -> None:
    matrix = xml.SubElement(parent, "ScilabDouble", role, height="1", width="1")
    xml.SubElement(matrix, "data", line="0", column="0", realPart=f"{value:.1f}")
