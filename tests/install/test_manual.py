"""The manual page and the completions, in the programs that read them."""

import os
import pty
import re
import select
import shutil
import subprocess

import pytest
from support import BUILD, PATIENCE, dedup, skip_outside_ci

MANUAL = BUILD / "manual"


def output_of(*arguments, **options):
    if not shutil.which(arguments[0]):
        skip_outside_ci(f"{arguments[0]} is not installed")
    done = subprocess.run(arguments, capture_output=True, text=True, check=True, **options)
    assert done.stderr == ""
    return done.stdout


def complete_in_bash(line, folder):
    script = (
        'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _dedup; echo "${COMPREPLY[@]}"'
    )
    words = re.split(" |(=)", line)
    typed = [word for word in words if word is not None]
    return output_of("bash", "-c", script, MANUAL / "dedup.bash", *typed, cwd=folder).split()


def complete_in_fish(line, folder):
    script = f"source '{MANUAL}/dedup.fish'; complete -C '{line}'"
    lines = output_of("fish", "-c", script, cwd=folder, env={**os.environ, "HOME": str(folder)})
    return [each.split("\t")[0].rpartition("=")[2] for each in lines.splitlines()]


def complete_in_zsh(line, folder):
    """Types the line and a tab into a real zsh, which completes only at a terminal."""
    output_of("zsh", "-n", MANUAL / "dedup.zsh")
    (folder / ".functions").mkdir()
    shutil.copy(MANUAL / "dedup.zsh", folder / ".functions" / "_dedup")
    (folder / ".zshrc").write_text(
        "fpath+=(~/.functions); autoload compinit; compinit -u -D; PS1='ready>'\n"
        'dedup() { print -r "GOT ${@[-1]##*=} END" }\n'
    )
    near, far = pty.openpty()
    environment = {**os.environ, "HOME": str(folder), "ZDOTDIR": str(folder), "TERM": "xterm"}
    streams = {"stdin": far, "stdout": far, "stderr": far}
    with subprocess.Popen(
        ["zsh", "-di"], cwd=folder, env=environment, start_new_session=True, **streams
    ) as process:
        shown = b""
        for awaited, typed in [(b"ready>", f"{line}\t\n"), (b" END", "")]:
            while awaited not in shown and select.select([near], [], [], PATIENCE)[0]:
                shown += os.read(near, 4096)
            os.write(near, typed.encode())
        process.kill()
    os.close(near)
    os.close(far)
    return re.findall(r"GOT (\S+) END", shown.decode())


@pytest.mark.parametrize("complete", [complete_in_bash, complete_in_fish, complete_in_zsh])
@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("dedup fil", "filter"),
        ("dedup -t 0.5 ind", "index"),
        ("dedup index ch", "check"),
        ("dedup --exh", "--exhaustive"),
        ("dedup query x --top", "--top"),
        ("dedup -j 2 stage plan --sha", "--shards"),
        ("dedup pairs --tokens ch", "chars"),
        ("dedup --verify=es", "estimate"),
        ("dedup not", "notes.txt"),
    ],
)
def test_completion(complete, line, word, tmp_path):
    (tmp_path / "notes.txt").touch()
    assert complete(line, tmp_path) == [word]


@pytest.mark.parametrize("complete", [complete_in_bash, complete_in_fish, complete_in_zsh])
def test_an_option_of_another_command_is_not_offered(complete, tmp_path):
    assert "--removed" not in complete("dedup pairs --remo", tmp_path)


def test_the_manual_page_is_sound_and_covers_the_help():
    page = output_of("groff", "-man", "-ww", "-Tascii", "-P-cbou", MANUAL / "dedup.1")
    listing = dedup("-h").text.partition("Commands:\n")[2].partition("\n\n")[0]
    commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?) ", listing, re.MULTILINE)
    assert "stage write" in commands
    for name in commands:
        assert f"dedup {name}" in page
        for option in re.findall(r"--[a-z-]+", dedup(*name.split(), "-h").text):
            assert option in page
