"""Chats, which need no option, and the paths that select among turns."""

import json
import random

import pytest
from corpus_forms import texts_of, write_files
from support import dedup, write_jsonl

PROMPT = " ".join(f"rule{number}" for number in range(120))


def turn(role, content, **more):
    return {"role": role, "content": content, **more}


def call(name, arguments, identifier="call_1"):
    function = {"name": name, "arguments": arguments}
    return {"id": identifier, "type": "function", "function": function}


def duplicates(tmp_path, chats, *options):
    records = [{"id": str(n), "messages": turns} for n, turns in enumerate(chats)]
    found = dedup(write_jsonl(tmp_path / "in.jsonl", records), "-f", "jsonl", *options).records
    return [[int(member["id"]) for member in cluster["members"]] for cluster in found]


def test_a_shared_system_prompt_joins_nothing(tmp_path):
    chats = [
        [
            turn("system", PROMPT),
            turn("user", f"Is part {n} in?"),
            turn("assistant", f"In {n} days"),
        ]
        for n in range(6)
    ]
    assert duplicates(tmp_path, chats) == []
    assert duplicates(tmp_path, chats, "--text-field", "messages.content") == [list(range(6))]
    assert duplicates(tmp_path, [*chats, [turn("Developer", "Be brief"), *chats[2][1:]]]) == [
        [2, 6]
    ]


def test_tool_calls_count_and_their_ids_do_not(tmp_path):
    calls = [
        call("open_gate", '{"id":2}'),
        call("water_lawn", '{"id":2}'),
        call("open_gate", {"id": 3}),
        call("open_gate", {"type": 3}),
        call("open_gate", '{"id":2}', "call_2"),
    ]
    chats = [[turn("user", "Do it"), turn("assistant", None, tool_calls=[each])] for each in calls]
    assert duplicates(tmp_path, chats) == [[0, 4]]


def test_an_encoded_image_is_one_word(tmp_path):
    def about(seed, question):
        encoded = "".join(random.Random(seed).choices("abcdef+/", k=5000))
        image = {"type": "image_url", "image_url": {"url": "data:image/png;base64," + encoded}}
        return [turn("user", [image, {"type": "text", "text": question}])]

    chats = [about(1, "Who is it?"), about(1, "Where is it?"), about(2, "Who is it?")]
    assert duplicates(tmp_path, [*chats, chats[0]]) == [[0, 3]]


def as_openai(role, text, tool):
    calls = {"tool_calls": [call(tool, {"key": text})]} if tool else {}
    return turn(role, None if tool else text, name="someone", **calls)


def as_parts(role, text, tool):
    use = {"type": "tool_use", "id": "toolu_1", "name": tool, "input": {"key": text}}
    said = {"type": "text", "text": text, "annotations": ["a note"], "index": None}
    return turn(role, [use if tool else said])


def as_gemini(role, text, tool):
    part = {"functionCall": {"name": tool, "args": {"key": text}}} if tool else {"text": text}
    return {"parts": [part], "role": role}


def as_sharegpt(role, text, tool):
    return {"from": role, "value": f"{tool}\nkey\n{text}" if tool else text, "weight": 1}


@pytest.mark.parametrize("seed", range(4))
def test_every_layout_gives_what_was_said(tmp_path, seed):
    chooser = random.Random(seed)
    records, expected = [], []
    for _ in range(300):
        turns = [
            (
                chooser.choice(["system", "user", "assistant", "tool"]),
                " ".join(chooser.choices(["é", '"a"', "role", "\\", "b" * 70, "😀"], k=3)),
                chooser.choice([None, None, "look_up"]),
            )
            for _ in range(chooser.randrange(6))
        ]
        layout = chooser.choice([as_openai, as_parts, as_gemini, as_sharegpt])
        field = chooser.choice(["messages", "conversations"])
        records.append({"messages": None, field: [layout(*each) for each in turns], "model": "m"})
        said = [as_sharegpt(*each)["value"] for each in turns if each[0] != "system"]
        expected.append("\n".join(said))
    path = write_jsonl(tmp_path / "in.jsonl", records)
    assert texts_of(f"batch={chooser.choice([1, 900, 10**6])}", path) == expected


def test_what_has_another_layout_is_read_whole(tmp_path):
    deep = [[[[[[[[[[{"key": "deep"}]]]]]]]]]]
    turns = [turn("tool", [{"type": "dog", "id": 7}]), {"role": "user", "says": "hi"}, "bare"]
    path = write_jsonl(tmp_path / "in.jsonl", [{"messages": [*turns, turn("user", deep)]}])
    assert texts_of(path)[0].replace("\n", " ") == "type dog id 7 role user says hi bare deep"


def test_a_text_field_comes_before_a_chat(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", [{"messages": [turn("user", "a")], "body": "b"}])
    assert texts_of(path) == ["b"]
    assert texts_of("text=messages", path) == ["user\na"]


@pytest.mark.parametrize(
    "other", [3, "hi", ["hi"], {"hello": "salut"}, [{"from": "A", "text": "b"}]]
)
def test_other_messages_are_no_chat(tmp_path, other):
    path = write_jsonl(tmp_path / "in.jsonl", [{"messages": other}])
    assert 'there are "messages"; choose with --text-field' in dedup(path, status=1).stderr


def test_files_in_folders_are_chats_only_if_they_are_records(tmp_path):
    chat = {"messages": [turn("user", "hello")]}
    plain = {
        "a.json": json.dumps({"messages": {"hello": "salut"}}),
        "b.json": json.dumps([{"filePath": "x.js", "messages": []}] * 2),
        "c.csv": "user,messages\nann,3\n",
        "d.json": json.dumps({"model": "m", **chat}, indent=1),
    }
    chats = {"e.json": json.dumps([chat]), "f.json": f"{json.dumps(chat)}\n" * 2}
    write_files(tmp_path, plain | chats)
    assert texts_of(tmp_path) == [*plain.values(), "hello", "hello", "hello"]
    assert "d.json holds one chat" in dedup(tmp_path).stderr
    assert texts_of(tmp_path / "d.json") == ["hello"]


PATHS = {
    "m[role=user].content": lambda turns: [t for t in turns if t["role"] == "user"],
    'm[ Role = "a.b" ].content': lambda turns: [t for t in turns if t["role"] == "a.b"],
    "m[role!=user][n=1].content": lambda turns: [t for t in turns[1:2] if t["role"] != "user"],
    "m[role=user].0.content": lambda turns: [t for t in turns if t["role"] == "user"][:1],
    "m[role=user].-1.content": lambda turns: [t for t in turns if t["role"] == "user"][-1:],
    "m.-1.content": lambda turns: turns[-1:],
    "m.-2[role=user].content": lambda turns: [t for t in turns[-2:-1] if t["role"] == "user"],
    "m.-1.parts[type=text].text": lambda turns: turns[-1:],
}


@pytest.mark.parametrize("path", PATHS)
def test_a_path_selects_what_python_does(tmp_path, path):
    chooser = random.Random(path)

    def any_turn(n):
        text = f"said {chooser.random()}"
        parts = [{"type": "image", "text": "no"}, {"type": "text", "text": text}]
        return turn(chooser.choice(["user", "users", "a.b"]), text, n=n, parts=parts)

    chats = [[any_turn(n) for n in range(chooser.randint(2, 5))] for _ in range(100)]
    file = write_jsonl(tmp_path / "in.jsonl", [{"m": turns} for turns in chats])
    expected = ["\n".join(each["content"] for each in PATHS[path](turns)) for turns in chats]
    assert texts_of(f"text={path}", file) == expected
    assert any(expected)


@pytest.mark.parametrize(
    ("path", "record"),
    [
        ("m[k=v].t", {"m[k=v].t": "own", "m": [{"k": "v", "t": "selected"}]}),
        ("m[k=v].t", {"m[k=v]": {"t": "own"}, "m": [{"k": "v", "t": "selected"}]}),
        ("m.[k=v]", {"m": [{"k": "v", "[k=v]": "own"}]}),
        ("m.-1", {"m": [{"-1": "own"}, {"0": "last"}]}),
        ("size [cm]", {"size [cm]": "own", "size ": "other"}),
        ("a.b[k=v].t", {"a.b": [{"k": "v", "t": "own"}]}),
    ],
)
def test_a_name_wins_over_a_path(tmp_path, path, record):
    assert texts_of(f"text={path}", write_jsonl(tmp_path / "in.jsonl", [record])) == ["own"]


def test_a_path_that_finds_nothing_is_named(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", [{"m": [turn("user", "a")], "n": None}])
    for more in ([], ["--text-field", "m.role"]):
        assert (
            '"m[role=usr].content"'
            in dedup(path, "--text-field", "m[role=usr].content", *more).stderr
        )
    for bad in (
        "m[role=user",
        "m[=user].content",
        "m[role]",
        "m.-2.content",
        "m.-0.content",
        "n[x",
    ):
        assert f'no field is named "{bad}"' in dedup(path, "--text-field", bad, status=1).stderr


def test_a_role_may_have_spaces_around_it():
    turns = [{"role": " System ", "content": "a"}, {"role": "user", "content": "b"}]
    assert texts_of("-", stdin=json.dumps({"messages": turns})) == ["b"]
