import json
import tomllib
from random import Random

import pytest
import yaml

from coordinator_free import InputError, load_grid, solve, verify
from coordinator_free.files.text import MAX_FILE_BYTES, write_text
from tests.support.grids import EXAMPLES, TWELVE_BUS

DOCUMENT = tomllib.loads(TWELVE_BUS.read_text())
TEXTS = {
    ".toml": TWELVE_BUS.read_text(),
    ".json": json.dumps(DOCUMENT, indent=1),
    ".yaml": yaml.safe_dump(DOCUMENT),
}
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
ONE = "[[generators]]\narea = 'A'\n"
REFUSED = [
    (".json", '{"generators": [{"name": "g", "cost": 1, "cost": 2}]}', "the key 'cost' is repeated in 'g'"),
    (".yaml", "horizon: 1\nhorizon: 2\n", "the key 'horizon' is repeated (at line 2)"),
    (".toml", "horizon = 1\nhorizon = 2\n", "line 2"),
    (".json", "[" * 100_000, "nested too deeply"),
    (".yaml", "[" * 100 + "]" * 100, "nested too deeply"),
    (".yaml", "[" * 100_000, "nest"),
    (".toml", "a = " + "[" * 100_000, "nested too deeply"),
    (".toml", "a." * 100_000 + "a = 1", "nested too deeply"),
    (".yaml", ALIASES, "with its aliases written out"),
    (".yaml", "generators: &a [*a]", "follows no finished anchor"),
    (".yaml", "name: !!python/name:os.getcwd ''", "has no use in a grid"),
    (".yaml", "horizon: 1\n---\nhorizon: 2\n", "a second document"),
    (".yaml", "<<: 3", "merges something other than tables"),
    (".yaml", "a: \x00", "not valid YAML"),
    (".yaml", "generators:\n\t- name: g\n", "indent with spaces"),
    (".yaml", "generators: [{name: g, area: A, delay: 1:30, cost: .nan}]", "delay: is '1:30'"),
    (".json", '{"horizon": ' + "9" * 5000 + "}", "a number too large"),
    (".json", '{"horizon": 1e99999999999999999999}', "a number too large"),
    (".toml", f"{ONE}name = 'g'\ncost = 1e999999999", "beyond the limit"),
    (".toml", f"{ONE}name = 'g'\ncost = 0x{'f' * 200_000}", "beyond the limit"),
    (".toml", f"{ONE}name = 'g'\ndelay = 1e999999999", "use a whole number"),
    (".toml", f"{ONE}name = 0x{'f' * 200_000}", "write a name"),
    (".json", '{"generators": [{"name": "\\ud800", "area": "A"}]}', "control character"),
    (".json", '{"horizon": 1,\n}', "a comma after the last item"),
    (".toml", "```toml\nhorizon = 1\n```", "remove the code fence"),
    (".toml", "horizon\u00a0= 1", "no-break"),
    (".toml", '\nname = "é"'.encode("cp1252"), "line 2: not UTF-8"),
    (".toml", 'name = "水电站"'.encode("gbk"), "Chinese (GBK)"),
    (".yaml", "name:\u00a0x\nhorizon: 3", "line 1 has a no-break"),
    (".yaml", "generators:\n-\u00a0name: g", "line 2 has a no-break"),
    (".yaml", "generators:\n- name: g\n\u00a0\u00a0area: A", "line 3 has a no-break"),
    (".json", "{}".encode("utf-16") + b"\x00", "UTF-16 is damaged"),
    (".json", " \n", "holds no grid"),
    (".yaml", "- 1", "holds no grid"),
    (".ods", "", "unknown kind of file"),
]


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_language_and_encoding_gives_the_same_grid(load, suffix, encoding):
    assert load(TEXTS[suffix].replace("\n", "\r\n").encode(encoding), suffix.upper()) == load_grid(TWELVE_BUS)


@pytest.mark.parametrize(("suffix", "content", "cause"), REFUSED, ids=[f"{s} {c}" for s, _, c in REFUSED])
def test_a_bad_file_is_refused_with_its_cause(refusal, suffix, content, cause):
    message = refusal(content, suffix)
    assert cause in message and len(message) < 1000


@pytest.mark.parametrize(
    "name", ["NO", "off", "true", "007", "1.10", "1e3", "0x1F", "1:30", "2024-01-01", "Inf"]
)
def test_yaml_names_keep_their_spelling(load, name):
    [generator] = load(f"generators:\n- name: {name}\n  area: {name}\n", ".yaml").generators
    assert (generator.name, generator.area) == (name, name)


def test_yaml_numbers_are_decimal_and_exact(load):
    text = "horizon: 6\ngenerators: [{name: g, area: A, cost: [010, 1e3, 999999999999.999999, .inf, inf, ~]}]"
    assert load(text, ".yaml").generators[0].costs.fixed == (10**7, 10**9, 10**18 - 1, None, None, None)


def test_yaml_anchors_and_merges_work(load):
    grid = load("generators:\n- &first {name: a, area: A, cost: 1}\n- {<<: *first, name: b}\n", ".yaml")
    assert [(g.name, g.area) for g in grid.generators] == [("a", "A"), ("b", "A")]


@pytest.mark.parametrize("suffix", [*TEXTS, ".csv"])
def test_damage_gives_a_grid_or_an_input_error(load, suffix):
    random, outcomes = Random(1), set()
    original = TEXTS.get(suffix, (EXAMPLES / "twelve-bus.csv").read_text()).encode()
    for _ in range(200):
        data = bytearray(original)
        for _ in range(random.randint(1, 3)):
            place = random.randrange(len(data))
            data[place : place + random.randint(0, 3)] = random.choices(
                b"\"'[]{},;:.-e09&*!#\n \xff\x00", k=1
            )
        try:
            outcomes.add(type(load(bytes(data), suffix)).__name__)
        except InputError:
            outcomes.add("InputError")
    assert outcomes == {"Grid", "InputError"}


def test_a_file_past_the_limit_or_absent_is_refused(tmp_path):
    with (tmp_path / "big.toml").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, cause in {
        "big.toml": "limit of 64 MiB",
        "no.csv": "cannot be read",
        ".": "cannot be read",
    }.items():
        with pytest.raises(InputError, match=cause):
            load_grid(tmp_path / name)


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "folder").mkdir()
    for name in ("folder", "x" * 300):
        with pytest.raises(InputError, match="cannot be written"):
            write_text(tmp_path / name, "text")
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]


def test_a_schedule_is_read_as_powershell_saves_it_and_not_with_repeated_keys(tmp_path):
    path, text = tmp_path / "schedule.json", json.dumps(solve(TWELVE_BUS).to_dict())
    path.write_text(f'{{"on": []}}\r\n{text}\r\n', encoding="utf-16")
    assert verify(TWELVE_BUS, path)
    path.write_text(text.replace('"start": 0', '"start": 1, "start": 0'))
    with pytest.raises(InputError, match="'start' is repeated in 'g3'"):
        verify(TWELVE_BUS, path)
