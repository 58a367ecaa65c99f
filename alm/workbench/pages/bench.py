"""What every page needs: the server's state, the request's draft and sliders, and its template."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from flask import abort, current_app, redirect, render_template, request, url_for
from werkzeug import Response

from alm.commands.what_if import WhatIf
from alm.errors import InputError, Problem
from alm.study.model import Study
from alm.workbench.drafts import Draft, Drafts
from alm.workbench.folder import Folder
from alm.workbench.jobs import Jobs
from alm.workbench.reviews import Fitted, Review, Reviewer
from alm.workbench.uploads import Upload

# Each step's pages, of which its link leads to the first.
STEPS = {
    "Start": ("start.choices", "start.home", "start.begin"),
    "Files": ("study.files",),
    "Study": ("study.form", "study.text"),
    "What if": ("what_if.sliders",),
    "Compare": ("what_if.compare",),
    "Save and run": ("runs.save", "runs.job"),
    "Runs": ("runs.runs", "runs.compare"),
}


@dataclass(frozen=True)
class Bench:
    """`study` is the file that it was started for, if one was named."""

    folder: Folder
    study: Path | None
    drafts: Drafts
    reviewer: Reviewer
    jobs: Jobs


class Ready(NamedTuple):
    study: Study
    fitted: Fitted
    session: WhatIf


def bench() -> Bench:
    own: Bench = current_app.extensions["bench"]
    return own


def draft_of(key: str) -> Draft:
    gone = "This version of the study is no longer held. Open the study again."
    return bench().drafts.get(key) or abort(404, gone)


def address(page: str, draft: Draft | None, **more: Any) -> str:
    """The sliders' positions are in the address, and go with it from page to page."""
    if draft is None:
        return url_for(page, **more)
    kept = {key: own for key, own in request.args.items() if "." in key or key in ("year", "show")}
    return url_for(page, **{"key": bench().drafts.keep(draft), **kept, **more})


def go_to(page: str, draft: Draft | None, **more: Any) -> Response:
    return redirect(address(page, draft, **more), 303)


def where_to_begin(review: Review) -> str:
    if not review.problems:
        return "what_if.sliders"
    return "study.files" if any(problem.file for problem in review.problems) else "study.form"


def ready(draft: Draft) -> Ready:
    """A draft with problems is sent to the page that shows them."""
    review = bench().reviewer.review(draft)
    if not (review.study and review.fitted):
        abort(go_to(where_to_begin(review), draft))
    return Ready(review.study, review.fitted, review.fitted.session)


def moves_of(session: WhatIf) -> dict[str, Any]:
    """In the order in which they were made. Those that a changed study has no room for lapse."""
    moves = {}
    for key, text in request.args.items():
        if lever := session.levers.get(key):
            with suppress(ValueError):
                moves[key] = lever.checked(text if lever.choices else float(text))
    return moves


def uploads() -> list[Upload]:
    files = (file for file in request.files.getlist("files") if file.filename)
    return [Upload(str(file.filename), file.read()) for file in files]


def page(
    template: str, draft: Draft | None = None, refusal: InputError | None = None, **parts: Any
) -> tuple[str, int]:
    """A `refusal` of what was just asked is shown on it."""
    refused: Sequence[Problem] = refusal.problems if refusal else ()
    saved = draft is not None and draft.is_saved(bench().folder)
    html = render_template(template, draft=draft, saved=saved, refused=refused, **parts)
    return html, 400 if refusal else 200
