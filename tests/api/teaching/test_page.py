"""The walk's page, in a real browser."""

import re
import shutil
import subprocess
from functools import cache
from random import Random

import pytest
from attrs import evolve

import orchard
from orchard.display.svg import picture_svg
from orchard.inspection.cells import MOST
from orchard.teaching.page import framed, page_of
from support.command import command
from support.paths import CASES, EXAMPLES
from support.walks import lecture

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
SHOWN = "section:visible"
PROJECTOR, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 844}
# The text of each cell of the present table, or null if any of it is out of view or covered.
IN_VIEW = """() => {
  const slide = document.querySelector("section:not([hidden])");
  const isSeen = (cell) => {
    const { left, right, top, bottom, width } = cell.getBoundingClientRect();
    const isOnTop = () => cell.contains(document.elementFromPoint(left + width / 2, top + 4));
    return width > 0 && left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight
      && cell.scrollWidth <= width + 1 && isOnTop();
  };
  const read = (rows) => [...rows].map((row) =>
    [...row.cells].map((cell) => (isSeen(cell) ? cell.textContent : null)));
  const table = [...slide.querySelectorAll("table")].find((each) => each.offsetParent);
  return {
    step: Number(document.getElementById("slider").value),
    rows: read(table.tBodies[0].rows),
    ratios: read(slide.querySelectorAll(".ratios tbody tr")),
    size: parseFloat(getComputedStyle(table).fontSize),
    scrolls: document.documentElement.scrollWidth > innerWidth,
  };
}"""
# The words of the present picture that leave its frame, or lie on an arrowhead or on other words.
MISPLACED = """() => {
  const svg = document.querySelector("section:not([hidden]) svg");
  const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
  const heads = [...svg.querySelectorAll("[marker-end]")].flatMap((line) => [2, 6, 10].map((back) =>
    line.getPointAtLength(line.getTotalLength() - back).matrixTransform(svg.getScreenCTM())));
  const meet = (a, b, by) => a.left < b.right + by && b.left < a.right + by
    && a.top < b.bottom + by && b.top < a.bottom + by;
  return texts.filter((text) => {
    const box = text.getBoundingClientRect();
    return box.left < frame.left || box.right > frame.right || box.top < frame.top
      || box.bottom > frame.bottom
      || heads.some(({ x, y }) => meet(box, new DOMRect(x, y), 2))
      || texts.some((other) => other !== text && meet(box, other.getBoundingClientRect(), -3));
  }).map((text) => text.textContent);
}"""


def dense(rows, columns):
    """With long names, and artificials."""
    random = Random(1)

    def terms():
        return " + ".join(f"{random.randint(1, 9)} product_number_{j}" for j in range(columns))

    ends = (f">= {20 + i}" if i % 5 == 0 else f"<= {70 + i}" for i in range(rows))
    lines = "".join(f" {terms()} {end}\n" for end in ends)
    return f"Maximize\n z: {terms()}\nSubject To\n{lines}End\n"


@cache
def walk(name):
    """The two largest are cut down to one pivot."""
    if columns := {"largest": MOST, "tallest": 3}.get(name):
        whole = lecture(dense(MOST, columns), drawn=True)
        return evolve(whole, slides=[next(x for x in whole.slides[2:] if x.ratio_tests)])
    folder = EXAMPLES if name == "klee-minty.lp" else CASES / "walks"
    return lecture(orchard.read(folder / name), drawn=True)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page, which must log nothing and ask for nothing but itself."""
    page, heard, path = browser.new_page(), [], tmp_path / "walk.html"
    page.on("console", lambda message: heard.append(message.text))
    page.on("pageerror", lambda error: heard.append(str(error)))
    page.on("request", lambda request: heard.append(request.url.partition("#")[0]))

    def go(example=None, html=None, fragment=""):
        if example:
            command("solve", EXAMPLES / example, "-p", "primal", "--exact", "--walk", path)
        else:
            path.write_text(html, "utf-8")
        page.goto(path.as_uri() + fragment)
        return page

    yield go
    page.close()
    assert set(heard) == {path.as_uri()}


def heading(page):
    return page.locator(f"{SHOWN} h2").inner_text()


def test_the_keys_the_slider_and_the_buttons_move_one_step(visit):
    page = visit("klee-minty.lp")
    assert "8 x1" in page.inner_text(SHOWN) and page.inner_text("#count") == "model"
    page.keyboard.press("n")
    assert heading(page) == "At the start"
    for key, at in [
        ("ArrowRight", 1),
        ("PageDown", 2),
        ("ArrowLeft", 1),
        ("End", 7),
        ("ArrowRight", 7),
    ]:
        page.keyboard.press(key)
        assert heading(page) == f"After iteration {at}"
        assert page.input_value("#slider") == str(at + 1)
    page.fill("#slider", "5")
    assert (heading(page), page.inner_text("#count")) == ("After iteration 4", "5 of 8")
    # The slider has the focus now, and keys of its own.
    page.focus("#slider")
    page.keyboard.press("ArrowLeft")
    assert heading(page) == "After iteration 3"
    page.click("#on")
    assert heading(page) == "After iteration 4"


def test_a_step_has_its_tableau_test_line_and_picture(visit):
    page = visit("two-phase.lp", fragment="#2")
    assert heading(page) == "After iteration 1, in phase one"
    assert page.locator(".pivot:visible").inner_text() == "5/3"
    assert "6/5" in page.inner_text(f"{SHOWN} .ratios")
    assert "choose r by ratio" in page.inner_text(f"{SHOWN} .lines")
    assert "z = 4" in page.locator(f"{SHOWN} svg").text_content()
    page.check("#as-dictionary")
    assert page.locator(".pivot:visible").inner_text() == "- 5/3 x2"
    page.emulate_media(media="print")
    assert page.locator(SHOWN).count() == 6


def test_the_solid_starts_as_python_drew_it_and_turns(visit):
    def drawn(svg):
        lines = svg.locator("polyline[data-faces]").all()
        spots = " ".join(line.get_attribute("points") for line in lines).replace(",", " ")
        behind = [line.get_attribute("stroke-dasharray") == "2 4" for line in lines]
        return list(map(float, spots.split())), behind

    page = visit("klee-minty.lp", fragment="#1")
    shown = page.locator(f"{SHOWN} svg")
    # The script has not yet touched the other steps.
    (spots, behind), by_python = drawn(shown), drawn(page.locator("svg").nth(1))
    assert spots == pytest.approx(by_python[0], abs=0.2) and behind == by_python[1]
    shown.hover()
    page.mouse.down()
    page.mouse.move(600, 300)
    page.mouse.up()
    turned = drawn(shown)
    assert turned[0] != pytest.approx(spots, abs=5) and turned[1] != behind
    page.keyboard.press("ArrowRight")
    assert drawn(shown) == turned
    page.keyboard.press("Shift+ArrowRight")
    assert heading(page) == "After iteration 1" and drawn(shown) != turned


def test_names_stay_text(visit):
    names = ("</script><img src=x>", '"><b>&amp;</svg>')
    model = evolve(orchard.read(EXAMPLES / "garden.lp"), column_names=names, name="</title><i>")
    page = visit(html=page_of(lecture(model, drawn=True)), fragment="#1")
    assert page.locator("img, b, i").count() == 0 and page.title() == "</title><i>"
    assert all(name in page.inner_text(f"{SHOWN} .tableau") for name in names)


def test_in_a_notebook_each_walk_has_its_own_frame_of_the_right_height(visit):
    page = visit(html=framed(lecture(orchard.read(EXAMPLES / "garden.lp"), drawn=True)) * 2)
    first, second = page.frames[1:]
    first.click("#on")
    assert (heading(first), second.inner_text("#count")) == ("At the start", "model")
    assert first.url == "about:srcdoc"
    for _ in range(100):
        if abs(first.evaluate("innerHeight - document.body.offsetHeight")) < 10:
            return
        page.wait_for_timeout(50)
    pytest.fail("the frame kept its first height")


def test_the_address_follows_the_step(visit):
    page = visit(html=page_of(walk("klee-minty.lp")), fragment="#3")
    page.keyboard.press("PageDown")
    assert page.url.endswith("#4")
    for move, step in [
        (page.reload, 4),
        (page.go_back, 3),
        (page.go_forward, 4),
        (lambda: page.evaluate("location.hash = 7"), 7),
        (lambda: page.evaluate("location.hash = 99"), 8),
    ]:
        move()
        playwright.expect(page.locator("#count")).to_have_text(f"{step} of 8")


@pytest.mark.parametrize("screen", [PROJECTOR, PHONE], ids=["projector", "phone"])
@pytest.mark.parametrize("name", ["wide.mps", "long-names.mps"])
def test_names_pivot_and_values_are_in_view_at_every_step(visit, name, screen):
    made = evolve(walk(name), warnings=("this is only the relaxation of an integer model",))
    page = visit(html=page_of(made))
    page.set_viewport_size(screen)
    for form in ("tableau", "dictionary"):
        page.set_checked("#as-dictionary", form == "dictionary")
        page.keyboard.press("Home")
        for slide in made.slides:
            page.keyboard.press("n")
            seen, view = page.evaluate(IN_VIEW), getattr(slide, form)
            assert seen["size"] >= (16 if screen is PROJECTOR else 14) and not seen["scrolls"]
            assert [row[0] for row in seen["rows"]] == [row[0] for row in view.rows]
            assert_values_and_pivot(seen["rows"], slide, view)


def assert_values_and_pivot(rows, slide, view):
    for row, (name, *_, value) in zip(rows[: -view.objectives], slide.tableau.rows, strict=False):
        assert row[0] is None or (row[0] == name and (value == row[2] or value in row[-1]))
    r, s = view.pivot
    assert r is None or s is None or rows[r][s] == view.rows[r][s]


@pytest.mark.parametrize(
    ("name", "form", "screen", "key"),
    [
        ("long-names.mps", "dictionary", PHONE, "ArrowRight"),
        ("largest", "tableau", PROJECTOR, "PageDown"),
        ("tallest", "tableau", PROJECTOR, "ArrowDown"),
    ],
)
def test_a_clicker_shows_every_cell_before_it_moves_on(visit, name, form, screen, key):
    slide = walk(name).slides[-1 if "." not in name else 3]
    page = visit(html=page_of(evolve(walk(name), slides=[slide] * 2)), fragment="#1")
    page.set_viewport_size(screen)
    page.set_checked("#as-dictionary", form == "dictionary")
    view, sights = getattr(slide, form), []
    while (seen := page.evaluate(IN_VIEW))["step"] == 1 and len(sights) < 99:
        sights.append(seen)
        assert all(row[0] is not None for row in seen["rows"] if any(row))
        page.keyboard.press(key)
    assert seen["step"] == 2
    assert_values_and_pivot(sights[0]["rows"], slide, view)
    for part, rows in (("rows", view.rows), ("ratios", slide.ratio_tests[0].rows)):
        for i, row in enumerate(rows):
            assert all(any(x[part][i][k] == cell for x in sights) for k, cell in enumerate(row))
    page.keyboard.press("PageUp")
    assert page.input_value("#slider") == "1"


def sheets_of(page, paper, path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    page.pdf(path=path, format=paper)
    done = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True)
    return done.stdout.decode().split("\f")[:-1]


@pytest.mark.parametrize(
    ("name", "form", "paper"),
    [
        ("wide.mps", "tableau", "A4"),
        ("wide.mps", "dictionary", "A4"),
        ("long-names.mps", "tableau", "Letter"),
        ("largest", "tableau", "A4"),
    ],
)
def test_paper_loses_no_column(visit, tmp_path, name, form, paper):
    slide = walk(name).slides[-1 if "." not in name else 4]
    view = getattr(slide, form)
    # Cells as wide as the real ones, of which no two are alike.
    marks = (f"{k:03x}" for k in range(16**3))
    rows = [[row[0], *(f"#{next(marks)}".ljust(len(x), "0") for x in row[1:])] for row in view.rows]
    slide = evolve(slide, **{form: evolve(view, rows=rows)})
    page = visit(html=page_of(evolve(walk(name), slides=[slide])), fragment="#1")
    page.set_checked("#as-dictionary", form == "dictionary")
    words = set(" ".join(sheets_of(page, paper, tmp_path / "walk.pdf")).split())
    assert {cell for row in rows for cell in row[1:]} <= words


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize(("name", "most"), [("klee-minty.lp", 5), ("tallest", 3)])
def test_each_tableau_is_on_a_sheet_with_its_picture(visit, tmp_path, name, most, paper):
    slides = [
        evolve(
            x, tableau=evolve(x.tableau, title=f"T{k}T"), picture=evolve(x.picture, title=f"P{k}P")
        )
        for k, x in enumerate(walk(name).slides)
    ]
    page = visit(html=page_of(evolve(walk(name), slides=slides, warnings=("Beware",))))
    sheets = sheets_of(page, paper, tmp_path / "walk.pdf")
    assert len(sheets) <= most and "Beware" in sheets[0] and "Beware" in sheets[-1]
    assert all(set(re.findall(r"T(\d)T", x)) == set(re.findall(r"P(\d)P", x)) for x in sheets)
    assert len(re.findall(r"P\dP", "".join(sheets))) == len(slides)


def test_what_a_phone_hides_is_printed(visit):
    page = visit(html=page_of(lecture(dense(4, 4).replace("product_number_", "x"))), fragment="#4")
    page.set_viewport_size(PHONE)
    page.wait_for_selector("td[hidden]", state="attached")
    page.emulate_media(media="print")
    assert page.locator("td[hidden]:visible").count() == page.locator("td[hidden]").count()


def test_a_warning_is_in_view_at_every_step(visit):
    page = visit(html=page_of(evolve(walk("band.mps"), warnings=("<b>Beware",))))
    for key in ("Home", "n", "End"):
        page.keyboard.press(key)
        playwright.expect(page.get_by_text("<b>Beware").first).to_be_in_viewport(ratio=1)


def test_with_no_script_the_steps_follow_the_model(browser):
    page, made = browser.new_page(java_script_enabled=False, viewport=PHONE), walk("wide.mps")
    page.set_content(page_of(evolve(made, slides=made.slides[4:6])))
    assert page.locator(SHOWN).count() == 3 and made.model.title in page.inner_text(SHOWN)
    cells = page.locator(".tableau .whole tbody tr").first.locator("th, td")
    cells.nth(10).scroll_into_view_if_needed()
    for box in (cells.first.bounding_box(), cells.last.bounding_box()):
        assert 0 <= box["x"] <= PHONE["width"] - box["width"]
    page.close()


def test_a_wide_model_has_each_row_in_one_piece(visit):
    model = walk("long-names.mps").model
    rows = visit(html=page_of(walk("long-names.mps"))).evaluate(IN_VIEW)["rows"]
    assert rows[1][1].split() == " ".join(model.rows[1][1:]).split()
    assert "-3 <= inventory_change <= 3" in rows[-1][1]


def test_the_words_of_a_solid_are_whole_and_clear_from_any_side(visit):
    page = visit(html=page_of(walk("long-axes.lp")), fragment="#99")
    for _ in range(8):
        assert page.evaluate(MISPLACED) == []
        page.evaluate("rotate(0.8, 0)")


def test_the_words_of_a_picture_are_whole_and_clear_as_python_wrote_them(visit):
    x, y = "oak_dining_tables_" * 5, "PINE_BOOKSHELVES_" * 5
    rows = f"{y}: {x} + 3 {y} <= 9e9\n 3 {x} + {y} <= 10000000001"
    plane = lecture(f"Maximize\n 3 {x} + 2 {y}\nSubject To\n {rows}\nEnd\n", drawn=True)
    for made in (walk("long-axes.lp"), plane):
        page = visit(html=f"<section>{picture_svg(made.slides[-1].picture)}</section>")
        assert page.evaluate(MISPLACED) == []
    assert x in page.text_content("svg").replace(page.text_content("svg title"), "")
