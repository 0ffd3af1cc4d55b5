import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.damage import damaged_bytes, result_or_refusal
from support.market_files import refused
from twosettle.scenarios.text import read_bytes, read_text

WESTERN = 'zone = "Tromsø"  # 20 °C, 5 €\nname = "Dänemark"\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_comes_back_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(WESTERN.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == WESTERN


def test_a_cyrillic_code_page_is_told_from_the_western_one(tmp_path):
    text = "# Цены на электроэнергию на рынке на сутки вперёд, по часам, для первой ценовой зоны\nseed = 1\n"
    (tmp_path / "a").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (bytes(100), "binary"),
        ("abc".encode("utf-16")[:-1], "cut short"),
        (WESTERN.encode() + b"caf\xe9\n", "line 3"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "bad.toml").write_bytes(content)
    with refused("bad.toml", cause):
        read_text(tmp_path / "bad.toml")


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with refused("absent.toml", "no such file"):
        read_text(tmp_path / "absent.toml")
    with refused("is a folder"):
        read_text(tmp_path)
    (tmp_path / "big").write_bytes(bytes(2**20 + 1))
    with refused("big", "limit of 1 MB"):
        read_bytes(tmp_path / "big", 2**20)


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Цены за май", "cp1251"),
        ("Да", "cp1251"),
        ("电", "gbk"),
        ("전력 가격", "cp949"),
        ("東京", "shift_jis"),
        ("złoty", "cp1250"),
    ],
)
def test_a_value_in_an_unsure_code_page_is_refused(tmp_path, words, encoding):
    (tmp_path / "a").write_bytes(f'seed = 1\ndescription = "# {words}"\n'.encode(encoding))
    with refused("line 2", "UTF-8"):
        read_text(tmp_path / "a")


def test_western_text_is_read_with_a_note(tmp_path, caplog):
    text = 'description = "Größe à 20 °C, ação – l’été, £5"\n'
    (tmp_path / "a").write_bytes(text.encode("cp1252"))
    assert read_text(tmp_path / "a") == text
    assert "UTF-8" in caplog.text


@given(
    content=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]).flatmap(
        lambda encoding: damaged_bytes(WESTERN.encode(encoding))
    )
)
def test_damaged_text_is_read_or_refused(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    result_or_refusal(read_text, tmp_path / "a")
