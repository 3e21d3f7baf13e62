from playwright.sync_api import expect

from tests.support.browsing import serious_findings, settle

TOP = "module top(input a, b, c, output y);\n  part u(a, b, n);\n  or (y, n, c);\nendmodule\n"
PART = "module part(input a, b, output y);\n  and (y, a, b);\nendmodule\n"


def chosen(name, text):
    return {"name": name, "mimeType": "", "buffer": text.encode()}


def drop(page, name, text):
    transfer = page.evaluate_handle(
        "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t }",
        [name, text],
    )
    page.dispatch_event("#editor-netlist", "drop", {"dataTransfer": transfer})


def test_files_are_added_mended_and_removed_and_their_link_restores_them(page):
    names, result = page.locator(".files summary"), page.locator("#result")
    page.goto("/circuits")
    drop(page, "top.v", TOP)
    expect(page.locator("#problems-netlist")).to_contain_text("probably part.v")
    page.locator("#field-netlist").fill(f"{TOP}// typed")
    with page.expect_file_chooser() as chooser:
        page.locator("#problems-netlist").get_by_role("button", name="Add a file").click()
    chooser.value.set_files([chosen("part.v", PART.replace("a, b);", "a b);")), chosen("<b>.md", "Notes")])
    expect(names).to_have_text(["top.v", "part.v", "<b>.md"])
    expect(page.locator(".files .faulty:visible")).to_have_text(["2"])
    assert serious_findings(page) == []

    top, part = (page.get_by_role("textbox", name=name, include_hidden=True) for name in ("top.v", "part.v"))
    names.first.click()
    expect(top).to_have_value(f"{TOP}// typed")
    expect(part).to_be_hidden()
    page.get_by_role("button", name="part.v, line 2").click()
    expect(part).to_be_focused()
    page.keyboard.type("  and (y, a, b);")
    page.get_by_label("Probability that an input is 1").press("Enter")
    expect(page.locator("#reading")).to_contain_text("module top: 2 gates")

    page.get_by_role("button", name="Remove <b>.md").click()
    expect(page.locator("#reading")).not_to_contain_text("<b>.md")
    drop(page, "part.v", PART.replace("and (y", "not (y, m); and (m"))
    expect(page.locator("#reading")).to_contain_text("3 gates")
    settle(page)
    expect(result).not_to_contain_class("stale")

    page.reload()
    expect(names).to_have_text(["top.v", "part.v"])
    top.fill(f"{TOP}// again")
    expect(result).to_contain_class("stale")
    page.get_by_role("link", name="Protect").click()
    expect(page.locator("#question")).not_to_have_text("Which gates matter most?")
    expect(top).to_have_value(f"{TOP}// again")
