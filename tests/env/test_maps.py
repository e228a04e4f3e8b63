import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import load_config
from ai_economist_env.gather_build.maps import load_layout

SMALL = ("W..@.", ".....", ".S.@.")


def grid(rows):
    return np.array([list(row) for row in rows])


def quarters(rows):
    """By quarter and resource, where the sources are."""
    cells = grid(rows)
    parts = [cells[:12, :12], cells[:12, 13:], cells[13:, :12], cells[13:, 13:]]
    return [np.argwhere(part == source) for part in parts for source in "WS"]


def test_the_default_map_is_the_one_that_policies_were_trained_on():
    rows = load_layout("quadrant")
    assert [len(sources) for sources in quarters(rows)] == [11, 8, 9, 0, 0, 12, 0, 0]
    assert hashlib.sha256("".join(rows).encode()).hexdigest()[:16] == "b714bda96eac3308"
    assert load_layout("quadrant", size=(25, 25)) == rows != load_layout("quadrant", seed=1)


def test_the_default_map_is_like_foundations_but_not_the_same(reference):
    ours = load_layout("quadrant")
    theirs = load_layout(reference / "foundation-maps" / "quadrant_25x25_20each_30clump.txt")
    assert ((grid(ours) == "@") == (grid(theirs) == "@")).all()
    assert (grid(ours) != grid(theirs)).sum() > 30
    for mine, other in zip(quarters(ours), quarters(theirs), strict=True):
        assert len(mine) == len(other)
        if len(mine):
            assert mine.mean(0) == pytest.approx(other.mean(0), abs=0.25)
            assert mine.std(0) == pytest.approx(other.std(0), abs=0.6)


def test_every_foundation_map_loads(reference):
    paths = sorted((reference / "foundation-maps").glob("*.txt"))
    assert len(paths) == 11
    for path in paths:
        written = path.read_text().rstrip("\n").removesuffix(";").split(";")
        assert load_layout(path) == tuple(r.replace(" ", ".").replace("A", ".") for r in written)


@pytest.mark.parametrize("name", ["quadrant", "uniform", "split"])
@given(size=st.tuples(st.integers(5, 256), st.integers(5, 40)), seed=st.integers(0, 99))
def test_generated_maps_are_seeded_connected_and_equally_rich(name, size, seed):
    rows = load_layout(name, size=size, seed=seed)
    cells = grid(rows)
    assert rows == load_layout(name, size=size, seed=seed)
    assert cells.shape == size
    assert ndimage.label(cells != "@")[1] == 1
    assert (cells == "W").sum() == (cells == "S").sum() == max(2, round(0.032 * cells.size))
    assert "@" not in cells[:: size[0] - 1, :: size[1] - 1]


def test_a_split_map_keeps_wood_and_stone_apart():
    cells = grid(load_layout("split", size=(21, 30)))
    assert "S" not in cells[:10] and "W" not in cells[10:]


@pytest.mark.parametrize("count", [10, 100])
def test_presets_keep_the_papers_sources_per_worker(count):
    config = load_config(f"workers-{count}")
    rows = load_layout(config.world.layout, size=config.world.size, seed=config.world.seed)
    assert "".join(rows).count("W") / config.workers.count == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize(
    "content",
    [
        "W..@.\n.....\n.S.@.",
        "My island, 2024\n\n# wood first\nw..@.  \r\n.....\r\n\r\n.s.@.\r\n\r\n",
        "W . . @ .\n. . . . .\n. S . @ .\n",
        "W  @ ;     ; S @ ;",
        "W  @ ;\n     ;\n S @ ;\n",
        "W  @ \n     \n S @ \n",
        "W,,,@,\n,,,,\n,S,,@,\n",
        "Island;;;;\nW;.;.;@;.\n;;;;\n.;.;.;.;.\n.;S;.;@;.\n",
        "W\t\t\t@\t\n\t\t\t\t\n\tS\t\t@\t\n",
    ],
)
def test_map_files_as_people_save_them(tmp_path, content):
    (tmp_path / "map.txt").write_bytes(content.encode("utf-16"))
    assert load_layout(str(tmp_path / "map.txt")) == SMALL


def test_an_empty_line_among_rows_of_spaces_is_not_guessed_at(tmp_path):
    (tmp_path / "map.txt").write_text("W  @\n\n S @\n")
    with pytest.raises(InputError, match="line 2 is empty"):
        load_layout(tmp_path / "map.txt")


def test_rows_and_generators(tmp_path, monkeypatch):
    assert load_layout(list(SMALL)) == load_layout("\n".join(SMALL)) == SMALL
    assert load_layout(lambda height, width, rng: grid(SMALL), size=(3, 5)) == SMALL
    (tmp_path / "own_maps.py").write_text("def bare(h, w, rng): return ['.' * w] * h")
    monkeypatch.chdir(tmp_path)
    assert load_layout("own_maps:bare", size=(1, 2)) == ("..",)


@pytest.mark.parametrize(
    ("layout", "options", "cause"),
    [
        ("quadrent", {}, "did you mean 'quadrant'"),
        ("absent.txt", {}, "no such file"),
        ("math:pi", {}, "must be a function"),
        ([], {}, "empty"),
        ([1, 2], {}, "expected rows"),
        (["..", ".X"], {}, "row 2, column 2: 'X'"),
        (["..", "...", ".."], {}, "row 2 has 3 cells"),
        (["." * 257], {}, "limit is 256×256"),
        ("uniform", {"size": (10**9, 10**9)}, "from 1 to 256"),
        ("split", {"size": (4, 9)}, "needs 5 cells a side"),
        ("split", {"seed": -1}, "world.seed"),
        (SMALL, {"size": (9, 9)}, "only a generator"),
        (lambda height, width, rng: None, {}, "expected rows"),
        (lambda height, width, rng: SMALL, {}, "is 3×5, but world.size"),
    ],
)
def test_bad_layouts(layout, options, cause):
    with pytest.raises(InputError, match=cause):
        load_layout(layout, **options)
