"""The same state machine, with a dispatcher who also answers questions, gives standing approvals and undoes things."""

from dataclasses import replace

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from adapter.control import events, outputs
from tests.support.any_disruption import AnyDisruption
from tests.support.any_order import stations, trains
from tests.support.watched import COUNTS


class AnyQuestion(AnyDisruption):
    settings = replace(AnyDisruption.settings, ask_ahead_s=600, alternatives=True)

    def __init__(self):
        super().__init__()
        self.agenda, self.standing_until = None, 0

    def note_input(self, event):
        super().note_input(event)
        if isinstance(action := getattr(event, "action", None), events.GiveStandingApproval):
            self.standing_until = self.now + action.for_s
        elif isinstance(action, events.RevokeStandingApproval):
            self.standing_until = 0

    def check(self, output):
        if isinstance(output, outputs.Agenda):
            self.agenda = output
            assert all(one.text for one in output.questions)
        super().check(output)

    def check_request(self, request):
        """Under a standing approval (2), a passenger train needs no approval of its own."""
        known = set(self.approved)
        if (
            self.now < self.standing_until
            and self.controller.traffic.roster.current[request.train].train.kind.name == "local"
        ):
            self.approved.add((request.train, request.operating_day))
            COUNTS["under standing approval"] += 1
        super().check_request(request)
        self.approved = known

    def approve_all(self):
        if not self.sent:
            self.give_or_revoke(3600)
        if self.agenda and self.agenda.questions:
            self.answer(0, "all")
        super().approve_all()

    @precondition(lambda self: self.agenda and self.agenda.questions)
    @rule(pick=st.integers(0, 9), action=st.sampled_from(["one", "one", "all", "alternative", "reject", "preview"]))
    def answer(self, pick, action):
        questions = self.agenda.questions
        chosen = questions if action == "all" else [questions[pick % len(questions)]]
        if action in ("reject", "preview"):
            self.decide(reject={"question_id": chosen[0].id}, what_if=action == "preview")
            return
        known, runs = set(self.approved), self.controller.traffic.roster.current
        days = {name: runs[name].operating_day for name in runs}
        self.approved |= {(name, days.get(name)) for one in chosen for name in one.trains}
        names = [one.id for one in chosen]
        if self.decide(approve_questions={"question_ids": names, "alternative": int(action == "alternative")}):
            COUNTS["questions"] += 1
        else:
            self.approved = known

    @rule(for_s=st.sampled_from([0, 100, 3600, 3600]))
    def give_or_revoke(self, for_s):
        self.decide(**{"give_standing_approval": {"for_s": for_s}} if for_s else {"revoke_standing_approval": {}})

    @rule(train=trains, other=trains, station=stations, what_if=st.booleans())
    def move_a_meet(self, train, other, station, what_if):
        self.decide(move_meet={"train": train, "other_train": other, "station": station}, what_if=what_if)

    @precondition(lambda self: self.agenda and self.agenda.interventions)
    @rule(pick=st.integers(0, 9))
    def undo(self, pick):
        made = self.agenda.interventions
        COUNTS["undone"] += self.decide(undo={"intervention_id": made[pick % len(made)].id})
