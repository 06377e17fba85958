import pytest

from lsdsl_backends.files import atomic_write


def write(path, data):
    with atomic_write(path) as file:
        file.write(data)


def test_a_new_file_has_the_usual_permissions(tmp_path):
    write(tmp_path / "new", b"text")
    (tmp_path / "usual").write_bytes(b"")
    assert (tmp_path / "new").read_bytes() == b"text"
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    (tmp_path / "plan").touch(0o640)
    (tmp_path / "link").symlink_to("plan")
    write(tmp_path / "link", b"text")
    assert (tmp_path / "plan").read_bytes() == b"text"
    assert (tmp_path / "plan").stat().st_mode & 0o777 == 0o640


def test_a_failure_keeps_the_old_file_and_leaves_nothing(tmp_path):
    (tmp_path / "plan").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "plan") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["missing/plan", ""])
def test_an_error_names_the_users_path(tmp_path, name):
    with pytest.raises(OSError) as refusal:
        write(tmp_path / name, b"")
    assert refusal.value.filename == str(tmp_path / name)
