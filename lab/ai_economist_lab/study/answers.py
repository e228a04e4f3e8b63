"""The survey's part of a study's report."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ai_economist_lab.reports.page import Page
from ai_economist_lab.study.analysis import Analysis
from ai_economist_lab.study.config import Question
from ai_economist_lab.study.export import NEVER_ACTED
from ai_economist_lab.study.store import Row

_ROUND = re.compile(r"round\s*(\d+)", re.IGNORECASE)


def add_survey(
    page: Page, questions: Mapping[str, Question], surveys: Sequence[Row], analysis: Analysis
) -> None:
    if not (surveys and questions):
        return
    kept = [row for row in surveys if analysis.settings.include_idle or not row[NEVER_ACTED]]
    page.section(
        "Survey",
        f"Surveys counted: {len(kept)} of {len(surveys)}. Left out: {len(surveys) - len(kept)} "
        "from people who never acted in any episode. Shares are of those who answered.",
    )
    episodes = [e for some in (analysis.kept, *analysis.left_out.values()) for e in some]
    planner_in: dict[object, str] = {(e["group"], e["round"]): e["planner"] for e in episodes}
    for number, (name, question) in enumerate(questions.items(), 1):
        answered = [row for row in kept if row[name]]
        if question.choices:
            chosen = [row[name] for row in answered]
            _tally(page, f"tally-{number}", question.text, "Answer", question.choices, chosen)
        rounds = {c: int(found[1]) for c in question.choices if (found := _ROUND.fullmatch(c))}
        if rounds:
            # Groups play in different orders, so a round's number says nothing of its taxes.
            meant = [
                planner_in.get((row["group"], rounds.get(row[name]))) or str(row[name])
                for row in answered
            ]
            caption = f"{question.text} By the planner that each person had in that round"
            _tally(page, f"tally-{number}-by-planner", caption, "Planner", [*analysis.means], meant)
        answers = [(row["participant"], row[name]) for row in answered]
        caption = f"{question.text} Each answer" if question.choices else question.text
        page.table(
            f"answers-{number}", caption, {"Participant": "", "Answer": ""}, answers, folded=True
        )


def _tally(
    page: Page, name: str, caption: str, heading: str, offered: Sequence[str], chosen: list[str]
) -> None:
    counts = dict.fromkeys(offered, 0) | Counter(chosen)
    rows = [
        (text, count, count / len(chosen) if chosen else None) for text, count in counts.items()
    ]
    page.table(name, caption, {heading: "", "People": "d", "Share": ".0%"}, rows)
