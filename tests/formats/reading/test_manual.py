import re
from pathlib import Path

from tests.formats.reading.samples import read

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")


def test_every_file_in_the_manual_reads_without_a_warning():
    files = re.findall(r"```(?:csv|json|text)\n(.*?)```", MANUAL, re.DOTALL)
    assert [read(text).warnings for text in files] == [()] * 6
