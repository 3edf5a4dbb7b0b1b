"""extract and converter, whose programs start from inside the interpreter."""

import dedup
import pytest
from corpus_forms import read_files, write_files
from document_forms import as_docx, as_mail, as_pdf
from reading_support import BREAD, FERRY


def test_documents_are_compared_by_their_text(tmp_path):
    files = {"a.docx": as_docx(FERRY), "b.eml": as_mail(BREAD), "c.pdf": as_pdf(FERRY)}
    folder = write_files(tmp_path / "in", files | {"d.x": BREAD[::-1]})
    result = dedup.filter(folder, extract=True, converter="*.x=rev", output=tmp_path / "out")
    assert result.mask == [True, True, False, False]
    assert read_files(tmp_path / "out") == {name: files[name] for name in ("a.docx", "b.eml")}
    with pytest.raises(dedup.InputError, match=r"d\.x: false failed with status 1"):
        dedup.find(folder, extract=True, converter=["*.x=false"])
