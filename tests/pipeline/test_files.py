import stat

import pytest

from aginao.pipeline.files import replaced


def test_writers_at_the_same_time_keep_their_files_apart(tmp_path):
    with replaced(tmp_path / "a") as a, replaced(tmp_path / "b") as b, replaced(tmp_path / "a") as early:
        for file, text in ((a, b"first"), (b, b"second"), (early, b"a longer one that is done sooner")):
            file.write(text)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"first", "b": b"second"}


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode_and_a_link_its_target(tmp_path, mode):
    (path := tmp_path / ("é" * 127)).touch()
    path.chmod(mode)
    (link := tmp_path / "link").symlink_to(path)
    with replaced(link) as file:
        assert {stat.S_IMODE(own.stat().st_mode) for own in tmp_path.iterdir()} == {mode}
        file.write(b"new")
    assert link.is_symlink() and path.read_bytes() == b"new" and stat.S_IMODE(path.stat().st_mode) == mode


def test_the_earlier_file_stands_if_the_work_fails(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), replaced(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [own.read_bytes() for own in tmp_path.iterdir()] == [b"old"]
