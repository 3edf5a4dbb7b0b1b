"""Runs every command of docs/cookbook.md, and checks what each leaves."""

import json
import os
import re
import subprocess
import textwrap

from corpus_forms import (
    as_files,
    as_jsonl,
    as_page,
    as_table,
    as_wet,
    compress,
    texts_of,
    write_files,
)
from document_forms import as_docx, as_pdf
from support import BINARY, PATIENCE, ROOT, need_library, parse_jsonl

FIRST = " ".join(f"word{number}" for number in range(40))
LONGER, OTHER = FIRST + " more", "something else altogether"
TEXTS = [FIRST, OTHER, LONGER]
PAGES = [("a", "/x", "en"), ("b", "/x", "de"), ("c", "/X", "en")]
CHATS = [("Why?", "Because."), ("How?", "So."), ("Why?", "Who knows."), ("How?", "So.")]
PROBLEMS = [f"{FIRST} {FIRST} {end}" for end in ["(9 + 8) * 2?", "(9 - 8) * 2?", "(9+8)*2"]]
OFFER = "Win a free bike at the harbour fair"
POSTS = ["[deleted]", f"@ann {OFFER} https://a.example/1", "[deleted]", f"RT @bo: {OFFER}"]
PLACES = ["İzmir için yağış uyarısı", "IZMIR ICIN YAGIS UYARISI", "ذَهَبَ الوَلَدُ", "ذهب الولد"]
ANSWERS = {"own": "I would say it in my own words", "copied": f"I would say {FIRST[:60]} and so on"}
QUIZ = [("ferries", "When?"), ("ferries", "Where?"), ("bread", "When?"), ("bread", "when")]
ASKED = f"Could you check these?\n{FIRST}.\n"
QUOTED = "".join(f"> {line}\n" for line in textwrap.wrap(ASKED, 60))
MAILS = [ASKED, f"They are right.\n{QUOTED}Regards\n"]
STORIES = [f"Story number {number} of the day.\n" for number in range(60)]
CRAWL = [f"Skip to main content\nHome\n{story}All rights are reserved." for story in STORIES]
REVIEWS = [FIRST.replace("word", f"r{number % 23}x") + f" {number}" for number in range(69)]


def website():
    """60 articles under one long menu, and the first again without it."""
    menu = " ".join(f"menu{number}" for number in range(150))
    articles = [" ".join(f"page{page}word{number}" for number in range(20)) for page in range(60)]
    texts = [*(f"{menu} {article}" for article in articles), articles[0]]
    return {f"{page:02}.html": as_page(text) for page, text in enumerate(texts)}


def subtitles(words, delay):
    cues = (
        f"{at + 1}\r\n00:00:{at:02},{delay} --> 00:00:{at + 1:02},{delay}\r\n{word} and so on\r\n"
        for at, word in enumerate(words.split())
    )
    return "\r\n".join(cues)


def chat(question, answer):
    turns = {"system": FIRST, "user": question, "assistant": answer}
    return {"messages": [{"role": role, "content": text} for role, text in turns.items()]}


def lines_of(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def make_inputs(folder):
    news = lines_of({"id": i, "text": text, "meta": {"score": i}} for i, text in enumerate(TEXTS))
    rows = "".join(f"{number};Help;{text}\n" for number, text in enumerate(TEXTS))
    write_files(folder / "corpus", as_files(TEXTS))
    pages = dict.fromkeys(["a.html", "b.html", "c.txt", "drafts/d.html"], as_page(FIRST))
    write_files(folder / "site", pages)
    write_files(folder / "website", website())
    files = {
        "news.jsonl": news,
        "news.jsonl.gz": compress("gz", news.encode()),
        "shards/0.jsonl.gz": compress("gz", as_jsonl(TEXTS[:1]).encode()),
        "shards/1.jsonl.gz": compress("gz", as_jsonl(TEXTS[1:]).encode()),
        "last-month.jsonl": as_jsonl([FIRST]),
        "test.jsonl": lines_of([{"question": " ".join(FIRST.split()[20:30])}]),
        "tickets.csv": "Number;Subject;Message\n" + rows,
        "chats.jsonl": lines_of(chat(*each) for each in CHATS),
        "pages.jsonl": lines_of(
            {"id": id_, "url": url, "lang": lang, "text": FIRST} for id_, url, lang in PAGES
        ),
        "articles.jsonl": as_jsonl([FIRST[:150], OTHER, FIRST]),
        "answers.jsonl": lines_of({"id": k, "text": v} for k, v in ANSWERS.items()),
        "mail.jsonl": as_jsonl(MAILS),
        "crawl.jsonl": as_jsonl(CRAWL),
        "reviews.jsonl": as_jsonl(REVIEWS),
        "forum.jsonl": as_jsonl(POSTS),
        "problems.jsonl": as_jsonl(PROBLEMS),
        "places.jsonl": as_jsonl(PLACES),
        "quiz.jsonl": lines_of({"context": context, "question": text} for context, text in QUIZ),
        "subtitles/a.srt": subtitles(FIRST, 100),
        "subtitles/b.srt": subtitles(FIRST, 750),
        "subtitles/c.srt": subtitles(FIRST.replace("word", "other"), 100),
        "en-de.tsv": "".join(f"{text}\t{number}\n" for number, text in enumerate(TEXTS)),
        "splits.json": json.dumps({"train": TEXTS, "test": TEXTS}),
        "papers/a.pdf": as_pdf(FIRST),
        "papers/b.docx": as_docx(LONGER),
        "papers/c.1": f".TH {OTHER} {OTHER[::-1]}\n{FIRST}",
        "papers/d.txt": OTHER,
        "titles.txt": "\n".join(TEXTS),
        "crawl.warc.wet.gz": compress("gz", as_wet(TEXTS)),
        "russian.csv": as_table(["Привет", "мир", "привет!"]).encode("cp1251"),
        "damaged.jsonl": "{broken\n" + news,
    }
    write_files(folder, files)
    (folder / "snapshot").mkdir()
    (folder / "snapshot/data").symlink_to("../shards")


def test_the_cookbook(tmp_path):
    for library in ("zstd", "libarchive", "libxml2", "xxhash", "pcre2"):
        need_library(library)
    make_inputs(tmp_path)
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/cookbook.md").read_text(), re.S))
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": f"{BINARY.parent}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert re.findall(r"site/\S+", done.stdout) == ["site/a.html", "site/b.html"]
    assert "duplicates found" in done.stdout
    assert "corpus/d000.txt,corpus/d002.txt," in (tmp_path / "pairs.csv").read_text()

    kept = [FIRST, OTHER]
    outputs = ["clean.jsonl", "clean.jsonl.gz", "clean-shards", "all.jsonl.zst", "clean-corpus"]
    for name in [*outputs, "clean-corpus.tar.gz", "direct.jsonl", "clean.warc.wet.gz"]:
        assert texts_of(tmp_path / name) == kept, name
    for name in ("longest.jsonl", "best.jsonl"):
        assert texts_of(tmp_path / name) == [OTHER, LONGER]
    assert texts_of(tmp_path / "new.jsonl") == texts_of(tmp_path / "train.jsonl") == [OTHER]
    assert '"leaking_documents":2' in (tmp_path / "leaks.html").read_text()
    assert texts_of("text=Message", tmp_path / "clean.csv") == kept
    assert texts_of(tmp_path / "whole-articles.jsonl") == [OTHER, FIRST]
    copied = (tmp_path / "copied.csv").read_text().splitlines()[1:]
    assert {row.partition(",")[0] for row in copied} == {"copied"}
    assert texts_of(tmp_path / "clean-forum.jsonl") == POSTS[:3]
    assert texts_of(tmp_path / "clean-problems.jsonl") == PROBLEMS[:2]
    assert texts_of(tmp_path / "clean-places.jsonl") == PLACES[::2]
    assert texts_of("text=question", tmp_path / "clean-quiz.jsonl") == ["When?", "Where?", "When?"]
    assert sorted(os.listdir(tmp_path / "clean-website")) == list(website())[:60]
    assert sorted(os.listdir(tmp_path / "clean-subtitles")) == ["a.srt", "c.srt"]
    assert sorted(os.listdir(tmp_path / "clean-papers")) == ["a.pdf", "d.txt"]
    assert "word0 word1" in (tmp_path / "clusters.txt").read_text()
    for name, ids in (("one-per-url.jsonl", "ac"), ("by-language.jsonl", "ab")):
        assert [each["id"] for each in parse_jsonl((tmp_path / name).read_bytes())] == list(ids)
    for name, count in (("clean-chats.jsonl", 3), ("one-per-question.jsonl", 2)):
        assert texts_of(tmp_path / name) == ["\n".join(each) for each in CHATS[:count]]
    assert texts_of(tmp_path / "trimmed-mail.jsonl") == [ASKED, "They are right.\nRegards\n"]
    assert texts_of(tmp_path / "trimmed-crawl.jsonl") == [CRAWL[0], *STORIES[1:]]
    weighted = parse_jsonl((tmp_path / "weighted.jsonl").read_bytes())
    assert [(each["text"], round(each["weight"] ** 2)) for each in weighted] == [
        (FIRST, 2),
        (OTHER, 1),
    ]
    tested = [text for number, text in enumerate(REVIEWS) if number % 23 % 10 == 0]
    assert texts_of(tmp_path / "split-test.jsonl") == tested
    assert texts_of(tmp_path / "split-train.jsonl") == [it for it in REVIEWS if it not in tested]
    assert (tmp_path / "clean-en-de.tsv").read_text() == f"{FIRST}\t0\n{OTHER}\t1\n"
    splits = json.loads((tmp_path / "clean-splits.json").read_text())
    assert splits == {"train": kept, "test": TEXTS}
    assert texts_of(tmp_path / "clean-snapshot") == kept
    assert (tmp_path / "clean-titles.txt").read_text().splitlines() == kept
    assert texts_of("encoding=cp1251", tmp_path / "clean-russian.csv") == ["Привет", "мир"]
    assert (tmp_path / "clean-damaged.jsonl").read_text().startswith("{broken\n")
    for name, removed in (("removed.jsonl", "2"), ("would-go.jsonl", "corpus/d002.txt")):
        assert [each["id"] for each in parse_jsonl((tmp_path / name).read_bytes())] == [removed]
