"""What a participant's page is told before and after the episodes."""

from typing import Any

from ai_economist_lab.play.screens import result_for, rules_for
from ai_economist_lab.study.config import MAX_ANSWER_LENGTH, StudyConfig
from ai_economist_lab.study.design import Design
from ai_economist_lab.study.people import Group, Participant


def show_tutorial(person: Participant, design: Design) -> None:
    config = design.config
    rules = rules_for(design.economy, config.pace.steps_per_second, config.payment)
    stands_in = config.pace.stand_in_seconds is not None
    person.show("tutorial", episodes=len(config.planners), bots_stand_in=stands_in, **rules)


def show_break(person: Participant, group: Group, design: Design, **onward: Any) -> None:
    """The last round's results, if there was one, and what comes next."""
    played, pay, result = group.rounds_played, design.config.payment, None
    if played:
        episode = {**group.last_episode, "length": design.economy.episode_length}
        seat = group.members.index(person)
        result = result_for(seat, episode, group.last_seats, pay, person.bonuses[:-1])
    heading = f"Round {played} is over" if played else "Your group is complete"
    person.show("break", heading=heading, result=result, **pay.unit, **onward)


def show_survey(person: Participant, config: StudyConfig) -> None:
    questions = [{"name": name, **each.model_dump()} for name, each in config.survey.items()]
    person.show("survey", questions=questions, longest_answer=MAX_ANSWER_LENGTH)


def show_done(person: Participant, config: StudyConfig) -> None:
    pay = config.payment
    bonus = pay.total_bonus(person.bonuses)
    amounts = {"base": pay.rounded(pay.base), "bonus": bonus, **pay.unit}
    person.show("done", code=person.code, capped=pay.is_capped(person.bonuses), **amounts)
