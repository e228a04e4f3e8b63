"""Finds the schedules in a YAML or JSON file, however they are nested, and reads the chosen one."""

import re
from collections.abc import Mapping
from typing import Any

from ai_economist_env.reading import read_yaml
from ai_economist_env.reading.spelling import as_cell
from ai_economist_env.tax.files import dated
from ai_economist_env.tax.files.brackets import ENDLESS
from ai_economist_env.tax.files.fields import Percent, Reading, unquoted
from ai_economist_env.tax.files.frames import Frame, require_small
from ai_economist_env.tax.files.headings import understand, words_of

_INHERITED = {"meanincome": "mean_income", "grant": "grant", "currency": "currency"}
_NO_FIGURE = {"year", "version", "id", "date", "updated"}
_MAX_DEPTH = 12

Records = list[dict[str, Any]]


def read_document(reading: Reading) -> Any:
    """The keys of a schedule file; or, if it holds no schedule, whatever it does hold."""
    node = read_yaml(reading.path, percent=Percent)
    if _is_ours(node) or not _holds_schedule(node):
        return _with_unit(node, reading)
    inherited: dict[str, Any] = {}
    unread: list[str] = []
    while not _is_ours(node):
        scale = dated.is_scale(node)
        records = dated.brackets_in_force(node, reading) if scale else _records(node)
        if isinstance(node, Mapping) and not (records and _is_figure(next(iter(node)))):
            _gather(node, inherited, unread)
        if records:
            from ai_economist_env.tax.files.tables import read_frame  # Arrow is slow to import

            node = read_frame(_frame(records, reading), reading)
            break
        branches = {name: child for name, child in _children(node) if _holds_schedule(child)}
        node = branches[reading.choices.one_of(list(branches), "schedules")]
    else:
        node = _with_unit(node, reading)
    reading.note_unread("key", unread)
    return inherited | {str(key).lower(): value for key, value in node.items()}


def _is_ours(node: Any) -> bool:
    return isinstance(node, Mapping) and "cutoffs" in (str(key).strip().lower() for key in node)


def _with_unit(node: Any, reading: Reading) -> Any:
    """Our own keys, with the bare rates in the unit that the user chose, if any."""

    def meant(rate: Any) -> Any:
        if isinstance(rate, list):
            return [meant(each) for each in rate]
        bare = type(rate) in (int, float) and abs(rate) < 1e6
        return Percent(f"{rate:.15f}e-2" if unit == "percent" else rate) if bare else rate

    if not _is_ours(node) or not (unit := reading.choices.take(["percent", "fractions"])):
        return node
    return {k: meant(unquoted(v)) if str(k).lower() == "rates" else v for k, v in node.items()}


def _holds_schedule(node: Any, depth: int = 0) -> bool:
    return depth < _MAX_DEPTH and bool(
        _is_ours(node)
        or dated.is_scale(node)
        or _records(node)
        or any(_holds_schedule(child, depth + 1) for _, child in _children(node))
    )


def _children(node: Any) -> list[tuple[str, Any]]:
    """By key; or in a list, by the first field that tells its entries apart."""
    if isinstance(node, Mapping):
        return [(str(key), child) for key, child in node.items()]
    entries = [each for each in node if isinstance(each, Mapping)] if type(node) is list else []
    names = [[as_cell(x) for x in entry.values() if type(x) in (str, int)] for entry in entries]
    for labels in (*zip(*names, strict=False), [" ".join(each) for each in names]):
        if len(set(labels)) == len(entries):
            return list(zip(labels, entries, strict=True))
    return [(str(place), entry) for place, entry in enumerate(entries, start=1)]


def _records(node: Any) -> Records | None:
    """The brackets that `node` itself lists, in any of the usual ways."""
    if not node or not isinstance(node, list | Mapping):
        return None
    if isinstance(node, Mapping):
        if all(map(_is_figure, (*node, *node.values()))):  # limit: rate
            years = all(re.fullmatch(r"(19|20)\d\d", str(key)) for key in node)
            small = all(abs(unquoted(rate)) <= 100 for rate in node.values())
            pairs = [{"limit": limit, "rate": rate} for limit, rate in node.items()]
            return pairs if small and not years and len(pairs) > 1 else None
        return _from_lists(node)
    if all(isinstance(entry, Mapping) for entry in node):
        plain = {str(k) for entry in node for k, value in entry.items() if not _is_nested(value)}
        roles = {understand(key).role for key in plain}
        return node if "rate" in roles and roles - {"rate", None} else None
    widths = {len(entry) if isinstance(entry, list) else 0 for entry in node}
    if widths not in ({2}, {3}) or any(_is_nested(x) for entry in node for x in entry):
        return None
    names = ["limit"] if widths == {2} else ["from", "to"]
    for place in (-1, 0):
        if all(_is_figure(entry[place]) and abs(unquoted(entry[place])) <= 100 for entry in node):
            keys = [*names, "rate"] if place else ["rate", *names]
            return [dict(zip(keys, entry, strict=True)) for entry in node]
    return None


def _from_lists(node: Mapping[Any, Any]) -> Records | None:
    """From a list of rates beside lists of limits, which may be one shorter."""
    lists = {
        str(key): value
        for key, value in node.items()
        if isinstance(value, list) and understand(str(key)).role and not any(map(_is_nested, value))
    }
    rates = [key for key in lists if understand(key).role == "rate"]
    if not rates or len(rates) == len(lists):
        return None
    count = len(lists[rates[0]])
    for key, values in lists.items():
        if len(values) == count - 1 and key not in rates:  # the boundaries between the brackets
            lists[key] = [*values, None] if understand(key).role == "upper" else [0, *values]
        elif len(values) == count + 1 and key not in rates and values[0] == 0:  # with both ends
            ends = _is_figure(values[-1]) and unquoted(values[-1]) < ENDLESS
            lists[key] = values if ends else values[:-1]
    count = max(map(len, lists.values()))
    return [{key: x[i] for key, x in lists.items() if i < len(x)} for i in range(count)]


def _frame(records: Records, reading: Reading) -> Frame:
    def text(value: Any) -> str:
        if isinstance(value, Percent):
            return as_cell(float(value), percent=True)
        return "" if _is_nested(value) else as_cell(value)

    keys = list(dict.fromkeys(key for record in records for key in record))
    require_small(len(records), len(keys), reading)
    columns = [[text(record.get(key)) for record in records] for key in keys]
    rows = list(range(1, len(records) + 1))
    return Frame(reading.path, [str(key) for key in keys], columns, rows, record="bracket")


def _gather(node: Mapping[Any, Any], inherited: dict[str, Any], unread: list[str]) -> None:
    """Take the keys beside the brackets that a schedule has, and list other figures."""
    for key, value in node.items():
        words = words_of(str(key))
        if (name := _INHERITED.get("".join(words))) and not _is_nested(value):
            inherited[name] = value
        elif _has_figure(value) and not _NO_FIGURE & set(words) and not _holds_schedule(value):
            unread += [] if key in ("metadata", "brackets") else [str(key)]


def _has_figure(value: Any) -> bool:
    if isinstance(value, list):
        return any(isinstance(each, Mapping) and _has_figure(each) for each in value)
    values = value.values() if isinstance(value, Mapping) else [value]
    return any(_is_figure(each) and each for each in values)


def _is_figure(value: Any) -> bool:
    return type(unquoted(value)) in (int, float, Percent)


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | Mapping)
