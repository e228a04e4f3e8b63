"""A study's settings. The defaults are those of Zheng et al. (2020), section 5.1."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints, field_validator

from ai_economist_env.reading.settings import Amount, Section
from ai_economist_lab.play.limits import MAX_STEPS_PER_SECOND, MIN_STEPS_PER_SECOND
from ai_economist_lab.play.payment import Payment

MAX_PLANNERS = 12
MAX_QUESTIONS = 30
MAX_ANSWER_LENGTH = 2000

Seconds = Annotated[float, Field(ge=0, le=86_400)]
Line = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]
Choice = Annotated[Line, Field(coerce_numbers_to_str=True)]
QuestionName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][\w-]{0,39}$")]


class Question(Section):
    """One question of the survey."""

    text: Line
    choices: tuple[Choice, ...] = Field(default=(), max_length=20)
    """Left out, the answer is free text."""
    required: bool = False

    @field_validator("choices", mode="before")
    @classmethod
    def _not_booleans(cls, choices: Any) -> Any:
        if isinstance(choices, list) and any(isinstance(choice, bool) for choice in choices):
            raise ValueError(
                'YAML reads yes, no, true and false as switches: write "Yes" in quotes'
            )
        return choices


class Lobby(Section):
    """Who gets to play."""

    max_participants: int = Field(default=1000, ge=1, le=10_000)
    """Nobody joins after this many."""
    bots_after_seconds: Seconds | None = 300.0
    """When someone has waited this long, bots fill the group. With null, they never do."""


class Pace(Section):
    """The clock."""

    steps_per_second: float = Field(default=10.0, ge=MIN_STEPS_PER_SECOND, le=MAX_STEPS_PER_SECOND)
    break_seconds: Seconds = 15.0
    """Before each episode, with the last one's results."""
    ready_seconds: Seconds = 3.0
    """For which the world is shown before it moves."""
    stand_in_seconds: Seconds | None = 30.0
    """A bot plays for someone who has been away this long, until they return. With null, never."""


class AnalysisSettings(Section):
    """Which episodes count."""

    min_productivity: Amount = 1000.0
    """Episodes with less total coin are dropped."""
    include_bots: bool = False
    """Keep episodes in which a bot played a seat."""
    include_idle: bool = False
    """Keep episodes in which someone never acted, and the answers of those who never did."""


class StudyConfig(Section):
    """Everything that defines a study."""

    title: Line = "Gather and Build"
    welcome: str = Field(
        default="You will learn a short game, play it with other people under different taxes, "
        "and answer a few questions. Your moves and answers are recorded.",
        max_length=20_000,
    )
    """The first page's text: the place for your information and consent statement."""
    id_prompt: Line | None = "Your participant ID"
    """Asks for an ID, which can join once. With null, participants are only numbered."""
    economy: Line = "human"
    """A preset or a file."""
    economy_overrides: dict[str, Any] = Field(default_factory=dict)
    """Keys of the economy to change."""
    planners: tuple[Line, ...] = Field(
        default=("free-market", "us-federal", "saez:mean", "ai-economist:timetable"),
        min_length=1,
        max_length=MAX_PLANNERS,
    )
    """Each group plays one episode under each. The groups' orders are counterbalanced."""
    mean_income: float | None = Field(default=None, gt=0)
    """Of the schedule files that give none, in their currency."""
    bots: Line = "scripted"
    """The workers that play seats without a person."""
    pace: Pace = Field(default_factory=Pace)
    lobby: Lobby = Field(default_factory=Lobby)
    payment: Payment = Field(default_factory=Payment)
    survey: dict[QuestionName, Question] = Field(
        default_factory=lambda: {
            "strategy": Question(text="What was your strategy?"),
            "outcome": Question(text="Why do you think you did well or badly?"),
            "confusing": Question(text="What, if anything, was confusing?"),
        },
        max_length=MAX_QUESTIONS,
    )
    """Questions by the name of their column in the export. A text alone is a question too."""
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)

    @field_validator("planners")
    @classmethod
    def _each_once(cls, planners: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(planners)) < len(planners):
            raise ValueError("a planner is listed twice; list each once")
        return planners

    @field_validator("survey", mode="before")
    @classmethod
    def _text_alone(cls, survey: Any) -> Any:
        if not isinstance(survey, dict):
            return {} if survey is None else survey
        return {name: {"text": q} if isinstance(q, str) else q for name, q in survey.items()}

    @field_validator("survey")
    @classmethod
    def _free_names(cls, survey: dict[str, Question]) -> dict[str, Question]:
        if taken := {"participant", "id", "group"} & set(survey):
            raise ValueError(f"the export has its own column '{min(taken)}'; rename the question")
        return survey
