"""Reading a report back from its workbook or page."""

import re
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    """Its tables by the heading above them, its tags, and all that it refers to."""

    def __init__(self, text):
        super().__init__()
        self.tables, self.tags, self.links = {}, set(), []
        self.title = self.text = ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.text, self.attributes = "", dict(attributes)
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        if tag == "tr":
            self.tables.setdefault(self.title, []).append([])

    def handle_data(self, data):
        self.text += data

    def handle_endtag(self, tag):
        if tag == "h2":
            self.title = self.text
        elif tag in ("th", "td"):
            cell = self.text
            if "class" not in self.attributes and re.fullmatch(r"-?\d[\d,.E+-]{,30}", cell):
                cell = float(self.attributes.get("title", cell.replace(",", "")))
            self.tables[self.title][-1].append(cell)


def read_report(path):
    """The summary as pairs, and each table's columns by its title. An empty cell is ""."""
    if str(path).endswith(".html"):
        tables = Page(Path(path).read_text("utf-8")).tables
        summary = tables.pop("")
    else:
        from openpyxl import load_workbook

        tables = {
            sheet.title: [["" if x is None else x for x in line] for line in sheet.values]
            for sheet in load_workbook(path)
        }
        summary = [*tables.pop("Summary")[2:], ["", ""]]
        summary = summary[: summary.index(["", ""])]
    return [*map(tuple, summary)], {
        title: {heading: cells for heading, *cells in zip(*lines, strict=True)}
        for title, lines in tables.items()
    }
