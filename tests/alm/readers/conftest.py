import pytest

from tests.alm.readers.dialects import write_workbook


@pytest.fixture
def saved(tmp_path):
    """Write text, bytes or, to a workbook's name, rows. Returns the path."""

    def write(content, name="input.csv", encoding="utf-8"):
        file = tmp_path / name
        if name.endswith((".xlsx", ".xls")) and not isinstance(content, bytes):
            write_workbook(file, content if isinstance(content, dict) else {"Data": content})
        else:
            file.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return file

    return write
