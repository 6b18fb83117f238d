"""One table, in each of its forms."""

from orchard.display.table import table_html, table_of, table_text

TABLE = table_of({"name": ["椅子", "<b>"], "value": [1.5, -20.0], "absent": None})


def test_text_lines_up_letters_that_fill_two_cells():
    assert table_text(TABLE).split("\n") == ["name   value", "椅子     1.5", "<b>      -20"]


def test_html_keeps_names_as_text():
    assert ">&lt;b&gt;</th>" in table_html(TABLE) and "absent" not in table_html(TABLE)
