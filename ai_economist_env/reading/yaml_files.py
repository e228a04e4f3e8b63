"""Safe YAML in which numbers mean what their writer meant."""

import re
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise
from os import PathLike
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading import spelling
from ai_economist_env.reading.text import TEXT_LIMIT, decode, read_bytes, require_legible

MAX_VALUES = 100_000

_TAG = "tag:yaml.org,2002:"
_NUMBER_TAG = "!number"
_NUMBER = {mark: re.compile(pattern) for mark, pattern in spelling.NUMBER.items()}
_ANY_NUMBER = re.compile(
    "|".join(f"(?:{p.removesuffix('$')}[{spelling.SPACES}]?%?$)" for p in spelling.NUMBER.values())
)
_INDENT = re.compile(r"^[ \t\u00a0]+", re.MULTILINE)
_TAB_BETWEEN = re.compile(r"(?<=[:,-])[\t\u00a0]+|[\t\u00a0]+(?=#|$)", re.MULTILINE)


class _Loader(yaml.SafeLoader):
    """Drops YAML 1.1's surprises: 010 is ten, and 1:30 and dates stay text."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and implicit[0] and _ANY_NUMBER.match(value):
            return _NUMBER_TAG
        tag = super().resolve(kind, value, implicit)
        base_60 = tag in (_TAG + "int", _TAG + "float") and ":" in value
        return _TAG + "str" if base_60 or tag in (_TAG + "timestamp", _TAG + "value") else tag


class _Constructor(yaml.constructor.SafeConstructor):
    def __init__(self, marks: set[str | None], percent: Callable[[float], Any]) -> None:
        super().__init__()
        self.marks, self.percent = marks, percent

    def construct_object(self, node: Any, deep: bool = False) -> Any:
        if node.tag == _NUMBER_TAG:
            return _number(node, self.marks, self.percent)
        return super().construct_object(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes text that would be read back as a number, and keeps a list of numbers inline."""

    def represent_data(self, data: Any) -> Node:
        node: Node = super().represent_data(data.tolist() if hasattr(data, "tolist") else data)
        if isinstance(node, ScalarNode) and isinstance(data, str) and _ANY_NUMBER.match(data):
            node.style = "'"
        if isinstance(node, ScalarNode) and "\u00a0" in node.value:
            node.style = '"'
        if isinstance(node, SequenceNode):
            node.flow_style = all(item.tag in (_TAG + "int", _TAG + "float") for item in node.value)
        return node


def read_yaml(path: str | PathLike[str], *, percent: Callable[[float], Any] = float) -> Any:
    """Read a YAML or JSON file.

    Args:
        path: The file.
        percent: Applied to what was written as a percentage: `30%` becomes `percent(0.3)`.

    Returns:
        Its values.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("tax.yaml").write_text("rate: 30%")
        >>> read_yaml("tax.yaml")
        {'rate': 0.3}
    """
    content = read_bytes(path, TEXT_LIMIT)
    text = decode(content, str(path))
    values = parse_yaml(text, str(path), percent=percent)
    require_legible(content, _scalars(text), str(path))  # comments may be in any code page
    return values


def parse_yaml(text: str, origin: str, *, percent: Callable[[float], Any] = float) -> Any:
    """Parse YAML or JSON.

    Args:
        text: The document.
        origin: What errors call it.
        percent: Applied to what was written as a percentage: `30%` becomes `percent(0.3)`.

    Returns:
        Its values.

    Example:
        >>> parse_yaml("rates: [10%, 0.2]", "example")
        {'rates': [0.1, 0.2]}
    """
    if text.count(",") + text.count("\n") > MAX_VALUES:  # refuse before the slow parse
        raise InputError(f"{origin}: more than the limit of {MAX_VALUES} values or lines")
    try:
        root = _compose(text)
        if root is None:
            return None
        nodes = list(_walk(root))
        for node in nodes:
            _check_keys(node)
            _check_commas(node)
        marks = {_decimal_mark(node.value) for node in nodes if node.tag == _NUMBER_TAG} - {None}
        values = _Constructor(marks, percent).construct_document(root)
        _doubt_points(nodes, marks, origin)
        return values
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = ", ".join(filter(None, (error.context, error.problem)))
        if {"\t", " "} <= set("".join(_INDENT.findall(text))) and "block" in problem:
            problem += "; some lines are indented with tabs, so use spaces throughout"
        raise InputError(f"{origin}: {line}{problem}") from None
    except RecursionError:
        raise InputError(f"{origin}: nested too deeply") from None
    except (yaml.YAMLError, ValueError, ArithmeticError, LookupError, AttributeError) as error:
        # PyYAML lets the built-in errors through for a value that contradicts its !!tag.
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]:.100}") from None


def dump_yaml(values: Any) -> str:
    """Write values as YAML.

    Args:
        values: Dicts, lists, numbers and text.

    Returns:
        Text that `parse_yaml` reads back as `values`.

    Example:
        >>> print(dump_yaml({"rate": 0.3}), end="")
        rate: 0.3
    """
    return yaml.dump(values, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=96)


def _compose(text: str) -> Node | None:
    """The document's tree, forgiving the tabs and no-break spaces that YAML itself does not."""
    text = _INDENT.sub(lambda indent: " " * len(indent[0].expandtabs(4)), text)
    try:
        return _Loader(text).get_single_node()
    except yaml.MarkedYAMLError:
        return _Loader(_TAB_BETWEEN.sub(" ", text)).get_single_node()


def _complaint(node: Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _children(node: Node) -> list[Node]:
    if isinstance(node, MappingNode):
        return [part for pair in node.value for part in pair]
    return node.value if isinstance(node, SequenceNode) else []


def _scalars(text: str) -> Iterator[str]:
    if root := _compose(text):
        yield from (node.value for node in _walk(root) if isinstance(node, ScalarNode))


def _walk(root: Node) -> Iterator[Node]:
    """Every node, as often as aliases repeat it, so that cycles and bombs run into the limit."""
    pending, count = [root], 1
    while pending:
        node = pending.pop()
        yield node
        children = _children(node)
        count += len(children)
        if count > MAX_VALUES:
            raise _complaint(node, f"more than {MAX_VALUES} values, counting what aliases repeat")
        pending += children


def _check_keys(node: Node) -> None:
    seen = set()
    for key, _ in node.value if isinstance(node, MappingNode) else ():
        if isinstance(key, ScalarNode):
            if key.value in seen:
                raise _complaint(key, f"the key {key.value!r:.60} is given twice; keep one")
            seen.add(key.value)


def _check_commas(node: Node) -> None:
    """Refuse `[0,1, 0,2]` and `{a: 0,5}`, which YAML would split at their decimal commas."""
    if not getattr(node, "flow_style", False):
        return
    parts = [part for part in _children(node) if isinstance(part, ScalarNode) and not part.style]
    if isinstance(node, SequenceNode) and any("." in part.value for part in parts):
        return  # beside decimal points, commas separate
    gaps = [
        (left, right, right.start_mark.index - left.end_mark.index)
        for left, right in pairwise(parts)
        if left.end_mark.line == right.start_mark.line
    ]
    spaced = isinstance(node, MappingNode) or any(gap > 1 for *_, gap in gaps)
    for left, right, gap in gaps:
        joined = f"{left.value},{right.value}"
        if gap == 1 and re.search("[0-9],[0-9]", joined) and (spaced or ";" in joined):
            raise _complaint(
                left,
                f"'{joined:.60}' could be one number or two; inside brackets, write decimal "
                "points, and a comma and a space between numbers",
            )


def _doubt_points(nodes: list[Node], marks: set[str | None], origin: str) -> None:
    """Warn of 15.000, whose zeros only someone who means fifteen thousand has reason to write."""
    ending = "000" if marks else "0"
    doubtful = [
        node
        for node in nodes
        if node.tag == _NUMBER_TAG
        and spelling.POINTED.fullmatch(node.value)
        and node.value.endswith(ending)
    ]
    if doubtful:
        first = min(doubtful, key=lambda node: node.start_mark.index)
        message = spelling.read_as_decimal(first.value, len(doubtful) - 1)
        line = first.start_mark.line + 1
        warnings.warn(f"{origin}: line {line}: {message}", ValidityWarning, stacklevel=4)


def _without_percent(text: str) -> str:
    return text.rstrip("%" + spelling.SPACES)


def _decimal_mark(text: str) -> str | None:
    """The only decimal mark with which `text` is a number, if there is just one."""
    marks = [mark for mark, number in _NUMBER.items() if number.match(_without_percent(text))]
    return marks[0] if len(marks) == 1 else None


def _number(node: Node, marks: set[str | None], percent: Callable[[float], Any]) -> Any:
    """`marks` are the decimal marks that the document's unambiguous numbers use."""
    text = _without_percent(node.value)
    mark = _decimal_mark(text)
    if mark is None:
        if ("." in text and marks == {","}) or ("," in text and len(marks) != 1):
            raise _complaint(node, spelling.ambiguity(text))
        mark = "," if marks == {","} else "."
    text = re.sub(f"[{spelling.OTHER_MARK[mark]}{spelling.GROUPERS}]", "", text).replace(mark, ".")
    text = re.sub(f"[{spelling.MINUSES}]", "-", text)
    if node.value.endswith("%"):
        return percent(float(Decimal(text).scaleb(-2)))
    return int(text) if text.lstrip("+-").isdigit() else float(text)
