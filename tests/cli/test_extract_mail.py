"""--extract on mail, against Python's email package."""

import email
import email.policy
import mailbox
import random
from base64 import encodebytes
from email.header import Header
from email.mime.application import MIMEApplication
from email.mime.message import MIMEMessage
from email.mime.multipart import MIMEMultipart
from email.mime.nonmultipart import MIMENonMultipart
from quopri import encodestring

import pytest
from corpus_forms import read_files, texts_of, write_files
from document_forms import as_mail, mbox_of
from html_reference import visible_words
from reading_support import BREAD, FERRY, counts, quiet_counts
from support import dedup, need_library

VOCABULARY = {
    "us-ascii": "ferry pier From seven market",
    "utf-8": "naïve 東京 λόγος café 😀",
    "utf-7": "naïve 東京 a+b",
    "utf-16": "naïve 東京 ferry",
    "iso-8859-1": "café über façade",
    "iso-8859-2": "żółw čaj kůň",
    "windows-1251": "паром пристань рынок",
    "koi8-r": "паром пристань рынок",
    "iso-2022-jp": "東京 フェリー 市場",
    "shift_jis": "東京 表示 ソフト",
    "gb2312": "渡船 码头 市场",
    "big5": "渡船 碼頭 許可",
    "euc-kr": "여객선 부두 시장",
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    need_library("gmime")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def phrase(chance, charset, count):
    return " ".join(chance.choices(VOCABULARY[charset].split(), k=count))


def text_part(text, subtype="plain", charset="utf-8", encoding="8bit"):
    part = MIMENonMultipart("text", subtype, charset=charset)
    data = {"8bit": bytes, "base64": encodebytes, "quoted-printable": encodestring}[encoding](
        text.encode(charset)
    )
    part["Content-Transfer-Encoding"] = encoding
    part.set_payload(data.decode("ascii", "surrogateescape"))
    return part


def multipart(subtype, *parts):
    return MIMEMultipart(subtype, _subparts=parts)


def attached(part):
    part["Content-Disposition"] = 'attachment; filename="a"'
    return part


def seeded_mail(chance):
    def body(subtype, most=40):
        charset = chance.choice(list(VOCABULARY))
        text = "\n".join(phrase(chance, charset, chance.randrange(1, most)) for _ in range(3))
        if subtype == "html":
            text = f"<style>p {{}}</style><p>{text}</p><div>&eacute;t<b>e</b></div>"
        encodings = ["base64"] if charset == "utf-16" else ["base64", "quoted-printable", "8bit"]
        return text_part(text, subtype, charset, chance.choice(encodings))

    logo = MIMEApplication(chance.randbytes(200))
    message = chance.choice(
        [
            lambda: body("plain"),
            lambda: body("html"),
            lambda: multipart("alternative", body("plain"), body("html", 10)),
            lambda: multipart("alternative", body("html", 10), body("plain")),
            lambda: multipart("related", body("html"), logo),
            lambda: multipart("alternative", multipart("related", body("html"), logo)),
        ]
    )()
    if chance.random() < 0.4:
        message = multipart("mixed", message, attached(body("plain")), attached(logo))
    charset = chance.choice(["utf-8", "iso-8859-1", "koi8-r", "iso-2022-jp", "us-ascii"])
    message["From"] = "a@example.org"
    message["Subject"] = Header(phrase(chance, charset, chance.randrange(1, 30)), charset)
    return message.as_bytes()


def words_by_python(data):
    message = email.message_from_bytes(data, policy=email.policy.default)
    part = message.get_body(("plain", "html"))
    text = part.get_content()
    words = visible_words(text) if part.get_content_subtype() == "html" else text.split()
    return message["Subject"].split() + words


@pytest.mark.parametrize("seed", range(3))
def test_seeded_mails_have_the_words_that_python_reads(here, seed):
    chance = random.Random(seed)
    mails = [seeded_mail(chance) for _ in range(100)]
    expected = list(map(words_by_python, mails))
    write_files(here / "eml", {f"{at:03}.eml": data for at, data in enumerate(mails)})
    assert [text.split() for text in texts_of("extract=1", "eml")] == expected
    # Lines of the bodies start with From, and are not escaped.
    write_files(here, {"inbox": b"".join(mbox_of(mails))})
    for batch in (1, 5000):
        assert [it.split() for it in texts_of("extract=1", f"batch={batch}", "inbox")] == expected


def words_of(here, message):
    write_files(here, {"a.eml": message if isinstance(message, bytes) else message.as_bytes()})
    return texts_of("extract=1", "a.eml")[0].split()


def test_all_that_a_mail_program_shows_counts(here):
    forwarded = text_part("three")
    forwarded["Subject"] = "two"
    parts = [text_part("one"), MIMEApplication(b"x"), MIMEMessage(forwarded), text_part("four")]
    assert words_of(here, multipart("mixed", *parts)) == ["one", "two", "three", "four"]
    blank_first = multipart("alternative", text_part(" \n"), text_part("<p>one", "html"))
    assert words_of(here, blank_first) == ["one"]


@pytest.mark.parametrize(
    ("label", "written", "text"),
    [
        ("us-ascii", "utf-8", "café"),
        ("iso-8859-1", "cp1252", "“œuf”"),
        ("gb2312", "gbk", "碼頭"),
        ("ks_c_5601-1987", "cp949", "똠방"),
        ("unknown-8bit", "utf-8", "café"),
        ("unknown-8bit", "cp1252", "café"),
        ("cp850", "cp850", "caf\0é"),
    ],
)
def test_a_charset_that_is_mislabelled(here, label, written, text):
    header = f"Content-Type: text/plain; charset={label}\r\n\r\n".encode()
    assert words_of(here, header + text.encode(written)) == [text]


def test_a_logo_makes_no_duplicate_and_an_encoding_no_difference(here):
    logo = MIMEApplication(random.Random(1).randbytes(9000))
    mails = [multipart("related", text_part(it), logo) for it in ("See you at noon.", BREAD)]
    mails += [text_part(FERRY), text_part(FERRY, encoding="base64")]
    write_files(here / "in", {f"{at}.eml": it.as_bytes() for at, it in enumerate(mails, 1)})
    for options, pair in (
        ([], ["in/1.eml", "in/2.eml"]),
        (["--extract"], ["in/3.eml", "in/4.eml"]),
    ):
        run = dedup("pairs", "in", "-f", "jsonl", *options)
        assert [[row["a"], row["b"]] for row in run.records] == [pair]
    assert "2 messages with attachments, which are not compared" in run.stderr


@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_filter_writes_the_kept_messages_byte_for_byte(here, newline):
    quoting = b"Subject: x\n\nFrom here on\nNote: it is one message\n>From me\n"
    mails = [as_mail(FERRY), quoting, b"X: y\n" + as_mail(FERRY), as_mail(BREAD)]
    messages = [it.replace(b"\n", newline) for it in mbox_of(mails)]
    write_files(here / "in", {"a.mbox": b"".join(messages)})
    kept = b"".join(messages[:2] + messages[3:])
    run = dedup("filter", "in/a.mbox", "--extract", "--removed", "log.csv")
    assert run.stdout == kept
    line = b"".join(messages[:2]).count(b"\n") + 1
    assert f"in/a.mbox:{line},in/a.mbox:1," in (here / "log.csv").read_text()
    assert dedup("filter", "--extract", stdin=b"".join(messages)).stdout == kept
    dedup("filter", "in", "--extract", "-o", "all.mbox")
    assert (here / "all.mbox").read_bytes() == kept


def test_boxes_that_python_writes(here):
    for box in (mailbox.Maildir("Maildir"), mailbox.mbox("box"), mailbox.MH("mh")):
        for text in (FERRY, BREAD, FERRY):
            box.add(as_mail(text))
        box.close()
    for name in ("Maildir", "box", "mh"):
        assert quiet_counts(name, "--extract", "-t", 1) == (3, 1)
    dedup("filter", "box", "--extract", "-o", "clean")
    assert [it.as_bytes() for it in mailbox.mbox("clean")] == [as_mail(FERRY), as_mail(BREAD)]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Content-Type: multipart/encrypted; boundary=a", "it is encrypted"),
        (
            "Content-Disposition: attachment\nContent-Type: application/pkcs7-mime",
            "it is encrypted",
        ),
        ("Content-Type: multipart/mixed; boundary=a", "lacks its MIME boundary"),
        ("Content-Transfer-Encoding: x-uuencode\n\n" + FERRY, "not in its transfer encoding"),
        (
            "Content-Type: multipart/mixed; boundary=a\n\n--a\n\none\n--a--\n\nFrom a b\nA: b",
            "another message seems to follow",
        ),
        ("Content-Type: message/rfc822\n\n" * 120 + "A: b", "nested over the limit"),
    ],
)
def test_a_message_that_cannot_be_read_is_named_and_can_be_kept(here, header, cause):
    bad = f"{header}\n\nbody\n".encode()
    messages = mbox_of([bad, bad, as_mail(FERRY), as_mail(FERRY)])
    write_files(here / "in", {"a.mbox": b"".join(messages)})
    message = dedup("in", "--extract", status=1).stderr
    assert message.startswith("dedup: in/a.mbox:1: ") and cause in message
    dedup("filter", "in", "--extract", "--on-error", "skip", "-o", "out/")
    assert read_files(here / "out") == {"a.mbox": b"".join(messages[:3])}


def test_files_that_only_have_the_name(here):
    write_files(here, {"a.mbox": f"{FERRY}\n", "a.eml": f"{FERRY}\n", "new/notes": "Note: one"})
    assert "it is not an mbox" in dedup("a.mbox", "--extract", status=1).stderr
    assert "it is not a mail" in dedup("a.eml", "--extract", status=1).stderr
    assert texts_of("extract=1", "new") == ["Note: one"]
    assert counts("a.mbox", "a.eml", "--extract", "--input-format", "text")[:2] == (2, 1)


def test_lines_that_end_in_cr_alone(here):
    assert words_of(here, as_mail(FERRY).replace(b"\n", b"\r")) == FERRY.split()
    write_files(here, {"a.mbox": b"".join(mbox_of([as_mail(FERRY)] * 2)).replace(b"\n", b"\r")})
    assert "CR alone; convert it with tr" in dedup("a.mbox", "--extract", status=1).stderr


def test_no_text_of_a_body_goes_missing(here):
    assert words_of(here, f"Subject: one\n{FERRY}\n\ntwo".encode()) == [
        "one",
        *FERRY.split(),
        "two",
    ]
    parts = multipart("mixed", text_part("one", "markdown"), text_part("two"))
    assert words_of(here, parts) == ["one", "two"]
    article = " ".join([BREAD] * 9)
    notice = multipart("alternative", text_part("Turn on HTML"), text_part(article, "html"))
    assert words_of(here, notice) == f"Turn on HTML {article}".split()


def test_a_note_that_starts_like_a_mail_is_text(here):
    note = f"From: Ann\nDate: Monday\nAgenda: {FERRY}\n"
    write_files(here / "in", {"a.md": note, "b.log": note})
    assert texts_of("extract=1", "in") == [note, note]


@pytest.mark.parametrize(
    ("line", "is_separator"),
    [
        ("From - Mon Mar 02 10:00:00 2020", True),
        ("From 12@xxx Wed Sep 30 10:00:00 +0000 2020", True),
        ("From a at example.org  Sat Aug  1 09:00:00 2020", True),
        ("From a Thu Dec  3 10:00 2020\n>From b Thu Dec  3 10:00 2020", True),
        ("From ", True),
        ("From a@example.org 2020-03-02\nFrom: a\nDate: today", True),
        ("From 10:30 to 12:00 we meet", False),
        ("From me", False),
    ],
)
def test_where_a_message_starts(here, line, is_separator):
    write_files(here, {"box": mbox_of([as_mail(FERRY)])[0] + f"{line}\nA: b\n\none\n".encode()})
    assert len(texts_of("extract=1", "box")) == 1 + is_separator
