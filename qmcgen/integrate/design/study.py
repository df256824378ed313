"""What `auto` spends before a run: measurements of the problem, and then a race."""

import functools
from dataclasses import dataclass

from qmcgen.arrays import Floats
from qmcgen.counts import is_power_of_two
from qmcgen.integrate.design.plans import Plan, for_a_density, for_normal_variables, for_the_cube, usual_plan
from qmcgen.integrate.design.race import Race, Standing
from qmcgen.integrate.learning.effects import Swaps
from qmcgen.integrate.learning.probe import Probe
from qmcgen.integrate.learning.profile import Frame, first_swaps, plain_frame, rotated_frame, unmeasured
from qmcgen.integrate.learning.shape import LINE_POINTS, MOST_LINES, is_smooth, step_at_faces
from qmcgen.integrate.learning.stated import stated_shares
from qmcgen.integrate.problem import Problem
from qmcgen.integrate.session import Session

SMALLEST_RUN = 2**11
"""In evaluations. A pilot for less would tell nothing."""
EFFECTS, SHAPE, ROTATION, TREND, RACE = 0.025, 0.01, 0.035, 0.005, 0.07
"""The most that each may spend, as a share of the run."""


@dataclass(frozen=True)
class Choice:
    plan: Plan
    mean: Floats | None = None
    spread: Floats | None = None
    standing: Standing | None = None
    """What the plan showed, if there was a race."""


def untried(problem: Problem, n: int, interlacing: int | None) -> Choice:
    """The choice that costs nothing."""
    return Choice(usual_plan(unmeasured(stated_shares(problem), problem.s), n, interlacing or 1))


def study(
    session: Session, problem: Problem, n: int, run: int, interlacing: int | None, key: int, search: bool
) -> Choice:
    """The plan for n points, by pilots in proportion to `run` evaluations.

    With `interlacing`, the plan is such a net, and only its weights are sought. `key` seeds the pilots.
    """
    if not session.settings.calibrate or run < SMALLEST_RUN:
        return untried(problem, n, interlacing)
    seed, stated = session.settings.seed_for(key), stated_shares(problem)
    probe = Probe(functools.partial(session.values, problem), problem.domain, problem.s, seed)
    swaps = first_swaps(probe, int(EFFECTS * run), stated is not None, min(max(32, run >> 12), 1024))
    if (plain := plain_frame(swaps, stated, int(EFFECTS * run))) is None:
        return untried(problem, n, interlacing)
    if interlacing:
        return Choice(Plan("net", plain, interlacing))
    rotated = rotated_frame(swaps, plain, int(ROTATION * run)) if problem.domain.density == "normal" else None
    lines = min(max(1, int(SHAPE * run) // LINE_POINTS), MOST_LINES)
    plans, smooth = candidates(swaps, plain, rotated, n, lines)
    race = Race(session, problem, n, swaps, smooth, search, int(TREND * run))
    standing = race.winner(plans, int(RACE * run)) if len(plans) > 1 else None
    if standing is None:
        return Choice(plans[0], race.mean, swaps.spread)
    return Choice(standing.plan, race.mean, swaps.spread, standing)


def candidates(
    swaps: Swaps, plain: Frame, rotated: Frame | None, n: int, lines: int
) -> tuple[list[Plan], bool]:
    """The plans that suit the function, and whether it is smooth."""
    density, nets = swaps.probe.domain.density, is_power_of_two(n)
    smooth = is_smooth(swaps, lines)
    if density is None:
        return for_the_cube(plain, nets, smooth, step_at_faces(swaps, plain.shares.g)), smooth
    if density != "normal":
        return for_a_density(plain, nets), smooth
    return for_normal_variables(plain, rotated, n, nets, smooth), smooth
