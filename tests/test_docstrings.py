"""Every public name's docstring gives its parameters, what it returns and an example that runs."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pydantic
import pytest

COVERED = [
    "ai_economist_env",
    "ai_economist_baselines",
    "ai_economist_training",
    "ai_economist_lab",
]

public = runpy.run_path(str(Path(__file__).parent.parent / "docs" / "public_names.py"))
every_name = pytest.mark.parametrize(
    "thing",
    [
        pytest.param(getattr(module, name), id=f"{module.__name__}.{name}")
        for package in COVERED
        for module, homes in public["exports"](package).items()
        for name, home in homes.items()
        if home is module and public["is_definition"](getattr(module, name))
    ],
)


def section(text, titles):
    """The bodies of a Google-style docstring's sections that have these titles."""
    return "".join(re.findall(rf"^(?:{titles}):\n((?:(?: +.*)?\n)*)", text + "\n", re.MULTILINE))


def parameters(thing):
    """Those that the docstring must explain. A config's keys have docstrings of their own."""
    if not inspect.isclass(thing):
        return list(inspect.signature(thing).parameters)
    if issubclass(thing, pydantic.BaseModel):
        return [
            name
            for name, field in thing.model_fields.items()
            if not (field.description or hasattr(field.annotation, "model_fields"))
        ]
    if getattr(thing, "_is_protocol", False) or issubclass(thing, Exception):
        return []
    made_by = thing.__init__ if inspect.isfunction(thing.__init__) else thing
    names = inspect.signature(made_by).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


def missing(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    explained = section(text, "Args|Attributes")
    heads = " ".join(re.findall(r"^ {4}([\w*][\w*, ]*?)(?: \(.*?\))?:", explained, re.MULTILINE))
    lacks = [name for name in parameters(thing) if name not in re.findall(r"\w+", heads)]
    returns = not inspect.isclass(thing) and inspect.signature(thing).return_annotation
    if returns not in (False, None, "None") and not section(text, "Returns|Yields").strip():
        lacks.append("Returns")
    if ">>> " not in section(text, "Examples?"):
        lacks.append("Example")
    return lacks


def test_what_a_docstring_lacks_is_found():
    def tax(income, rate) -> float:
        """The tax at a flat rate.

        Args:
            income: Before tax, to which this applies the
                rate: a share.
        """

    assert missing(tax) == ["rate", "Returns", "Example"]


@every_name
def test_the_docstring_is_whole(thing):
    assert missing(thing) == []


@every_name
def test_the_examples_run(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for examples in doctest.DocTestFinder().find(thing):
        runner.run(examples)
    assert runner.tries and not runner.failures
