import pytest

from tests.support.commands import cfree


@pytest.mark.parametrize(("command", "flag"), [((), "--version"), (("import",), "--force")])
def test_a_flag_is_not_shown_as_taking_a_value(command, flag):
    text = cfree(*command, "--help").stdout
    assert flag in text and "bool" not in text.casefold()
