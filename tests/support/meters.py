"""Made-up meter files and URDB records."""

import pandas as pd

from twosettle.scenarios.meters import MeterSettings, read_meters

PACIFIC = (
    "<dstEndRule>B40E2000</dstEndRule><dstOffset>3600</dstOffset>"
    "<dstStartRule>360E2000</dstStartRule><tzOffset>-28800</tzOffset>"
)


def read(folder, content, name="home.csv", **keys):
    """The meters in a file with this content, by home, and the notes as one text."""
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    meters, notes = read_meters(MeterSettings(files=folder / name, **keys))
    return {meter.home: meter for meter in meters}, "\n".join(notes)


def table(header, *rows, start="2024-01-15 00:00", step="h"):
    """CSV whose first column is a regular series of times."""
    times = pd.date_range(start, periods=len(rows), freq=step)
    return "\n".join([header, *(f"{t:%Y-%m-%d %H:%M},{row}" for t, row in zip(times, rows, strict=True)), ""])


def green_button(*series, start="2024-01-15 08:00", clock=PACIFIC):
    """A feed. A series has `values`, and maybe `point`, `service`, `seconds` and ReadingType's fields."""

    def entry(own, body, *related):
        links = "".join(f'<link rel="related" href="{link}"/>' for link in related)
        return f'<entry><link rel="self" href="{own}"/>{links}<content>{body}</content></entry>\n'

    first = int(pd.Timestamp(start, tz="UTC").timestamp())
    entries = [entry("Clock/1", f"<e:LocalTimeParameters>{clock}</e:LocalTimeParameters>")] if clock else []
    for number, given in enumerate(series):
        keys = {"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": 0, "accumulationBehaviour": 4} | given
        values, seconds = keys.pop("values"), keys.pop("seconds", 3600)
        point, service = f"UsagePoint/{keys.pop('point', 1)}", keys.pop("service", 0)
        category = (
            f"<e:UsagePoint><e:ServiceCategory><e:kind>{service}</e:kind></e:ServiceCategory></e:UsagePoint>"
        )
        kind = "".join(f"<e:{key}>{value}</e:{key}>" for key, value in keys.items())
        readings = "\n".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration>"
            f"<e:start>{first + i * seconds}</e:start></e:timePeriod>"
            f"<e:value>{value}</e:value></e:IntervalReading>"
            for i, value in enumerate(values)
        )
        entries += [] if entry(point, category) in entries else [entry(point, category)]
        entries += [
            entry(f"{point}/MeterReading/{number}", "<e:MeterReading/>", f"ReadingType/{number}"),
            entry(
                f"{point}/MeterReading/{number}/IntervalBlock/1",
                f"<e:IntervalBlock>{readings}</e:IntervalBlock>",
            ),
        ]
        entries.insert(0, entry(f"ReadingType/{number}", f"<e:ReadingType>{kind}</e:ReadingType>"))
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">\n{"".join(entries)}</feed>\n'


def urdb(**fields):
    """0.1 a kWh, but 0.3 from 16:00 to 21:00 on weekdays; 10 a month."""
    return {
        "label": "made-up",
        "fixedchargefirstmeter": 10,
        "fixedchargeunits": "$/month",
        "energyratestructure": [[{"rate": 0.08, "adj": 0.02, "unit": "kWh"}], [{"rate": 0.3, "sell": 0.05}]],
        "energyweekdayschedule": [[int(16 <= hour < 21) for hour in range(24)] for _ in range(12)],
        "energyweekendschedule": [[0] * 24 for _ in range(12)],
    } | fields
