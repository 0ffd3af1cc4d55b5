"""Hypothesis strategies that damage a valid input. A reader must answer with a result or an `InputError`.

    @given(content=damaged_file(VALID))
    def test_a_damaged_file_is_read_or_refused(tmp_path, content):
        (tmp_path / "file").write_bytes(content)
        result_or_refusal(read, tmp_path / "file")

The examples are the same on every run. `--hypothesis-profile thorough` tries many more, at random.
"""

import copy
import re

from hypothesis import strategies as st

from twosettle.market.errors import InputError

WORDS = (
    *("", " ", "0", "-1", "0.5", "1e300", "-1e300", "1e-300", "1e999", "9" * 30, "nan", "inf", "N/A", "true"),
    *("x", "é", "٣", "24:00", "2019-02-30", "0001-01-01", "9999-12-31", "\x00", "\n", "\r", "\t", "[" * 600),
    *",;:\"'[]{}=%#/\\",
)
VALUES = (
    *(None, True, 0, -1, 1, 0.5, 10**9, 10**30, 1e300, -1e300, 1e-300, float("nan"), float("inf")),
    *("", "x", "../x", "\x00", [], [[]], [None], [0], ["x"], {}, {"x": 1}),
)
_EDITS = st.integers(1, 3)


def result_or_refusal(read, *arguments, **options):
    """What `read` gives, or None if it refuses with a message. Any other exception fails the test."""
    try:
        return read(*arguments, **options)
    except InputError as error:
        assert str(error).strip()
        return None


@st.composite
def damaged_bytes(draw, content):
    """Any file after a bad disk or download: cut short, or with bytes changed, lost or repeated."""
    for _ in range(draw(_EDITS)):
        at = draw(st.integers(0, len(content)))
        at = draw(st.sampled_from([at, len(content) - at]))  # zip and Parquet keep their index at the end
        head, part, tail = content[:at], content[at : at + 8], content[at + 8 :]
        changed = draw(st.binary(min_size=1, max_size=4))
        overwritten = head + changed + content[at + len(changed) :]
        content = draw(st.sampled_from([overwritten, head, head + tail, head + part + part + tail]))
    return content


@st.composite
def damaged_text(draw, text):
    """A text after careless editing: lines, words or signs are replaced, lost, repeated or swapped."""
    for _ in range(draw(_EDITS)):
        parts = re.findall(draw(st.sampled_from([r"[\w.+-]+|[^\w.+-]", r".*\n|.+"])), text) or [""]
        at, other = (draw(st.integers(0, len(parts) - 1)) for _ in range(2))
        edit = draw(st.sampled_from(["replace", "insert", "lose", "repeat", "swap", "cut"]))
        if edit in ("replace", "insert"):
            parts[at : at + (edit == "replace")] = [draw(st.sampled_from(WORDS))]
        elif edit == "swap":
            parts[at], parts[other] = parts[other], parts[at]
        elif edit == "repeat":
            parts.insert(at, parts[at])
        else:
            del parts[at : at + 1 if edit == "lose" else None]
        text = "".join(parts)
    return text


def damaged_file(text):
    """The bytes of a text file that has suffered either kind of damage."""
    return damaged_text(text).map(str.encode) | damaged_bytes(text.encode())


@st.composite
def damaged_tree(draw, tree, values=VALUES):
    """Nested dicts and lists, as of JSON or TOML, with entries replaced by `values`, lost or wrapped."""
    tree = copy.deepcopy(tree)
    for _ in range(draw(_EDITS)):
        if places := list(_places(tree)):
            parent, key = draw(st.sampled_from(places))
            edit = draw(st.sampled_from(["replace", "replace", "replace", "lose", "wrap"]))
            if edit == "lose":
                del parent[key]
            else:
                parent[key] = (
                    [parent[key]] if edit == "wrap" else copy.deepcopy(draw(st.sampled_from(values)))
                )
    return tree


def _places(node):
    """Each container and key. Only the ends of a list count, or long series would draw all the damage."""
    if isinstance(node, dict | list) and node:
        for key in node if isinstance(node, dict) else sorted({0, len(node) - 1}):
            yield node, key
            yield from _places(node[key])
