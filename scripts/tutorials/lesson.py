"""A lesson: a workflow with a question above it, and numbered steps below."""

import copy
from dataclasses import dataclass, field

from harness.workflows import Workflow
from orangecontrib.reliability.engine.i18n import _, label, sentences
from orangecontrib.reliability.engine.models import edits


def lives(node):
    return node, "lifetimes", "lifetimes"


def law(node, output="distribution"):
    return node, output, "distributions"


def renamed(model, *names):
    """A drawing whose elements have the labels of these keys for names."""
    labels = {str(name): label(name) for name in names}
    for key, element in list(model.elements.items()):
        if element["name"] in labels:
            model = edits.changed(model, key, "name", labels[element["name"]])
    return model


@dataclass(kw_only=True)
class Lesson(Workflow):
    """Its `description` is the question."""

    minutes: int = 0
    #: For the trainer's plan: the answer in a few words, and how to go further.
    answer: str = ""
    then_try: str = ""
    #: What to do or to find, each with its answer. The exercise leaves the answers out.
    steps: list = field(default_factory=list)

    def step(self, task, answer=""):
        self.steps.append((task, answer))

    def lines(self, with_answers):
        return [
            f"{number}. " + sentences(task, answer if with_answers else "")
            for number, (task, answer) in enumerate(self.steps, 1)
        ]

    def on_canvas(self, with_answers):
        flow = copy.copy(self)
        if not with_answers:
            flow.title = _("Exercise: {title}").format(title=self.title)
        flow.above = self.description
        flow.below = "\n".join(self.lines(with_answers))
        return flow
