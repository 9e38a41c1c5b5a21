"""Every tab of every page in a browser: offline, accessible, and no wider than a phone."""

from axe_playwright_python.sync_playwright import Axe

from benchmarks import stage
from hybridnet.ui.shell import APOLOGY
from hybridnet.ui.shell import PAGES as MENU
from tests.tabs import PAGES

# Only the rules whose findings can be serious. A drawing is one image with a label, and judging
# the contrast of each of its paths and ticks takes most of axe's time.
_AXE = """async (part) => {
    const context = { include: [part], exclude: [".plot svg", ".leaflet-pane", ".katex"] };
    const values = axe.getRules().map(x => x.ruleId).filter(id => {
        const rule = axe.utils.getRule(id);
        const byDefault = rule.enabled && !rule.tags.includes("experimental");
        return byDefault && !["minor", "moderate"].includes(rule.impact);
    });
    const options = { runOnly: { type: "rule", values }, resultTypes: ["violations"] };
    return (await axe.run(context, options)).violations;
}"""
_FITS = "(m => m.scrollWidth <= m.clientWidth)(document.querySelector('[data-testid=stMain]'))"


def serious_findings(tab, part="html"):
    if not tab.evaluate("'axe' in window"):
        tab.evaluate(Axe().axe_script)
    found = tab.evaluate(_AXE, part)
    return [
        f"{finding['id']}: {node['html'][:150]}"
        for finding in found
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]


def open_from_the_menu(tab, page):
    """Loading the app takes as long as walking a page, so the walk loads it once."""
    if page.folded:
        tab.get_by_role("button", name="For analysts").click()
    tab.get_by_role("menuitem" if page.folded else "link", name=page.title, exact=True).click()
    tab.wait_for_url(f"**/{page.address or page.name}*")
    stage.settle(tab)


def walk(tab, slugs):
    """What is wrong on the tabs of the open page."""
    assert tab.get_by_role("tab").count() == len(slugs)
    for place, slug in enumerate(slugs):
        if place:
            tab.get_by_role("tab").nth(place).click()
            tab.wait_for_url(f"**?tab={slug}*")
            stage.settle(tab)
        assert tab.get_by_text(APOLOGY).count() == 0, slug
        assert tab.locator(".plot[data-drawn]").count() == tab.locator(".plot").count(), slug
        # The menu and the sidebar are the same on every tab of a page.
        found = serious_findings(tab, "[data-testid=stMain]" if place else "html")
        yield from (f"{slug}, {finding}" for finding in found)

        tab.set_viewport_size({"width": 390, "height": 844})
        tab.wait_for_function(_FITS)
        tab.set_viewport_size({"width": 1366, "height": 2400})


def test_each_tab_has_its_link_draws_its_charts_and_passes_axe(visit):
    tab, faults = visit(height=2400), []
    for page in MENU:
        if page is not MENU[0]:
            open_from_the_menu(tab, page)
        faults += [f"{page.name}, {fault}" for fault in walk(tab, PAGES[page.address or page.name])]
    assert not faults, "\n".join(faults)

    # The check can fail.
    tab.evaluate("""document.querySelector('.headline').insertAdjacentHTML(
        'afterend', '<p style="color:#eee">Pale words</p><button></button>')""")
    found = serious_findings(tab, "[data-testid=stMain]")
    assert {x.partition(":")[0] for x in found} == {"color-contrast", "button-name"}


def test_the_sidebars_groups_and_the_presentation_view_pass_axe(visit):
    tab = visit("?fix_headway_min=30&mode=bus&demand=x", height=2400)
    groups = tab.get_by_test_id("stSidebar").locator("summary")
    for place in reversed(range(groups.count())):
        groups.nth(place).click()
        tab.wait_for_timeout(100)
    stage.settle(tab)
    assert tab.get_by_role("button", name="Brief (PDF)").count() == 1
    faults = serious_findings(tab)
    tab.get_by_role("button", name="Presentation view").click()
    stage.settle(tab)
    assert not faults + serious_findings(tab)
