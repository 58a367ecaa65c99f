import pkgutil
from importlib import import_module

from alm import readers
from alm.readers.tables.patterns import LazyPattern


def patterns_in(thing):
    if isinstance(thing, LazyPattern):
        yield thing
    elif isinstance(thing, dict | list | tuple):
        for item in thing.items() if isinstance(thing, dict) else thing:
            yield from patterns_in(item)


def test_every_pattern_compiles_and_none_matches_an_empty_text():
    names = [module.name for module in pkgutil.walk_packages(readers.__path__, "alm.readers.")]
    patterns = set(patterns_in([vars(import_module(name)) for name in names]))
    assert len(patterns) > 100
    assert [pattern for pattern in patterns if pattern.search("")] == []
