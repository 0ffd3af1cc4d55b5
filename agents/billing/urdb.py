"""A record of OpenEI's Utility Rate Database as a rate, in the API's spelling or the bulk download's."""

import math
import re
from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

from twosettle.agents.billing.rate import ExportRule, Rate
from twosettle.market.errors import InputError
from twosettle.market.settings.base import checked

__all__: list[str] = []

Table = dict[str, Any]

_RESPELLINGS = (("strux$", "structure"), ("sched$", "schedule"), ("(?<=demand)(rate)?units$", r"\1unit"))
_UNSUPPORTED = {
    "coincidentratestructure": "a charge on demand at the system's peak",
    "demandratchetpercentage": "a demand ratchet",
    "lookbackpercent": "a demand ratchet",
    "annualmincharge": "a yearly minimum",
}
_UNUSED = {
    "demandreactivepowercharge": "meters give no reactive power, so the power factor is taken as 1",
    **dict.fromkeys(
        (part + notes for part in ("energy", "demand", "fixed") for notes in ("attrs", "keyvals")),
        "it is free text; check it for riders",
    ),
}
# Fields that describe a rate or who may take it, or that qualify a field which is refused.
_DESCRIPTIVE = re.compile(
    "id|label|uri|(rate)?name|utility(name)?|eiaid|sector|country|description|approved|isdefault|revisions"
    "|supersedes|supercedes|source.*|.*comments|.*date|effective|latestupdate|peakkwh?(capacity|usage).*"
    "|(demand|energy|voltage|service)(min|max)(imum)?|voltagecategory|phasewiring|fixedchargeeaaddl"
    "|coincident(rate)?(schedule|units?)|lookback(range|months)|(energy|demand)toulabels"
)
_PRICING = re.compile("charge|structure|schedule|ratchet|adjust|tax|tier")
_EXPORTS: dict[str, Table] = {
    "netmetering": {"rule": "net_metering"},
    "netbillinginstantaneous": {"rule": "net_billing"},
    "netbillinghourly": {"rule": "net_billing", "net_hourly": True},
}


def urdb_name(record: Mapping[str, Any]) -> str:
    """A record's identifier, since many share a name; failing that, its name."""
    fields = {_spelled(key): value for key, value in record.items()}
    names = (fields.get(key) for key in ("id", "label", "name", "ratename"))
    plain = (name.get("$oid") if isinstance(name, Mapping) else name for name in names)
    return next((str(name) for name in plain if name and isinstance(name, str | int)), "")


def from_urdb(
    record: Mapping[str, Any], note: Callable[[str], None], export: ExportRule | None = None
) -> Rate:
    """The rate in one record. `export` stands in for the record's own rule, and `note` is told of doubts."""
    fields = _Fields(record, note)
    for key, what in _UNSUPPORTED.items():
        if _has_amount(fields.take(key)):
            raise fields.unsupported(key, what)
    charges = {
        "fixed": _fixed(fields),
        "energy": _scheduled(fields, "energy", "kWh"),
        "fuel": _fuel(fields),
        "demand": _scheduled(fields, "demand", "kW"),
        "flat_demand": _flat_demand(fields),
    }
    if not any(charges.values()):
        raise InputError("has no energyratestructure or other charge; is it a rate from OpenEI's URDB?")
    service = _spelled(str(fields.take("servicetype")))
    if service == "energy":
        note("it prices energy alone, so its bills leave delivery out")
    table = {
        "name": urdb_name(record),
        "covers": "delivery" if service == "delivery" else "all",
        "charges": {name: charge for name, charge in charges.items() if charge},
        "export": _export(fields, export),
        "demand_minutes": _demand_minutes(fields, bool(charges["demand"] or charges["flat_demand"])),
        **_minimum(fields),
    }
    fields.check_rest()
    return checked(Rate, table)


def _spelled(key: str) -> str:
    name = re.sub("[^a-z0-9]", "", key.lower())
    for pattern, usual in _RESPELLINGS:
        name = re.sub(pattern, usual, name)
    return name


class _Fields:
    """A record's fields by the API's names. Each is taken once, so those left are known to be unused."""

    def __init__(self, record: Mapping[str, Any], note: Callable[[str], None]) -> None:
        self.note, self._left, self._written = note, Table(), dict[str, str]()
        for key, value in record.items():
            if value in (None, "", []):
                continue
            name = _spelled(key)
            if self._left.setdefault(name, value) != value and not _DESCRIPTIVE.fullmatch(name):
                raise InputError(f"{self._written[name]} and {key} are one field, and differ; keep one")
            self._written[name] = key

    def take(self, key: str) -> Any:
        return self._left.pop(key, None)

    def number(self, key: str) -> float:
        return _number(self.take(key), self.name(key))

    def name(self, key: str) -> str:
        return self._written.get(key, key)

    def unsupported(self, key: str, what: str) -> InputError:
        return InputError(
            f"{self.name(key)} gives {what}, which changes the bill and is not supported; "
            "to bill without it, delete that charge from the file"
        )

    def check_rest(self) -> None:
        for key, value in self._left.items():
            if key in _UNUSED:
                if value:
                    self.note(f"{self.name(key)} is not billed: {_UNUSED[key]}")
            elif _DESCRIPTIVE.fullmatch(key):
                continue
            elif _PRICING.search(key) and _has_amount(value):
                raise self.unsupported(key, "a charge of an unknown kind")
            else:
                self.note(f"{self.name(key)} is no field of the URDB, and was not used")


def _has_amount(value: Any) -> bool:
    """Whether a field holds anything but zeros, units and the limits of tiers."""
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Mapping):
            waiting += [inner for key, inner in item.items() if key not in ("max", "unit")]
        elif isinstance(item, list):
            waiting += item
        elif item and str(item).strip("0. "):
            return True
    return False


def _number(value: Any, where: str) -> float:
    """A number, perhaps in quotes; 0 for one left out."""
    try:
        number = math.nan if isinstance(value, bool) else float(0 if value in (None, "") else value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where} should be a number, not {str(value)[:40]!r}")
    return number


def _list(value: Any, where: str, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or not value or len(value) != (length or len(value)):
        raise InputError(f"{where} should be a list of {what}")
    return value


def _per(fields: _Fields, key: str, amount: float) -> str:
    unit = fields.take(key)
    if unit is None and amount:
        fields.note(f"it has no {key}, so that charge was taken as monthly")
    per = str(unit or "month").lower().rpartition("/")[2].strip()
    if amount and per not in ("day", "month", "year"):
        raise fields.unsupported(key, f"the unit {str(unit)[:40]!r}")
    return per


def _amount(fields: _Fields, key: str, unit_key: str, older_key: str) -> tuple[float, str]:
    """A charge and its unit of time. Early versions of the API have a monthly field in place of both."""
    amount, monthly = fields.number(key), fields.number(older_key)
    per = _per(fields, unit_key, amount)
    if amount and monthly and (amount, per) != (monthly, "month"):
        raise InputError(f"{fields.name(key)} and {fields.name(older_key)} differ; keep one")
    return (amount, per) if amount else (monthly, "month")


def _fixed(fields: _Fields) -> Table | None:
    price, per = _amount(fields, "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge")
    return {"per": per, "price": price} if price else None


def _minimum(fields: _Fields) -> Table:
    minimum, per = _amount(fields, "mincharge", "minchargeunits", "minmonthlycharge")
    if per == "year":
        raise fields.unsupported("mincharge", f"a yearly minimum (see {fields.name('minchargeunits')})")
    return {"minimum": minimum, "minimum_per": per} if minimum else {}


def _export(fields: _Fields, chosen: ExportRule | None) -> Table:
    given, netted = fields.take("dgrules"), fields.take("usenetmetering")
    own = _EXPORTS["netbillinginstantaneous" if netted is False else "netmetering"]
    rule = own if given is None else _EXPORTS.get(_spelled(str(given)), {})
    if chosen and chosen != rule.get("rule"):
        return {"rule": chosen}
    if not rule:
        raise InputError(
            f"{fields.name('dgrules')} is {str(given)[:40]!r}, which changes the bill of a home with panels "
            "and is not supported; choose another rule with --export net_metering or --export net_billing"
        )
    return rule


def _demand_minutes(fields: _Fields, charged: bool) -> float | None:
    minutes = fields.number("demandwindow")
    if charged and minutes and minutes not in (5, 10, 15, 20, 30, 60):
        raise fields.unsupported("demandwindow", f"demand over {minutes:g} minutes")
    return int(minutes) if charged and minutes else None


def _fuel(fields: _Fields) -> Table | None:
    key = "fueladjustmentsmonthly"
    if not _has_amount(given := fields.take(key)):
        return None
    prices = [_number(price, fields.name(key)) for price in _list(given, fields.name(key), "12 prices", 12)]
    periods = {
        str(month): {"price": price, "when": {"months": month}} for month, price in enumerate(prices, 1)
    }
    return {"per": "kWh", "periods": periods}


def _scheduled(fields: _Fields, kind: str, per: str) -> Table | None:
    """The charge for energy or for demand by time of use."""
    prices = _structure(fields, f"{kind}ratestructure", per, (f"{kind}rateunit", f"{kind}unit"))
    windows: dict[int, dict[tuple[str, int, int], list[int]]] = {}
    for days in ("weekday", "weekend"):
        key = f"{kind}{days}schedule"
        given, where = fields.take(key), fields.name(key)
        if not prices and kind == "energy" and given is not None:
            raise InputError(f"has {where} but no energyratestructure; download it again")
        if not prices or (given is None and len(prices) == 1):
            given = [[0] * 24] * 12
        for month, row in enumerate(_list(given, where, "12 months of 24 hours", 12) if prices else [], 1):
            hour = 0
            for period, run in groupby(_periods(row, where, 24, len(prices))):
                start, hour = hour, hour + len(list(run))
                windows.setdefault(period, {}).setdefault((f"{days}s", start, hour), []).append(month)
    when = {
        period: [
            {"months": months, "days": d, "from_hour": a, "to_hour": b} for (d, a, b), months in own.items()
        ]
        for period, own in windows.items()
    }
    return _charge(per, prices, when)


def _flat_demand(fields: _Fields) -> Table | None:
    prices = _structure(fields, "flatdemandstructure", "kW", ("flatdemandunit",))
    given = fields.take("flatdemandmonths")
    if not prices:
        return None
    given = [0] * 12 if given is None and len(prices) == 1 else given
    periods = _periods(given, fields.name("flatdemandmonths"), 12, len(prices))
    when = {p: [{"months": [m for m, own in enumerate(periods, 1) if own == p]}] for p in set(periods)}
    return _charge("kW", prices, when)


def _charge(per: str, prices: list[Table], when: dict[int, list[Table]]) -> Table | None:
    if len(when) < 2:
        return {"per": per, **prices[min(when)]} if when else None
    return {"per": per, "periods": {str(p): prices[p] | {"when": when[p]} for p in sorted(when)}}


def _periods(row: Any, where: str, length: int, count: int) -> list[int]:
    numbers = [_number(cell, where) for cell in _list(row, where, f"{length} periods in each row", length)]
    if None in row or "" in row or any(number not in range(count) for number in numbers):
        raise InputError(f"{where} should hold only the periods that have prices, 0 to {count - 1}")
    return [int(number) for number in numbers]


def _structure(fields: _Fields, key: str, per: str, unit_keys: tuple[str, ...]) -> list[Table]:
    """Each period's price or tiers."""
    given, where = fields.take(key), fields.name(key)
    units = {unit_key: fields.take(unit_key) for unit_key in unit_keys}
    if given is None or (per == "kW" and not _has_amount(given)):
        return []
    for unit_key, unit in units.items():
        if unit is not None and _spelled(str(unit)) != per.lower():
            raise fields.unsupported(unit_key, f"the unit {str(unit)[:40]!r}")
    prices = []
    for number, period in enumerate(_list(given, where, "periods")):
        if isinstance(period, Mapping) and len(period) == 1:
            (period,) = period.values()
        prices.append(_tiers(fields, _list(period, f"{where}[{number}]", "tiers"), f"{where}[{number}]", per))
    return prices


def _tiers(fields: _Fields, given: list[Any], where: str, per: str) -> Table:
    tiers, units = list[Table](), set()
    for tier in given:
        if not isinstance(tier, Mapping):
            raise InputError(f'{where} should hold tiers such as {{"rate": 0.1, "max": 500}}')
        keys = {_spelled(key): value for key, value in tier.items()}
        if keys.get("rate") in (None, ""):
            fields.note(f"a tier of {where} has no rate, which was taken as 0")
        unit = _spelled(str(written := keys.pop("unit", None) or per))
        rate, adj, sell, end = (
            _number(keys.pop(k, None), f"{where}.{k}") for k in ("rate", "adj", "sell", "max")
        )
        if _has_amount(keys):
            raise fields.unsupported(where, f"a tier with {', '.join(keys)}")
        if unit not in (("kwh", "kwhdaily") if per == "kWh" else ("kw",)):
            raise fields.unsupported(where, f"tiers with the unit {str(written)[:40]!r}")
        tiers.append({"up_to": end or None, "price": rate + adj, "sell": sell})
        units |= {unit} if len(tiers) < len(given) else set()
    if len(units) > 1:
        raise fields.unsupported(where, "daily and monthly limits, with a different unit in each tier")
    if 0 < (tiers[-1].pop("up_to") or 0) < 1e30:
        fields.note(f"the last tier of {where} has a max; use above it is billed at that tier's price")
    return tiers[0] if len(tiers) == 1 else {"tiers": tiers, "daily_tiers": "kwhdaily" in units}
