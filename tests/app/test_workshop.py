"""The Workshop in Chromium, as a workshop leader uses it."""

import json
import shlex

import pytest
from playwright.sync_api import expect

from reefshift import network

ARROWS = [
    ("Kelp", "Urchins", 1),
    ("Urchins", "Kelp", -1),
    ("Lobsters", "Urchins", -1),
    ("Kelp", "Abalone", 1),
    ("Lobsters", "Abalone", -1),
]
expect.set_options(timeout=30_000)


class Workshop:
    def __init__(self, page):
        self.page, self.root = page, page.locator(".workshop")
        self.headline = self.part("headline")
        expect(self.headline).not_to_be_empty()

    def part(self, name):
        return self.root.locator(f"[data-part={name}]")

    def node(self, name):
        return self.root.locator(f".ws-node[data-node={json.dumps(name)}]")

    def link(self, source, target):
        return self.root.locator(f'.ws-link[data-source="{source}"][data-target="{target}"]')

    def click(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def add(self, *names):
        for name in names:
            self.root.get_by_label("New node").fill(name)
            self.page.keyboard.press("Enter")
            expect(self.node(name)).to_be_visible()

    def upload(self, name, text):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        self.root.locator("input[type=file]").set_input_files(file)

    def download(self, button):
        if not self.part("saveMenu").evaluate("menu => menu.open"):
            self.part("saveMenu").locator("summary").click()
        with self.page.expect_download() as download:
            self.click(button)
        return download.value

    def expect_signs(self, **signs):
        for name, sign in signs.items():
            expect(self.node(name)).to_have_attribute("data-sign", sign)


@pytest.fixture
def workshop(app, open_app):
    """On an empty canvas of its own."""
    screen = Workshop(open_app(app, "Workshop"))
    if screen.root.locator(".ws-node").count():
        screen.part("openMenu").locator("> summary").click()
        screen.click("Start an empty canvas")
    expect(screen.part("empty")).to_be_visible()
    return screen


def test_from_an_empty_canvas_to_the_command_lines_numbers_and_back_after_a_crash(
    app, workshop, start_app, open_app, cli, tmp_path
):
    workshop.add("Kelp", "Urchins", "Lobsters", "Abalone")
    for source, target, sign in ARROWS:
        workshop.node(source).hover()
        workshop.node(source).locator(f'[data-handle="{sign}"]').drag_to(workshop.node(target))
        expect(workshop.link(source, target)).to_have_attribute("data-effect", str(sign))
    workshop.node("Abalone").drag_to(workshop.part("boards"), target_position={"x": 120, "y": 80})
    workshop.node("Lobsters").click()
    workshop.click("▼ Press down")
    workshop.expect_signs(Lobsters="-", Urchins="+", Kelp="-", Abalone="?")  # a trophic cascade, by hand

    workshop.node("Abalone").click()
    why = workshop.part("why")
    expect(why.locator("h4:text('pushes it up') + ul")).to_have_text("Lobsters lowers Abalone.")
    expect(why.locator("h4:text('pushes it down') + ul")).to_contain_text("which lowers Kelp, which raises")

    report = workshop.download("Download the report").path().read_text("utf-8")
    assert workshop.headline.inner_text() in report
    command = shlex.split(workshop.part("command").inner_text().replace("\\", "/"))
    answer = cli(*command[1:-2], "--json").json
    (tmp_path / "typed.txt").write_text(
        "".join(f"{node} -* {node}\n" for node in answer["nodes"])
        + "".join(f"{network.Link(*arrow)}\n" for arrow in ARROWS),
        "utf-8",
    )
    assert (
        cli("network", "predict", "typed.txt", "--press", "Lobsters=-", "--json").json["response"]
        == answer["response"]
    )
    up, down = (answer["response"][way][3] for way in ("up", "down"))
    expect(why).to_contain_text(f"It rises for {up:.0%} of the simulations, and falls for {down:.0%}.")

    x, y = network.read(command[3]).positions["Abalone"]
    assert x < -200 and y < -100  # dragged to the top left
    workshop.page.close()
    app.crash()
    vars(app).update(vars(start_app(app.folder)))  # the later tests use it too
    workshop = Workshop(open_app(app, "Workshop"))
    expect(workshop.node("Abalone")).to_have_attribute("transform", f"translate({x:g},{y:g})")
    expect(workshop.node("Abalone")).to_contain_text(f"? {100 * up:.0f} : {100 * down:.0f}")


def test_the_keyboard_alone_draws_presses_flips_renames_deletes_and_undoes(workshop):
    keys = workshop.page.keyboard

    def tab_to(target):
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            keys.press("Tab")
        pytest.fail("Tab never reaches it")

    tab_to(workshop.root.get_by_label("New node"))
    keys.type("Otters\nUrchins\n")
    tab_to(workshop.node("Otters"))
    keys.press("Enter")
    tab_to(workshop.root.get_by_label("Effect"))
    for key in ("ArrowDown", "Tab", "Tab", "Enter", "Escape", "+"):
        keys.press(key)
    workshop.expect_signs(Otters="+", Urchins="-")

    tab_to(workshop.root.get_by_role("button", name="Otters lowers Urchins"))
    keys.press("Enter")
    keys.press("Enter")
    workshop.expect_signs(Urchins="+")
    keys.press("Tab")
    keys.press("Enter")
    expect(workshop.part("arrowTitle")).to_have_text("Urchins raises Otters")
    workshop.expect_signs(Urchins="0")
    keys.press("Control+z")
    workshop.expect_signs(Urchins="+")

    tab_to(workshop.node("Otters"))
    keys.press("F2")
    keys.type("Seals\n")
    expect(workshop.headline).to_have_text("A steady boost to Seals would raise Urchins.")
    keys.press("Escape")
    place = workshop.node("Seals").get_attribute("transform")
    keys.press("ArrowUp")
    expect(workshop.node("Seals")).not_to_have_attribute("transform", place)
    keys.press("Delete")
    expect(workshop.node("Seals")).to_have_count(0)
    keys.press("Control+z")
    keys.press("Control+z")
    expect(workshop.node("Seals")).to_have_attribute("transform", place)
    keys.press("Control+y")
    expect(workshop.node("Seals")).not_to_have_attribute("transform", place)


def test_a_bad_file_or_name_is_refused_beside_its_field_and_text_stays_text(workshop):
    name = "<img src=x onerror=alert(1)> & co"
    workshop.add(name)
    workshop.root.get_by_label("New node").fill(name.upper())
    workshop.click("Add node")
    expect(workshop.root.locator("[data-problem=canvas]")).to_contain_text(f"already a node called '{name}'")
    workshop.node(name).click()
    workshop.click("▲ Press up")
    expect(workshop.headline).to_contain_text(name)
    expect(workshop.part("why")).to_contain_text(f"after a steady boost to {name}")

    problem = workshop.root.locator("[data-problem=open]")
    workshop.upload("../cut <b>short.dia", "<dia:diagram")
    expect(problem).to_contain_text("cut _b_short.dia: it is not valid XML")
    expect(workshop.node(name)).to_be_visible()
    assert workshop.root.locator("img, [onerror]").count() == 0

    workshop.upload("matrix.csv", ",a,b\na,0,1\nb,-1,0\n")
    expect(problem).to_contain_text("does not say which way its effects run. Choose below")
    workshop.root.get_by_role("combobox", name="Matrix").select_option("source")
    workshop.click("Read it again")
    expect(workshop.link("a", "b")).to_have_attribute("data-effect", "1")
    expect(workshop.headline).to_contain_text("can never settle, because it has no self-effects")
    workshop.click("Let every node limit itself")
    expect(workshop.link("b", "b")).to_have_attribute("data-effect", "-1")


def test_rivals_stand_side_by_side_in_every_window_and_can_be_saved(app, open_app, workshop, tmp_path):
    while workshop.part("versions").locator("button").count() > 1:
        count = workshop.part("versions").locator("button").count()
        workshop.click("Delete version")
        expect(workshop.part("versions").locator("button")).to_have_count(count - 1)
    workshop.click("Delete version")
    workshop.click("Try an example")
    workshop.node("RL").click()
    workshop.click("▲ Press up")
    workshop.click("Copy as a rival")
    expect(workshop.part("versionName")).to_have_value("Rival")
    workshop.click("Seaweed bed (SW) raises Rock lobster (RL)")
    workshop.click("Delete arrow")
    workshop.node("AB").click()
    workshop.click("Seaweed bed (SW) raises Abalone (AB)")
    workshop.click("Flip sign")
    workshop.click("Side by side")
    for window in (workshop, Workshop(open_app(app, "Workshop"))):
        expect(window.headline).to_have_text("The versions differ on Abalone (AB).")
        expect(window.node("AB")).to_contain_text(["▲ rises", "▼ falls"])
    expect(workshop.part("command")).to_contain_text("network compare")

    workshop.part("saveMenu").locator("summary").click()
    workshop.part("saveMenu").get_by_label("This version as").select_option("txt")
    download = workshop.download("Download it")
    download.save_as(tmp_path / download.suggested_filename)
    rival = network.read("tasmania-a").without_links("SW -> RL").with_links("SW -* AB")
    assert set(network.read(tmp_path / "Rival.txt").links) == set(rival.links)
    expect(workshop.part("saveNotes")).to_contain_text("Only .json and .graphml keep the longer labels")
