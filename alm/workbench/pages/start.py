"""The first page: an example, a study in the folder, or the user's own files."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from alm.commands.init import init
from alm.errors import InputError
from alm.examples import example
from alm.workbench.drafts import Draft
from alm.workbench.folder import STUDY_SUFFIX, Outside
from alm.workbench.pages.bench import bench, go_to, page, uploads, where_to_begin
from alm.workbench.uploads import new_study

pages = Blueprint("start", __name__)

_FIRST_EXAMPLES = ("pension", "endowment")


@pages.get("/")
def home() -> ResponseReturnValue:
    study = bench().study
    return _opened(Draft.open(bench().folder.inside(study))) if study else _choices()


@pages.get("/start")
@pages.get("/study/<key>/start")
def choices(key: str = "") -> ResponseReturnValue:
    """With a `key`, the way back to that draft stays open."""
    return _choices(bench().drafts.get(key))


def _choices(draft: Draft | None = None, refusal: InputError | None = None) -> ResponseReturnValue:
    shipped = sorted(example("pension").parent.glob("*/study.toml"))
    titles = {file.parent.name: Draft.open(file).values()["study"]["name"] for file in shipped}
    examples = {name: titles[name] for name in (*_FIRST_EXAMPLES, *titles)}
    studies, unsaved = bench().folder.studies(), bench().drafts.unsaved()
    return page("start.html", draft, refusal, examples=examples, studies=studies, unsaved=unsaved)


def _opened(draft: Draft) -> ResponseReturnValue:
    return go_to(where_to_begin(bench().reviewer.review(draft)), draft)


@pages.get("/open")
def open_study() -> ResponseReturnValue:
    file = bench().folder.inside(name := request.args["file"])
    if file.suffix.lower() != STUDY_SUFFIX:
        raise InputError.at(name, "is not a study file, whose name would end in .toml.")
    return _opened(Draft.open(file))


@pages.post("/start")
def begin() -> ResponseReturnValue:
    folder = bench().folder
    try:
        if name := request.form.get("example"):
            return _opened(Draft.open(init(name, folder.new_folder(example(name).name))))
        return go_to("study.files", new_study(folder, uploads(), request.form.get("kind", "")))
    except Outside:
        raise
    except InputError as error:
        return _choices(None, error)
