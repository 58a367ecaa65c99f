"""The report's own keys. See changes.py."""

CHANGES = {
    "report.title": ("For the trustees", "closed", "moving-average"),
    "report.introduction": ("We asked for this study.", "closed", "moving-average"),
    "report.logo": ("{folder}/no-such-logo.png", None, "closed"),
}
