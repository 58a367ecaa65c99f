"""A draft's files, its form and its text."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from alm.errors import InputError, Problem
from alm.workbench import forms
from alm.workbench.drafts import Draft
from alm.workbench.fields import Field
from alm.workbench.pages.bench import STEPS, bench, draft_of, go_to, page, uploads
from alm.workbench.previews import Preview, previews
from alm.workbench.uploads import with_files

pages = Blueprint("study", __name__, url_prefix="/study/<key>")


def _onward(draft: Draft) -> ResponseReturnValue:
    """To the step that was asked for as the form was applied, or else back to the form."""
    then, known = request.form.get("then"), ["study.text", *(own[0] for own in STEPS.values())]
    return go_to(then if then in known else str(request.endpoint), draft)


def _is_toml(draft: Draft) -> bool:
    try:
        draft.values()
    except InputError:
        return False
    return True


@pages.route("/files", methods=["GET", "POST"])
def files(key: str) -> ResponseReturnValue:
    draft, folder, refusal = draft_of(key), bench().folder, None
    if not _is_toml(draft):
        return go_to("study.text", draft)
    form = forms.form_of(draft.values())
    if request.method == "POST":
        try:
            if request.files:
                changed = with_files(folder, draft, uploads(), request.form.get("instead_of", ""))
            else:
                changed = draft.with_values(forms.filled(draft.values(), form, request.form))
            return go_to("study.files", changed)
        except InputError as error:
            refusal = error
    review = bench().reviewer.review(draft)
    forms.place(form, [problem for problem in review.problems if not problem.file])
    shown = previews(folder, draft, review)
    used = {preview.name for preview in shown}
    return page(
        "files.html",
        draft,
        refusal,
        previews=[(preview, _options(form, preview)) for preview in shown],
        unused=[name for name in folder.tables(draft.file.parent) if name not in used],
        review=review,
    )


def _options(form: forms.Group, preview: Preview) -> list[Field]:
    """The keys beside its name, unless that stands among many of other kinds."""
    groups = [group for group in form.all_groups() if group.steps == preview.section]
    groups = groups[1:] if groups and len(groups[0].fields) > 12 else groups
    return [own for group in groups for own in group.fields if not own.names_file]


@pages.route("/form", methods=["GET", "POST"])
def form(key: str) -> ResponseReturnValue:
    draft, refusal = draft_of(key), None
    if not _is_toml(draft):
        return go_to("study.text", draft)
    if request.method == "POST":
        entered, shown = request.form, forms.form_of(values := draft.values())
        draft = draft.with_values(values := forms.filled(values, shown, entered))
        try:
            if name := entered.get("add"):
                forms.with_section(values, shown, name, entered.get(f"new:{name}", ""))
                return go_to("study.form", draft.with_values(values), open=name, _anchor=name)
            if name := entered.get("remove"):
                draft = draft.with_values(forms.without_section(values, shown, name))
            return _onward(draft)
        except InputError as error:
            refusal = error
    review, sections = bench().reviewer.review(draft), forms.form_of(draft.values())
    first, keys = forms.bring_first(sections), {str(f): ".".join(s) for s, f in draft.files()}
    of_files = [
        Problem(keys.get(file, ""), f"{file} cannot be read yet. Files shows where and why.")
        for file in dict.fromkeys(
            problem.file for problem in review.problems if problem.file in keys
        )
    ]
    placed = forms.place(sections, [*(p for p in review.problems if p.file not in keys), *of_files])
    return page(
        "form.html",
        draft,
        refusal,
        form=sections,
        first=first,
        placed=placed,
        review=review,
        tables=bench().folder.tables(draft.file.parent),
    )


@pages.route("/text", methods=["GET", "POST"])
def text(key: str) -> ResponseReturnValue:
    draft = draft_of(key)
    if request.method == "POST":
        return _onward(draft.with_text(request.form["text"]))
    return page("text.html", draft, review=bench().reviewer.review(draft))
