"""Using the page in a browser, by its labels and roles."""

MARKUP = "<img src=x onerror=alert(1)></script></header>{{ 7*7 }}"


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def see(page, text):
    page.get_by_text(text).first.wait_for()


def go(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def give(page, *names_and_contents, label="File of calls"):
    pairs = zip(names_and_contents[::2], names_and_contents[1::2], strict=True)
    page.get_by_label(label).set_input_files([{"name": x, "mimeType": "text/csv", "buffer": y} for x, y in pairs])
