import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from support.damage import damaged_bytes, damaged_file, result_or_refusal
from support.meters import green_button, read, table
from twosettle.market import InputError
from twosettle.scenarios.meters import MeterSettings, read_meters, reader

TWO_WAYS = green_button(
    {"values": [1500, 0]}, {"values": [1, 2], "flowDirection": 19, "powerOfTenMultiplier": 3}
)


def flows(meters):
    return {home: (list(meter.bought_kwh), list(meter.sold_kwh)) for home, meter in meters.items()}


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name.replace("_", ".")), content)
    return packed.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_each_series_has_its_own_direction_and_multiplier(tmp_path, encoding):
    content = f'<?xml version="1.0" encoding="UTF-8"?>{TWO_WAYS}'.encode(encoding)
    assert flows(read(tmp_path, content, "home.xml")[0]) == {"home": ([1.5, 0], [1, 2])}


def test_net_readings_watts_and_several_usage_points(tmp_path):
    content = green_button(
        {"values": [1000, -500], "flowDirection": 4},
        {"values": [9, 9], "uom": 73},
        {"values": [4000, 2000], "uom": 38, "seconds": 900, "point": 2},
        {"values": [7, 7], "service": 1, "point": 3},
    )
    meters, notes = read(tmp_path, gzip.compress(content.encode()), "feed.xml.gz")
    assert flows(meters) == {"feed: 1": ([1, 0], [0, 0.5]), "feed: 2": ([1, 0.5], [0, 0])} and "73" in notes


@pytest.mark.parametrize(
    ("zone", "rules", "offset"),
    [
        ("America/Los_Angeles", ("360E2000", "B40E2000"), -8),
        ("Europe/Berlin", ("3E0E2000", "AE0E3000"), 1),
        ("Australia/Sydney", ("A40E2000", "421E3000"), 10),
        ("America/Phoenix", ("FFFFFFFF", "FFFFFFFF"), -7),
    ],
)
def test_a_files_own_rules_give_the_time_zone_databases_clock(tmp_path, zone, rules, offset):
    clock = "<dstStartRule>{}</dstStartRule><dstEndRule>{}</dstEndRule>".format(*rules)
    clock += f"<dstOffset>3600</dstOffset><tzOffset>{3600 * offset}</tzOffset>"
    content = green_button({"values": [1] * 6000}, start="2024-03-05", clock=clock)
    own, named = (read(tmp_path, content, "a.xml", timezone=given)[0]["a"] for given in (None, zone))
    assert (own.local == named.local).all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['a "1500"', 'a SYSTEM "beside.txt"', '% a "b"'])
def test_entity_definitions_are_refused(tmp_path, entity, encoding):
    content = f"<!DOCTYPE feed [<!ENTITY {entity}>]>{TWO_WAYS}".encode(encoding)
    for packed in (content, zipped(a_xml=content)):
        with pytest.raises(InputError, match="entity"):
            read(tmp_path, packed)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (green_button({"values": [1]}, clock=""), "--timezone"),
        (green_button({"values": [1], "seconds": 86_400}), "24 hours"),
        (green_button({"values": [1], "accumulationBehaviour": 1}), "accumulationBehaviour"),
        (green_button({"values": [1]}, {"values": [2]}), "0.002"),
        (green_button({"values": ["x"]}), "'x'"),
        (TWO_WAYS.replace('related" href="ReadingType', 'related" href="Other'), "ReadingType"),
        (TWO_WAYS[:-50], "line"),
    ],
    ids=range(7),
)
def test_what_would_be_a_guess_is_refused(tmp_path, content, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, content)


def test_an_archive_may_mix_xml_tables_and_a_style_sheet(tmp_path, monkeypatch):
    content = zipped(a_xml=TWO_WAYS, b_csv=table("time,kw", 1, 2), c_xslt='<!DOCTYPE x [<!ENTITY n "">]><x/>')
    assert flows(read(tmp_path, content)[0]) == {"a": ([1.5, 0], [1, 2]), "b": ([1, 2], [0, 0])}
    monkeypatch.setattr(reader, "MAX_XML_BYTES", 1000)
    with pytest.raises(InputError, match="MB"):
        read(tmp_path, content)


@given(content=damaged_file(TWO_WAYS) | damaged_bytes(zipped(a_gz=gzip.compress(TWO_WAYS.encode(), mtime=0))))
def test_a_damaged_feed_is_read_or_refused(tmp_path, content):
    for meter in (result_or_refusal(read, tmp_path, content) or [{}])[0].values():
        assert np.isfinite(meter.bought_kwh + meter.sold_kwh).all() and (np.diff(meter.start) > 0).all()


@pytest.mark.parametrize(
    ("name", "count", "kwh"),
    [
        ("pge_2019-11-02.xml.gz", 49, 60.657),
        ("nist_inland_single_family_2011.xml.gz", 8760, 8343.306),
        ("opower_style_DailyElectricUsage.csv.gz", 6960, 4511.49),
    ],
)
def test_real_downloads(shared, name, count, kwh):
    (meter,), _ = read_meters(MeterSettings(files=shared(f"data/greenbutton/{name}")))
    assert len(meter.start) == count and meter.bought_kwh.sum() == approx(kwh, abs=0.0005)
    assert meter.local[0] % 86_400 == 0 and meter.local[-1] % 86_400 == 23 * 3600
