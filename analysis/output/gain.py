"""Whether tuned settings beat the defaults, by the test of every other verdict."""

from dataclasses import replace

import numpy as np

from qpas.analysis.inference.comparisons import compare_variants
from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.verdicts import question, verdict_text
from qpas.analysis.runs.frame import frame_of
from qpas.analysis.runs.study import study_of
from qpas.analysis.runs.variants import Variant
from qpas.tracking.runs import StoredRun

NO_GAIN = "No gain: nothing was gained by tuning, so keep the defaults."
SIDES = {name: Variant({"settings": name}, {"settings": "defaults"}) for name in ("defaults", "tuned")}


def gain_of(tuned: list[StoredRun], default: list[StoredRun], wanted: int) -> list[str]:
    """A verdict for each set of conditions, and last the conclusion. `wanted` runs were asked for of each."""
    ids = {run.id for run in tuned}
    if len(tuned) < wanted:
        return [f"{wanted - len(tuned)} of the winner's {wanted} runs failed.", NO_GAIN]
    if not default:
        return ["No run with the defaults finished, so there is nothing to compare with."]
    if ids.issuperset(run.id for run in default):
        return ["The winner is the defaults.", NO_GAIN]
    # Under one digest, since a setting that changes a program's command or a jump is no newer version of it.
    runs = [replace(run, tags=run.tags | {"solver_digest": ""}) for run in (*default, *tuned)]
    study, lines, verdicts = study_of(frame_of(runs)), [], set()
    for section in study.sections:
        named = section.runs.assign(variant=np.where(section.runs.run_id.isin(ids), "tuned", "defaults"))
        if named.variant.nunique() == len(SIDES):
            findings = Findings(replace(section, runs=named, variants=SIDES))
            comparison = compare_variants(findings.costs, "tuned", "defaults", tests=len(study.sections))
            lines += [f"{question(section)}, at {section.title}, on {named.seed.nunique()} new seeds:"]
            lines += [f"tuned against defaults: {verdict_text(findings, comparison)}"]
            verdicts.add(comparison.verdict)
    gained = "better" in verdicts and verdicts.isdisjoint({"worse", "disagree", "mixed"})
    return [*lines, "The tuned settings beat the defaults." if gained else NO_GAIN]
