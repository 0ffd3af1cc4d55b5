"""What went into a run, and whether its books add up."""

import pandas as pd

from twosettle.analysis.page.blocks import Finding, Verdict
from twosettle.analysis.report.part import Part
from twosettle.analysis.report.provenance import input_blocks
from twosettle.analysis.report.run.view import RunView
from twosettle.analysis.report.tables import tabulate
from twosettle.analysis.report.wording import listed, significant

__all__: list[str] = []


def part(run: RunView) -> Part:
    """The audit's checks, then the inputs."""
    checks = pd.DataFrame(run.summary["audit"]["checks"])
    table = tabulate(
        "audit",
        "Audit",
        checks,
        {
            "name": ("Check", str),
            "passed": ("Result", lambda passed: Verdict("passed" if passed else "failed", bool(passed))),
            "largest_error": ("Largest error", lambda error: significant(error, 2)),
        },
        f"Errors are in MWh or in {run.currency}. The audit shows that the books add up, not that the model is right.",
    )
    failed = checks.loc[~checks["passed"], "name"].tolist()
    verdict = (
        f"Failed: {listed(failed)}." if failed else f"All {len(checks)} checks of energy and money passed."
    )
    blocks = [table, *input_blocks(run.summary, run.scenario_text)]
    return Part("Inputs and audit", blocks, [Finding("Audit", verdict)])
