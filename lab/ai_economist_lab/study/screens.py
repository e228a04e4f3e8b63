"""What a participant's page is told before and after the episodes."""

from ai_economist_lab.study.config import MAX_ANSWER_LENGTH, StudyConfig
from ai_economist_lab.study.design import Design
from ai_economist_lab.study.people import Participant


def show_tutorial(person: Participant, design: Design) -> None:
    economy, config = design.economy, design.config
    person.show(
        "tutorial",
        seats=economy.workers.count,
        episodes=len(config.planners),
        episode_seconds=economy.episode_length / config.pace.steps_per_second,
        period_seconds=economy.tax.period / config.pace.steps_per_second,
        walking_is_free=not (economy.labor.move or economy.labor.gather),
        shares_equally=economy.tax.redistribution == "equal",
        **config.payment.model_dump(),
    )


def show_survey(person: Participant, config: StudyConfig) -> None:
    questions = [{"name": name, **each.model_dump()} for name, each in config.survey.items()]
    person.show("survey", questions=questions, longest_answer=MAX_ANSWER_LENGTH)


def show_done(person: Participant, config: StudyConfig) -> None:
    pay = config.payment
    bonus = pay.total_bonus(person.bonuses)
    person.show("done", code=person.code, base=pay.base, bonus=bonus, currency=pay.currency)
