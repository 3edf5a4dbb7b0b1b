"""Outputs that are named through a descriptor or a link."""

import pytest
from support import dedup


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_a_log_behind_a_descriptor_is_appended_to(tmp_path, name):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as appending:
        dedup("filter", "-o", name, stdin="a\na\n", stdout=appending)
    assert log.read_text() == "earlier\na\n"


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_followed_and_kept(tmp_path, exists):
    (tmp_path / "link").symlink_to("middle")
    (tmp_path / "middle").symlink_to(tmp_path / "real")
    if exists:
        (tmp_path / "real").write_text("old")
    dedup("filter", "-o", tmp_path / "link", stdin="a\na\n")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "a\n"
