"""The keys that say what an event of a log is, and how well its time is known."""

from ..i18n import N_

FAILURE = "failure"
#: Planned work that renews the part.
REPLACEMENT = "replacement"
PLANNED = "planned"
IGNORE = "ignore"
KINDS = {
    FAILURE: N_("Failure"),
    REPLACEMENT: N_("Planned replacement"),
    PLANNED: N_("Other planned work"),
    IGNORE: N_("Not a stoppage"),
}

BY_THE_CLOCK = N_("By the clock")
#: A day and a duration, with no time of day. Those of one day are laid end to end.
BY_THE_DAY = N_("By the day")
UNTIMED = N_("No duration")
OPEN = N_("Still open")
TIMINGS = (BY_THE_CLOCK, BY_THE_DAY, UNTIMED, OPEN)
