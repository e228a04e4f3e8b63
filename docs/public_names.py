"""Finds what is public: every name in an `__all__` of the four packages."""

import importlib
import inspect
import pkgutil

PACKAGES = [f"ai_economist_{part}" for part in ("env", "baselines", "training", "lab")]


def modules(package):
    """The package and all its modules, the shallowest first."""
    found = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
    names = [package, *(each.name for each in found if not each.name.endswith("__main__"))]
    names.sort(key=lambda name: (name.count("."), name))
    return map(importlib.import_module, names)


def is_definition(thing):
    """A class or a function, as against a constant or an alias of a type."""
    return inspect.isclass(thing) or inspect.isroutine(inspect.unwrap(thing))


def exports(package):
    """{module: {name: home}}. A name's home is the shallowest module that exports it."""
    homes, listed = {}, {}
    for module in modules(package):
        for name in getattr(module, "__all__", ()):
            home = homes.setdefault((name, id(getattr(module, name))), module)
            listed.setdefault(module, {})[name] = home
    return listed
