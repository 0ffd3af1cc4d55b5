"""Whether a run's books add up."""

import pandas as pd

from twosettle.analysis.page.blocks import Finding, Table, Verdict
from twosettle.analysis.report.provenance import Summary
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import listed, significant

__all__: list[str] = []


def audit_table(summary: Summary, note: str = "") -> Table:
    """Each check with its largest error."""
    return tabulate(
        "audit",
        "Audit",
        pd.DataFrame(summary["audit"]["checks"]),
        {
            "name": ("Check", str),
            "passed": ("Result", lambda passed: Verdict("passed" if passed else "failed", bool(passed))),
            "largest_error": ("Largest error", lambda error: significant(error, 2)),
        },
        f"Errors are in MWh or in {summary['currency']}. The checks show that the books add up, not that the "
        f"model is right.{note}",
    )


def audit_finding(summary: Summary) -> Finding:
    """That every check passed, or which did not."""
    checks = summary["audit"]["checks"]
    if failed := [check["name"] for check in checks if not check["passed"]]:
        return Finding("Audit", f"These checks failed: {listed(failed)}.")
    return Finding("Audit", f"All {len(checks)} checks of energy and money passed.")
