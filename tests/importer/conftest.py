import pytest

from coordinator_free.importer.conversion import import_case

# Three buses with sparse numbers, in a ring.
CASE = """function mpc = ring
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    10  3  0   0 0 0 1 1 0 230 1 1.1 0.9;
    20  1  90  0 0 0 1 1 0 230 1 1.1 0.9;
    700 1  30  0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    10  0 0 0 0 1 100 1 200 0;
    700 0 0 0 0 1 100 1 100 0;
];
mpc.branch = [
    10 20  0 0.1 0 60 0 0 0 0 1 -360 360;
    10 700 0 0.1 0 0  0 0 0 0 1 -360 360;
    700 20 0 0.1 0 0  0 0 0 0 1 -360 360;
];
mpc.gencost = [
    2 0 0 2 10 0 0 0 0 0;
    2 0 0 2 30 0 0 0 0 0;
];
"""


@pytest.fixture
def ring(tmp_path):
    """Imports the case above, with some text replaced and some code added."""

    def ring(code="", changes=(), **options):
        text = CASE
        for old, new in dict(changes).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "ring.m").write_text(text + code)
        return import_case(tmp_path / "ring.m", **options)

    return ring
