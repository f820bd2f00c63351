"""Example systems, shared by the tutorials, the tests and the benchmarks."""

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.nets import NetDrawer
from orangecontrib.reliability.engine.models.templates import drawn_diagram

T = rel.Transition


def lattice(width, length):
    """Blocks and links of a lattice: each block feeds the three nearest in the next column."""
    blocks = [f"b{i}_{j}" for j in range(length) for i in range(width)]
    links = [("in", f"b{i}_0") for i in range(width)] + [
        (f"b{i}_{length - 1}", "out") for i in range(width)
    ]
    for j in range(length - 1):
        links += [
            (f"b{i}_{j}", f"b{k}_{j + 1}")
            for i in range(width)
            for k in (i - 1, i, i + 1)
            if 0 <= k < width
        ]
    return dict.fromkeys(blocks, rel.Weibull(1.5, 1000)), links


def kanban(cards):
    """Ciardo and Tilgner's Kanban line, with every rate 1."""
    moves = [
        "free1>work1",
        "done1 free2 free3>free1 work2 work3",
        "done2 done3 free4>free2 free3 work4",
        "done4>free4",
    ]
    moves += [
        f"{a}{cell}>{b}{cell}"
        for cell in "1234"
        for a, b in (("work", "rework"), ("rework", "work"), ("work", "done"))
    ]
    places = {
        f"{p}{cell}": cards * (p == "free")
        for cell in "1234"
        for p in ("free", "work", "rework", "done")
    }
    return rel.PetriNet(
        places,
        [
            T(m, *(dict.fromkeys(side.split(), 1) for side in m.split(">")), rel.Exponential(1))
            for m in moves
        ],
    )


#: Failure and repair rates, some five orders apart.
PLANT = [(1e-3, 0.1)] * 12 + [(1e-5, 1e-3), (1e-4, 1e-3), (1, 2)]


def plant(rates=PLANT, joined=False):
    """Two-state parts. If `joined`, all repairs read one place, so that it is all of a piece."""
    places = {"crew": 1}
    transitions = []
    for i, (failure, repair) in enumerate(rates):
        up = {f"up{i}": 1}
        down = {f"down{i}": 1}
        places |= {f"up{i}": 1, f"down{i}": 0}
        tests = {"crew": 1} if joined else {}
        transitions += [
            rel.Transition(f"fail{i}", up, down, rel.Exponential(failure)),
            rel.Transition(f"mend{i}", down, up, rel.Exponential(repair), tests=tests),
        ]
    return rel.PetriNet(places, transitions)


def queue(room, arrival=1.0, service=1.0):
    """A chain of `room` + 1 markings in a line."""
    return rel.PetriNet(
        {"free": room, "waiting": 0},
        [
            rel.Transition("arrive", {"free": 1}, {"waiting": 1}, rel.Exponential(arrival)),
            rel.Transition("serve", {"waiting": 1}, {"free": 1}, rel.Exponential(service)),
        ],
    )


def workshop(units=10, crews=2):
    """Units that fail, wait for a crew and are repaired."""
    places, transitions = {"crew": crews}, []
    for i in range(units):
        up, waiting, busy = f"up{i}", f"waiting{i}", f"repair{i}"
        places |= {up: 1, waiting: 0, busy: 0}
        transitions += [
            T(f"fail{i}", {up: 1}, {waiting: 1}, rel.Exponential(0.01)),
            T(f"start{i}", {waiting: 1, "crew": 1}, {busy: 1}, rel.Exponential(5)),
            T(f"end{i}", {busy: 1}, {up: 1, "crew": 1}, rel.Exponential(0.1)),
        ]
    return rel.PetriNet(places, transitions)


def weibull(beta, eta):
    return {"law": "weibull", "beta": str(beta), "eta": str(eta), "gamma": "0"}


def exponential(rate):
    return {"law": "exponential", "rate": str(rate)}


def brake(memory="age"):
    """An anti-lock brake, drawn after the method of Mihalache (2007). The figures are made up."""
    net, usual, slow = NetDrawer(), weibull(1.5, 1000), weibull(1.5, 1900)
    # Each part: its column and row, its life, and the step to where its failure is drawn.
    parts = {
        "pedal": (0, 2, usual, (0, -1)),
        "piston": (2, 2, usual, (0, -1)),
        "fluid": (4, 2, usual, (0, -1)),
        "reservoir": (4, 2.9, usual, None),
        "cylinder": (4, 3.8, usual, None),
        "sensor": (2, 4.7, exponential(3e-4), (-1, 0)),
        "software": (8, 2, exponential(5.04e-4), (0, -1)),
        "actuator": (9, 6, exponential(7.5e-3), (0, 1)),
        "valve": (7, 6, weibull(1.5, 100), (0, 1)),
        "pads": (3, 6, slow, (0, 1)),
        "discs": (1, 6, slow, (0, 1)),
    }
    for name, (x, y, life, step) in parts.items():
        net.place(name, 110 * x, round(90 * y), int(name == "pedal"))
        (x1, y1), (x2, y2) = (
            [(x + k * step[0], y + k * step[1]) for k in (1, 2)]
            if step
            else [(x + 1, y + 0.3), (x + 2, y + 0.3)]
        )
        failed = net.place(f"{name}_failed", 110 * x2, round(90 * y2))
        net.transition(
            f"{name} fails",
            110 * x1,
            round(90 * y1),
            [name],
            [failed],
            delay=life,
            memory=memory,
            failure=True,
        )
    net.place("switch", 1100, 400)
    net.place("junction", 550, 540)
    for name, x, y, inputs, outputs, mu in [
        ("T1", 1, 2, "pedal", "piston sensor", 2.3),
        ("T2", 3, 2, "piston", "fluid reservoir cylinder", 2.3),
        ("T3", 7, 2, "sensor fluid reservoir cylinder", "software", 2.3),
        ("T4", 10, 2, "software", "switch", 2.3),
        ("T5", 7.5, 5, "switch", "junction", None),
        ("T6", 10, 6, "switch", "actuator", None),
        ("T7", 8, 6, "actuator", "valve", 2.3),
        ("T8", 6, 6, "valve", "junction", 3),
        ("T9", 4, 6, "junction", "pads", None),
        ("T10", 2, 6, "pads", "discs", 3),
        ("T11", -0.7, 6, "discs", "pedal", 3),
    ]:
        delay = {"delay": {"law": "lognormal", "mu": str(mu), "sigma": "0.05"}} if mu else {}
        net.transition(name, round(110 * x), 90 * y, inputs.split(), outputs.split(), **delay)
    return net.model(stop=" or ".join(f"{name}_failed" for name in parts))


def pumps():
    net = NetDrawer()
    up, down = net.place("up", 0, 80, 2), net.place("down", 300, 80)
    net.transition("A pump fails", 150, 0, [up], [down], delay=exponential(0.01), per_token=True)
    net.transition("The crew repairs one", 150, 160, [down], [up], delay=exponential(0.1))
    return net.model(observers="Available: up >= 1")


def station():
    """A filter, two pumps out of three, and a valve, each repaired in 10 hours on average."""
    pumps = ["Pump 1", "Pump 2", "Pump 3"]
    rates = {"Filter": 5e-5, "Valve": 1e-5} | dict.fromkeys(pumps, 2e-4)
    links = [("in", "Filter"), *(("Filter", p) for p in pumps), *((p, "Vote") for p in pumps)]
    blocks = {n: {"life": exponential(r), "repair": exponential(0.1)} for n, r in rates.items()}
    return drawn_diagram([*links, ("Vote", "Valve"), ("Valve", "out")], blocks)


def two_valves(**more):
    """One out of two, each failing unseen and tested once a year."""
    valve = {"life": exponential(2.5e-6), "interval": "8760", **more}
    links = [("in", "Valve A"), ("in", "Valve B"), ("Valve A", "out"), ("Valve B", "out")]
    return drawn_diagram(links, {"Valve A": valve, "Valve B": valve})
