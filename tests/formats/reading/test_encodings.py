import pytest

from tests.formats.reading.samples import CSV, EXPECTED, assert_names, codes, contents, read, refusal


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"])
def test_unicode_needs_no_warning(encoding, ending):
    instance = read(CSV.replace("\n", ending).encode(encoding))
    assert (contents(instance), instance.warnings) == (EXPECTED, ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Gehäuse Säge Größe"),
        ("cp1252", "Pièce Tour Ébavurage"),
        ("cp1252", "Piñón Torno Inspección"),
        ("cp1252", "Bolt Ø12 Ovn-200°C"),
        ("cp850", "Gehäuse Säge Prüfplatz"),
        ("mac_roman", "Gehäuse Säge Prüfplatz"),
        ("cp1250", "Wałek Piła Cięcie"),
        ("cp1250", "Hřídel Fréza Vrtačka"),
        ("cp1254", "Dişli Taşlama Tezgahı"),
        ("cp1251", "Корпус Пила Токарный"),
        ("cp1253", "Άξονας Τόρνος Πριόνι"),
        ("cp932", "シャフト 旋盤 研削盤"),
        ("gbk", "齿轮 车床 铣床"),
        ("cp949", "기어 선반 연삭기"),
    ],
)
def test_a_code_page_is_inferred_and_said(encoding, names):
    part, *machines = names.split()
    text = "part,step,machine,time\n" + "".join(f"{part},{n},{name},1\n" for n, name in enumerate(machines))
    instance = read(text.encode(encoding))
    assert contents(instance) == {part: (1, [{name: 1} for name in machines])}
    assert codes(instance) == {"encoding_assumed"}


def test_an_encoding_may_be_given():
    data = "part,step,machine,time\nČep,1,Saw,1\n".encode("cp1250")
    instance = read(data, encoding="windows-1250")
    assert (list(contents(instance)), instance.warnings) == (["Čep"], ())
    assert_names(refusal(data, encoding="utf-8"), "line 2", "utf-8")
    for name in ("klingon", "zlib", "punycode", "a\0"):
        assert_names(refusal(data, encoding=name), "no encoding")


def test_two_encodings_in_one_file_are_refused():
    assert_names(refusal(CSV.encode() + "Welle,30,Säge,1,1200\n".encode("cp1252")), "line 9", "UTF-8")
