import pytest

from coordinator_free import InputError, load_grid


@pytest.fixture
def load(tmp_path):
    def load(content, suffix=".csv"):
        path = tmp_path / f"grid{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_grid(path)

    return load


@pytest.fixture
def refusal(load):
    def refusal(content, suffix=".csv"):
        with pytest.raises(InputError) as caught:
            load(content, suffix)
        assert all(f"grid{suffix}: " in problem for problem in caught.value.problems)
        return str(caught.value)

    return refusal
