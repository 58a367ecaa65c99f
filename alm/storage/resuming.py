"""Whether a run may be continued with the study that is given."""

from alm.errors import InputError
from alm.storage.folders import Folder
from alm.storage.layout import Manifest, kept
from alm.study.changes import changes_between, ran_python

# Others cannot move a result.
_VERSIONS = ("alm", "source", "numpy", "scipy", "pandas")


def differences(earlier: Manifest, manifest: Manifest) -> list[str]:
    """Blocks from different inputs or code would make one plausible, wrong distribution."""
    was, now = earlier.get("versions", {}), manifest["versions"]
    reasons = [
        f"the version of {name} was {was.get(name)}, not {now[name]}"
        for name in _VERSIONS
        if was.get(name) != now[name]
    ]
    reasons = reasons or [str(change) for change in changes_between(earlier, manifest)]
    if not reasons and list(earlier["variant_details"]) != list(manifest["variant_details"]):
        reasons = ["the variants or the axes of the grid are in another order"]
    old, new = (run["inputs"].get("study") for run in (earlier, manifest))
    if (
        not reasons
        and old
        and new
        and old["file"] == new["file"]
        and old["sha256"] != new["sha256"]
    ):
        reasons = ["the study file has been edited"]
    if not reasons and ran_python(manifest):
        reasons = ["the study has a Python function, which may have changed"]
    tables = [(run.get("optimum") or {}).get("table") for run in (earlier, manifest)]
    if not reasons and tables[0] != tables[1]:
        reasons = ["the search has found another policy, as another kind of processor may"]
    if not reasons and kept(earlier) != kept(manifest):
        reasons = [f"--keep-paths was {earlier.get('keep_paths')} and is {manifest['keep_paths']}"]
    return reasons


def check_same(folder: Folder, earlier: Manifest, manifest: Manifest) -> None:
    if reasons := differences(earlier, manifest):
        shown = "; ".join(reasons[:5]) + f"; and {len(reasons) - 5} more" * (len(reasons) > 5)
        message = f"cannot be resumed, since it differs: {shown}. Start again with --overwrite."
        raise InputError.at("", message, folder)
