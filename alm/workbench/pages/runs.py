"""Saving a draft, running it in full, and the runs that the folder holds."""

from pathlib import Path

from flask import Blueprint, abort, request, send_file
from flask.typing import ResponseReturnValue

from alm.commands.compare import comparison
from alm.errors import InputError
from alm.running.voices import Said, overheard
from alm.storage.layout import MANIFEST, REPORTS
from alm.study.model import Study
from alm.workbench import pins
from alm.workbench.drafts import WouldReplace
from alm.workbench.earlier_runs import earlier_runs
from alm.workbench.folder import Outside
from alm.workbench.guard import REPORT_POLICY
from alm.workbench.jobs import Job
from alm.workbench.pages.bench import bench, draft_of, go_to, moves_of, page, ready
from alm.workbench.reviews import discreet
from reports.said.attribution import describe_comparison

pages = Blueprint("runs", __name__)


@pages.route("/study/<key>/save", methods=["GET", "POST"])
def save(key: str) -> ResponseReturnValue:
    draft, refusal, question = draft_of(key), None, None
    # Work that is half done can be saved too.
    review, whole, stale = bench().reviewer.review(draft), draft, []
    wanted = request.method == "GET" or "sliders" in request.form
    try:
        if review.study and review.fitted:
            session = review.fitted.session
            stale = pins.stale_shocks(draft, review.study, session)
            moves = moves_of(session) if wanted else {}
            whole = pins.with_moves(draft, review.study, review.fitted, moves)
        if "run" in request.form:
            if stale:
                raise InputError.at("", "it was not run, since a pinned shock is out of date.")
            ready(whole)
            job = bench().jobs.start(whole, Study(**whole.located()))
            return go_to("runs.job", draft, job=job)
        if request.method == "POST":
            name, digest = request.form["name"].strip(), request.form.get("replace", "")
            saved = whole.saved(bench().folder, name, digest)
            bench().drafts.forget_changes(draft.file)
            return go_to("runs.save", saved)
    except Outside:
        raise
    except InputError as error:
        refusal = error
    except WouldReplace as asked:
        question = asked
    return page(
        "save.html",
        draft,
        refusal,
        review=review,
        unpinned=whole != draft,
        question=question,
        stale=stale,
    )


def _job(name: str) -> Job:
    return bench().jobs.get(name) or abort(404, "There is no such run under way.")


@pages.route("/study/<key>/run/<job>", methods=["GET", "POST"])
def job(key: str, job: str) -> ResponseReturnValue:
    draft, own = draft_of(key), _job(job)
    if request.method == "POST":
        own.cancel()
        return go_to("runs.job", draft, job=job)
    problems = discreet(own.problems, list(own.draft.files()))
    return page("job.html", draft, job=own, name=job, problems=problems)


@pages.get("/progress/<job>")
def progress(job: str) -> ResponseReturnValue:
    own = _job(job)
    return {"running": own.state == "running", "stage": own.stage, "seconds": own.seconds} | {
        "share": own.done / own.total if own.total else None
    }


@pages.get("/runs")
@pages.get("/study/<key>/runs")
def runs(key: str = "") -> ResponseReturnValue:
    """The runs are the folder's, but with a `key` the way back to that draft stays open."""
    running = bench().jobs.running()
    finished = earlier_runs(bench().folder, but={job.home for job in running.values()})
    return page("runs.html", bench().drafts.get(key), running=running, runs=finished)


def _run_folder(name: str) -> Path:
    if not (home := bench().folder.inside(name)).joinpath(MANIFEST).is_file():
        abort(404, "There is no such run.")
    return home


@pages.get("/runs/compare")
@pages.get("/study/<key>/runs/compare")
def compare(key: str = "") -> ResponseReturnValue:
    if len(chosen := request.args.getlist("run")) != 2:
        return go_to("runs.runs", bench().drafts.get(key), choose=2)
    homes = sorted(map(_run_folder, chosen), key=lambda home: (home / MANIFEST).stat().st_mtime)
    said: list[Said] = []
    with overheard(said):
        blocks = describe_comparison(*comparison(homes[0], homes[1], None))
    return page(
        "two_runs.html", bench().drafts.get(key), blocks=blocks, warnings=[own.text for own in said]
    )


@pages.get("/report/<name>")
def report(name: str) -> ResponseReturnValue:
    home = _run_folder(request.args["run"])
    if name not in REPORTS or not (file := bench().folder.inside(home / name)).is_file():
        abort(404, "The run has no such file. `alm report` writes it again.")
    shown = file.suffix == ".html"
    response = send_file(file, as_attachment=not shown, download_name=f"{home.name}{file.suffix}")
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response
