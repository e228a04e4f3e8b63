"""A study's requests: joining, the survey, and the researcher's page and data."""

import re
import secrets
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response

from ai_economist_lab.play.app import STATIC, make_app
from ai_economist_lab.play.guards import TOO_MANY, ClientAllowances, digest
from ai_economist_lab.play.pacing import log
from ai_economist_lab.study.config import MAX_ANSWER_LENGTH, Question
from ai_economist_lab.study.export import read_tables, save_table
from ai_economist_lab.study.host import Refusal, Study
from ai_economist_lab.study.people import Participant
from ai_economist_lab.study.store import StoreError

MAX_LABEL_LENGTH = 100

# Control characters but tab and line feed, and halves of surrogate pairs.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class _Doors:
    """FastAPI dependencies that each admit the bearer of one kind of token."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._mistakes = ClientAllowances(per_second=1, burst=30)

    async def invited(self, request: Request) -> None:
        self._expect(request, self._study.invitation, "Check that you copied the whole link.")

    async def researcher(self, request: Request) -> None:
        hint = "This needs the researcher's link, which the server prints at each start."
        self._expect(request, self._study.researcher_token, hint)

    async def seated(self, request: Request) -> Participant:
        if person := self._study.player_of(_bearer(request)):
            return person
        raise self._refusal(request, "This link opens no seat.")

    def count_mistake(self, request: Request) -> None:
        if not self._mistakes.spend(request.scope):
            raise HTTPException(429, TOO_MANY)

    def _expect(self, request: Request, token: str, hint: str) -> None:
        if not secrets.compare_digest(digest(_bearer(request)), digest(token)):
            raise self._refusal(request, hint)

    def _refusal(self, request: Request, hint: str) -> HTTPException:
        self.count_mistake(request)
        return HTTPException(401, hint, {"WWW-Authenticate": "Bearer"})


def make_study_app(study: Study) -> FastAPI:
    app, doors = make_app(study), _Doors(study)
    app.include_router(_participant_routes(study, doors), prefix="/api")
    app.include_router(_researcher_routes(study, doors), prefix="/api/researcher")

    @app.get("/researcher")
    async def researcher_page() -> FileResponse:
        return FileResponse(STATIC / "researcher.html")

    @app.exception_handler(Refusal)
    async def refused(_: Request, error: Refusal) -> Response:
        return JSONResponse({"detail": str(error)}, 409)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> Response:
        return JSONResponse({"detail": "The request is not in the expected form."}, 422)

    @app.exception_handler(StoreError)
    async def unsaved(_: Request, error: StoreError) -> Response:
        log.error("%s", error)
        return JSONResponse({"detail": "The server's storage failed. Please try again."}, 503)

    return app


def _participant_routes(study: Study, doors: _Doors) -> APIRouter:
    routes, config = APIRouter(), study.config
    joins = ClientAllowances(per_second=2, burst=200)

    @routes.get("/welcome", dependencies=[Depends(doors.invited)])
    async def welcome() -> dict[str, Any]:
        return config.model_dump(include={"title", "welcome", "id_prompt"})

    @routes.post("/join", dependencies=[Depends(doors.invited)])
    async def join(
        request: Request, label: Annotated[str, Body(embed=True)] = ""
    ) -> dict[str, str]:
        if not joins.spend(request.scope):
            raise HTTPException(429, TOO_MANY)
        label = _one_line(label)
        if config.id_prompt and not 0 < len(label) <= MAX_LABEL_LENGTH:
            raise HTTPException(422, f"Give an ID of 1 to {MAX_LABEL_LENGTH} characters.")
        return {"token": await study.join(label if config.id_prompt else None)}

    @routes.post("/seat")
    async def seat(request: Request, label: Annotated[str, Body(embed=True)] = "") -> Response:
        """What has become of a seat that a browser remembers, and whether `label` is its ID."""
        token = _bearer(request)
        if (person := study.player_of(token)) is None:
            doors.count_mistake(request)
            return JSONResponse({"state": study.why_refused(token), "yours": False})
        state = "finished" if person.code else "open"
        yours = person.is_called(_one_line(label))
        return JSONResponse({"state": state, "yours": yours, "id_prompt": config.id_prompt})

    @routes.post("/sign-out", status_code=204)
    async def sign_out(person: Annotated[Participant, Depends(doors.seated)]) -> None:
        if not person.code:
            raise Refusal("You can sign out once you have your code.")
        await study.replace_token(person.number, "signed-out")

    @routes.post("/survey", status_code=204)
    async def survey(
        person: Annotated[Participant, Depends(doors.seated)],
        answers: Annotated[dict[str, str], Body(embed=True)],
    ) -> None:
        if not (person.group and person.group.finished):
            raise Refusal("The survey comes after the last round.")
        await study.finish(person, _checked(answers, config.survey))

    return routes


def _researcher_routes(study: Study, doors: _Doors) -> APIRouter:
    routes = APIRouter(dependencies=[Depends(doors.researcher)])
    payment, notes = study.config.payment, study.design.notes

    @routes.get("/progress")
    async def progress(request: Request) -> Response:
        participants = [
            {
                "id": person.number,
                "label": person.label,
                "group": person.group.number if person.group else None,
                "stage": person.stage or ("break" if person.group else "lobby"),
                "idle_rounds": person.idle_rounds,
                "connected": person.connected,
                "bonus": payment.total_bonus(person.bonuses),
                "code": person.code,
            }
            for person in study.participants.values()
        ]
        return JSONResponse(
            {
                "title": study.config.title,
                "invitation": study.invitation,
                "address": request.app.state.listener.url_for_others(request.url.hostname),
                "notes": notes,
                **payment.unit,
                "episodes": sum(group.rounds_played for group in study.groups.values()),
                "waiting": len(study.lobby),
                "coming": study.lobby.coming,
                "seats": study.design.economy.workers.count,
                "participants": participants,
            }
        )

    @routes.post("/start", status_code=204)
    async def start() -> None:
        study.lobby.hurry()

    @routes.post("/new-link")
    async def new_link(participant: Annotated[int, Body(embed=True)]) -> dict[str, str]:
        return {"token": await study.replace_token(participant)}

    @routes.get("/{name}.csv")
    def table(name: str) -> Response:  # not async, so that it runs in a thread
        tables = read_tables(study.store)
        if name not in tables:
            raise HTTPException(404, f"The tables are: {', '.join(tables)}.")
        with TemporaryDirectory() as folder:
            content = save_table(tables[name], Path(folder)).read_bytes()
        disposition = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        return Response(content, media_type="text/csv", headers=disposition)

    return routes


def _bearer(request: Request) -> str:
    return request.headers.get("authorization", "").removeprefix("Bearer ")


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub("", text).strip()


def _one_line(text: str) -> str:
    return " ".join(_printable(text).split())


def _checked(answers: Mapping[str, str], survey: Mapping[str, Question]) -> dict[str, str]:
    if not set(answers) <= set(survey):
        raise HTTPException(422, "These are not the survey's questions. Reload the page.")
    kept = {name: _printable(answers.get(name, "")) for name in survey}
    for question, answer in zip(survey.values(), kept.values(), strict=True):
        if len(answer) > MAX_ANSWER_LENGTH:
            raise HTTPException(422, f"Use at most {MAX_ANSWER_LENGTH} characters: {question.text}")
        if question.required and not answer:
            raise HTTPException(422, f"Please answer: {question.text}")
        if answer and question.choices and answer not in map(_printable, question.choices):
            raise HTTPException(422, f"Pick one of the choices: {question.text}")
    return kept
