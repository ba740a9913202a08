"""`evacgis serve` for tests and benchmarks, and a user's moves on its page."""

import threading
from contextlib import contextmanager

from evacgis.server.run import Server, listening

# Counts the answers that are drawn, so that a wait cannot end on the one before.
_WATCH = """new MutationObserver((changes) => {
  const answer = changes.find(({ target }) => target.id === "answer")?.target;
  if (answer?.dataset.state === "ready") window.answers = (window.answers ?? 0) + 1;
}).observe(document, { subtree: true, attributeFilter: ["data-state"] })"""


@contextmanager
def serving(desk):
    """The address of a server in this process."""
    with listening(0) as listener:
        server = Server(desk, listener)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield server.address
        finally:
            server.handle_exit(0, None)
            thread.join()


@contextmanager
def served_page(browser, address, **device):
    """Fails at the end on any script error, breach of the page's policy or outside request."""
    context = browser.new_context(**({"viewport": {"width": 1280, "height": 800}} | device))
    origin, faults = address.partition("?")[0], []

    def logged(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def block(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(origin), block)
    context.add_init_script(_WATCH)
    context.on("weberror", lambda error: faults.append(error.error.stack))
    context.on("console", logged)
    context.set_default_timeout(60_000)
    try:
        page = context.new_page()
        page.goto(address)
        wait_for(page, "ready", "empty")
        yield page
    finally:
        context.close()
        assert not faults, faults


def wait_for(page, *states):
    ends = ", ".join(f"#answer[data-state={state}]" for state in (*states, "failed"))
    found = page.wait_for_selector(ends, state="attached").get_attribute("data-state")
    assert found in states, page.inner_text("#message")


@contextmanager
def answered(page):
    """Waits for the answer to what is done in the block."""
    before = page.evaluate("window.answers ?? 0")
    yield
    page.evaluate(
        """(before) => new Promise((done, fail) => {
          const look = () => {
            const { state } = document.getElementById("answer").dataset;
            if (state === "failed") fail(new Error(document.getElementById("message").innerText));
            else if (state === "ready" && window.answers > before) done();
            else setTimeout(look, 10);
          };
          look();
          setTimeout(() => fail(new Error("no answer")), 120000);
        })""",
        before,
    )


def pixel_of(page, at):
    return page.evaluate(
        """(at) => {
          const { x, y } = briefing.map.latLngToContainerPoint(at);
          const box = briefing.map.getContainer().getBoundingClientRect();
          return [x + box.left, y + box.top];
        }""",
        list(at),
    )


def click_at(page, at, zoom=None):
    """With a zoom, the map is first moved there."""
    if zoom:
        move = "([at, zoom]) => void briefing.map.setView(at, zoom, { animate: false })"
        page.evaluate(move, [list(at), zoom])
    page.mouse.click(*pixel_of(page, at))


def search(page, text):
    page.fill("#search", text)
    page.locator("#matches").get_by_role("option").first.click()


def drag(page, handle, right, down, *, steps=2, drop=True):
    box = page.locator(f".handle.{handle}").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=steps)
    if drop:
        page.mouse.up()
