"""From a scenario's [inspection] and [evidence] to techniques, schedules and findings."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pfm.arrays import Floats
from pfm.errors import InputError
from pfm.inspection.detection import EXPONENTIAL_AT_50, EXPONENTIAL_AT_90, TECHNIQUE, PodModel, Techniques
from pfm.inspection.evidence import PastFinding
from pfm.inspection.records import records
from pfm.inspection.weights import Schedule
from pfm.lifetime.history import LOG_DEPTH, LOG_HALF_LENGTH
from pfm.mechanics.description import either
from pfm.mechanics.geometries import SHAPES
from pfm.scenario.schema import Spec
from pfm.scenario.schema.inspection import Detection, ExponentialPod, Technique

MOST_VISITS = 10_000
MOST_REPLACING_VISITS = 400  # each starts a flaw of its own, which every later visit then sees


def now_of(spec: Spec) -> float:
    return spec.evidence.now if spec.evidence else 0.0


def replaces(spec: Spec) -> bool:
    return spec.inspection is not None and spec.inspection.action == "replace"


def most_visits(spec: Spec) -> int:
    """With overloads, each critical life keeps its weight at every visit."""
    return MOST_REPLACING_VISITS if replaces(spec) or spec.overload else MOST_VISITS


def _listed(spec: Spec) -> list[Technique]:
    return list(spec.inspection.techniques().values()) if spec.inspection else []


def technique_names(spec: Spec) -> list[str]:
    return [technique.name or f"technique {place}" for place, technique in enumerate(_listed(spec), start=1)]


def _exponential_points(pod: ExponentialPod) -> tuple[Any, Any]:
    """a50 and a90, from whichever keys are given."""
    if pod.a50 is not None and pod.a90 is not None:
        return pod.a50, pod.a90
    if pod.a50 is not None:
        scale = (pod.a50 - pod.a0) / EXPONENTIAL_AT_50
    elif pod.a90 is not None:
        scale = (pod.a90 - pod.a0) / EXPONENTIAL_AT_90
    else:
        scale = pod.scale if pod.rate is None else 1 / pod.rate
    return pod.a0 + EXPONENTIAL_AT_50 * scale, pod.a0 + EXPONENTIAL_AT_90 * scale


def _techniques(spec: Spec, detections: Sequence[Detection], count: int) -> Techniques:
    members, tables = [], np.zeros((2, 0))
    for detection in detections:
        pod = detection.pod
        on = (pod and pod.on) or SHAPES[spec.flaw.kind].sizes[0]
        fields: dict[str, Any] = {
            "column": LOG_DEPTH if on == "depth" else LOG_HALF_LENGTH,
            "log_factor": math.log(2) if on == "length" else 0.0,
            "sizing_sd": either(detection.sizing_sd, 0.0),
            "sizing_cov": either(detection.sizing_cov, 0.0),
            "threshold": either(getattr(detection, "repair_threshold", None), 0.0),
        }
        if pod:
            fields |= {"model": PodModel[pod.model.upper()], "ceiling": pod.ceiling}
        if pod and pod.model == "table":
            fields["rows"] = (tables.shape[1], tables.shape[1] + len(pod.size))
            tables = np.hstack([tables, [pod.size, pod.pod]])
        elif isinstance(pod, ExponentialPod):
            a50, a90 = _exponential_points(pod)
            fields |= {"a50": a50, "a90": a90, "linear": True}
        elif pod:
            scaled = np.asarray if pod.scale == "linear" else np.log
            fields |= {"a50": scaled(pod.a50), "a90": scaled(pod.a90), "linear": pod.scale == "linear"}
        members.append(fields)
    drawn = any(isinstance(value, np.ndarray) and value.ndim for fields in members for value in fields.values())
    filled = records(TECHNIQUE, count if drawn else 1, list(members)) if members else np.zeros((1, 0), TECHNIQUE)
    return Techniques(filled, np.ascontiguousarray(tables))


def techniques_of(spec: Spec, count: int) -> Techniques:
    """`spec` holds a number, or an array of `count`, for each physical input."""
    return _techniques(spec, _listed(spec), count)


def findings_of(spec: Spec, count: int) -> list[PastFinding]:
    past = [visit.filled_from(spec.inspection) for visit in spec.evidence.inspection] if spec.evidence else []
    return [
        PastFinding(visit.at, _techniques(spec, [visit], count), visit.measured, visit.pod is not None)
        for visit in past
    ]


def multiples(interval: float, spec: Spec) -> Floats:
    """Those before the period's end."""
    count = math.ceil(spec.assessment.period / interval * (1 - 1e-12))
    if count - 1 > MOST_VISITS:
        raise InputError(
            f"An inspection every {interval:g} makes {count - 1:,} visits, and the limit is {MOST_VISITS:,}. Lengthen "
            "inspection.every."
        )
    return interval * np.arange(1, count)


def _own_times(technique: Technique, spec: Spec) -> Floats | None:
    if technique.every is not None:
        return multiples(technique.every, spec)
    return np.unique(technique.at) if technique.at else None


def future(times: Floats, spec: Spec) -> Floats:
    """Visits up to the evidence's date are in the past, and what they found belongs in the evidence."""
    now = now_of(spec)
    past = times <= now if now or (spec.evidence and spec.evidence.inspection) else False
    return times[(times < spec.assessment.period) & ~np.asarray(past)]


def planned_techniques(spec: Spec) -> list[int]:
    """Those that a plan may move: each with no times apart from [inspection]'s, or else all."""
    listed = _listed(spec)
    free = [
        place for place, item in enumerate(listed) if item is spec.inspection or (item.every is None and not item.at)
    ]
    return free or list(range(len(listed)))


def schedule_of(spec: Spec, planned: Floats | None = None) -> Schedule:
    """The scenario's visits, with `planned` times for the techniques that a plan may move."""
    times, kinds = [np.zeros(0)], [np.zeros(0, dtype=np.int64)]
    for place, technique in enumerate(_listed(spec)):
        assert spec.inspection is not None
        own = planned if planned is not None and place in planned_techniques(spec) else _own_times(technique, spec)
        own = _own_times(spec.inspection, spec) if own is None else own
        if own is not None:
            times.append(future(own, spec))
            kinds.append(np.full(len(times[-1]), place))
    order = np.concatenate(times).argsort(kind="stable")
    if len(order) > most_visits(spec):
        raise InputError(
            f"[inspection] makes {len(order):,} visits, and the limit for this scenario is {most_visits(spec):,}. "
            "Inspect less often."
        )
    return Schedule(np.concatenate(times)[order], np.concatenate(kinds)[order])


def schedule_doubts(spec: Spec) -> list[str]:
    if not spec.inspection:
        return []
    schedule, doubts = schedule_of(spec), []
    pasts = spec.evidence.inspection if spec.evidence else ()
    lenders = [past.technique_in(spec.inspection) for past in pasts if not past.pod or past.borrows_sizing]
    for place, (name, technique) in enumerate(zip(technique_names(spec), _listed(spec), strict=True)):
        if place in schedule.techniques:
            continue
        no_visit = f'The inspection by "{name}" has no visit still to come within the period'
        if not any(technique is lender for lender in lenders):
            mend = "Correct its times" if technique.every or technique.at else "Give it every or at"
            doubts.append(f"{no_visit}, so it has no effect but in a plan. {mend}.")
        elif technique.every or technique.at:
            doubts.append(f"{no_visit}, so it serves only the evidence.")
    now = now_of(spec)
    for interval in {item.every for item in (spec.inspection, *spec.inspection.technique) if item.every and now}:
        if (later := future(multiples(interval, spec), spec)).size and later[0] < (now + interval) * (1 - 1e-6):
            doubts.append(
                f"An inspection every {interval:g} is counted from time 0, so the next is at {later[0]:g}, and not a "
                f"whole interval after the evidence at {now:g}. For other dates, list them under `at`."
            )
    listed = np.array([time for item in (spec.inspection, *spec.inspection.technique) for time in item.at or ()])
    if dropped := sorted({*listed.tolist()} - {*future(listed, spec).tolist()}):
        span = "after the evidence's date and before the period's end" if spec.evidence else "before the period's end"
        doubts.append(
            f"The visits at {', '.join(f'{time:g}' for time in dropped)} are not {span}, so they are left out."
        )
    return doubts
