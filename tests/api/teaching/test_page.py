"""The walk's page, in a real browser."""

import shutil

import pytest
from attrs import evolve

import orchard
from orchard.teaching.page import framed, page_of
from support.command import command
from support.paths import EXAMPLES
from support.walks import lecture

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
SHOWN = "section:visible"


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
    assert heard == [path.as_uri()]


def heading(page):
    return page.locator(f"{SHOWN} h2").inner_text()


def test_the_keys_the_slider_and_the_buttons_move_one_step(visit):
    page = visit("klee-minty.lp")
    assert heading(page) == "At the start"
    for key, at in [
        ("ArrowRight", 1),
        ("PageDown", 2),
        ("ArrowLeft", 1),
        ("End", 7),
        ("ArrowRight", 7),
    ]:
        page.keyboard.press(key)
        assert (heading(page), page.input_value("#slider")) == (f"After iteration {at}", str(at))
    page.fill("#slider", "4")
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
    assert page.locator(SHOWN).count() == 5


def test_the_solid_starts_as_python_drew_it_and_turns(visit):
    def drawn(svg):
        lines = svg.locator("polyline[data-faces]").all()
        spots = " ".join(line.get_attribute("points") for line in lines).replace(",", " ")
        behind = [line.get_attribute("stroke-dasharray") == "2 4" for line in lines]
        return list(map(float, spots.split())), behind

    page = visit("klee-minty.lp")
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
    page = visit(html=page_of(lecture(model, drawn=True)))
    assert page.locator("img, b, i").count() == 0 and page.title() == "</title><i>"
    assert all(name in page.inner_text(f"{SHOWN} .tableau") for name in names)


def test_in_a_notebook_each_walk_has_its_own_frame_of_the_right_height(visit):
    page = visit(html=framed(lecture(orchard.read(EXAMPLES / "garden.lp"), drawn=True)) * 2)
    first, second = page.frames[1:]
    first.click("#on")
    assert (heading(first), heading(second)) == ("After iteration 1", "At the start")
    for _ in range(100):
        if abs(first.evaluate("innerHeight - document.body.offsetHeight")) < 10:
            return
        page.wait_for_timeout(50)
    pytest.fail("the frame kept its first height")
