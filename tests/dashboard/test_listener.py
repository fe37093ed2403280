from types import SimpleNamespace

import pytest

from coordinator_free.dashboard.listener import allowed_names, is_addressed, listen, url_of
from coordinator_free.errors import InputError


def bound_to(address):
    return SimpleNamespace(getsockname=lambda: (address, 8080))


@pytest.mark.parametrize(
    ("address", "extra", "answered"),
    [("127.0.0.1", [], False), ("::1", [], False), ("0.0.0.0", [], True), ("0.0.0.0", ["dashboard"], False)],
)
def test_strange_names_are_answered_only_when_open_to_the_network(address, extra, answered):
    names = allowed_names(bound_to(address), address, extra)
    assert is_addressed("other.example:8080", names) is answered
    assert is_addressed("localhost:8080", names) and is_addressed("127.0.0.1:8080", names)


def test_the_printed_address_can_be_opened():
    assert url_of(bound_to("0.0.0.0")) == "http://127.0.0.1:8080/"
    assert url_of(bound_to("::")) == "http://[::1]:8080/"


def test_an_empty_host_is_not_every_interface():
    with pytest.raises(InputError, match="--host"):
        listen("", 0)


def test_a_url_is_no_host_name():
    with pytest.raises(InputError, match="--allow-host"):
        allowed_names(bound_to("127.0.0.1"), "127.0.0.1", ["http://grid.example/"])
