from playwright.sync_api import expect

BITS = 70
DESIGN = "\n".join(
    [
        "INPUT(d)\nOUTPUT(err)\nOUTPUT(flag)\nflag = DFF(d)\ncopy = DFF(d)\nerr = XOR(flag, copy)",
        *(f"OUTPUT(wide[{bit}])\nwide[{bit}] = DFF(d)" for bit in range(BITS)),
    ]
)


def test_a_pasted_design_opens_here_and_is_explored_with_clicks(page):
    page.goto("/circuits")
    page.fill("#field-netlist", DESIGN)
    page.click("#request button.primary")
    expect(page.locator("#opened-here")).to_be_visible()
    expect(page.locator("#result")).to_have_attribute("data-state", "done")
    expect(page.locator("#sentence")).to_contain_text("the register wide causes the most failures")

    page.click("#ranking summary")
    page.click("#ranking >> text=Show more")
    page.click("#ranking [data-site='wide[40]']")
    expect(page.locator("#ranking [aria-current]")).to_contain_text("wide[40]")
    expect(page.locator("#table-sites tr.selected")).to_contain_text("wide[40]")

    expect(page.locator("#alarm-choices button")).to_have_text(["err", "flag", "wide"])
    page.click("#alarm-choices >> text=err")
    expect(page.locator("#stale-notice")).to_be_visible()
    page.click("#request button.primary")
    expect(page.locator(".figures").first).to_contain_text("Diagnostic coverage")
    expect(page.locator("#alarm-choices [aria-pressed=true]")).to_have_text("err")
    expect(page.locator("#opened-here")).to_be_hidden()

    page.click("#tabs >> text=Sensitivity")
    expect(page.locator(".doubt")).to_contain_text("Flip-flops were cut")
    page.fill("#field-netlist", DESIGN.replace("XOR", "XNOR"))
    page.click("#request button.primary")
    expect(page.locator("#table-gates")).to_contain_text("XNOR")
    expect(page.locator("#stale-notice")).to_be_hidden()
