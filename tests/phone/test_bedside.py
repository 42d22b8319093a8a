"""A failure at night is seen, and an update waits for the morning."""

import pytest
from playwright.sync_api import expect

from tests.phone.handset import Handset, code_for
from tests.server import static_site
from tests.support import column, wait_for
from tussis.phone.site import write_site

#: A lock that is given only during a tap, as WebKit's is.
STRICT_LOCK = """
addEventListener("click", () => {
  window.isTap = true;
  setTimeout(() => (window.isTap = false));
}, true);
navigator.wakeLock.request = async () => {
  if (!window.isTap) throw new DOMException("no tap", "NotAllowedError");
  return { released: false, release() { this.released = true; } };
};
const later = setTimeout;
window.setTimeout = (action, ms) => later(action, ms === 20000 ? 300 : ms);
"""
NO_LOCK = "navigator.wakeLock.request = () => Promise.reject(new Error())"
INSTALLED = "window.matchMedia = () => ({ matches: true })"
OLD_IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Safari/604.1"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    write_site(folder := tmp_path_factory.mktemp("host"))
    with static_site(folder) as url:
        yield url


def test_a_full_storage_wakes_the_screen_and_a_stop_holds(hearing, site):
    phone = Handset(hearing, site, "/", before=STRICT_LOCK)
    phone.start()
    expect(phone.page.locator("#dark")).to_be_visible()
    phone.fill_storage(True)
    phone.says("danger", "Nothing more can be saved")
    expect(phone.page.locator("#dark")).to_be_hidden()
    phone.stop()
    phone.fill_storage(False)
    expect(phone.page.locator("#danger")).to_be_hidden()
    assert len(phone.recordings()[0]["coughs"]) > 5
    phone.start()
    phone.fill_storage(True)
    phone.page.keyboard.press("Shift")
    phone.page.locator("#listen").dispatch_event("click")
    expect(phone.page.locator("#listen")).to_have_text("Start listening")
    phone.page.reload()
    phone.says("headline", "cough")
    phone.page.wait_for_timeout(500)
    expect(phone.page.locator("body")).to_have_attribute("data-phase", "off", timeout=1)


def test_it_says_when_the_night_will_not_be_heard(hearing, site):
    phone = Handset(hearing, site, "/", before=NO_LOCK)
    phone.start()
    phone.says("danger", "will not keep its screen on")
    phone.context.close()
    old = Handset(hearing, site, "/", before=INSTALLED, user_agent=OLD_IPHONE)
    old.says("danger", "the night will not be heard")


def test_the_check_hears_a_cough_and_keeps_nothing(hearing, site):
    phone = Handset(hearing, site, "/", before=STRICT_LOCK)
    phone.tap("Check this phone")
    phone.says("countdown", "56")
    phone.page.evaluate("{ const now = Date.now; Date.now = () => now() + 60_000; }")
    phone.says("findings", "stopped listening during this minute")
    expect(phone.page.locator("#findings .good")).to_contain_text("coughs")
    assert phone.recordings() == []


def test_erasing_in_another_tab_stops_the_listening(hearing, site):
    phone = Handset(hearing, site, "/")
    phone.start()
    other = phone.context.new_page()
    other.on("dialog", lambda box: box.accept())
    other.goto("/")
    other.get_by_role("button", name="Erase everything").click()
    phone.says("status", "listening has stopped")


def test_pairing_anew_while_listening_loses_no_cough(hearing, clinic):
    phone = Handset(hearing, clinic.url, before=NO_LOCK)
    phone.pair(code_for(clinic.nurse, 2))
    phone.start()
    wait_for(lambda: phone.recordings()[0]["coughs"])
    clinic.study.erase("P2")
    phone.pair(code_for(clinic.nurse, 1), "they are mine")
    phone.stop()
    phone.send()
    (recording,) = phone.recordings()
    assert column(clinic.path, "events", "label").count("cough") == len(recording["coughs"])


def test_real_sound_is_kept_only_when_chosen_and_is_never_sent(hearing, clinic):
    phone, bodies = Handset(hearing, clinic.url, before=NO_LOCK), []
    phone.context.on("request", lambda request: bodies.append(request.post_data or ""))
    phone.pair(code_for(clinic.nurse, 1))
    sounds = """async () => {
      const store = await import("./store.js");
      const { id, coughs } = (await store.recordings()).at(-1);
      const found = await Promise.all(coughs.map(({ number }) => store.soundOf(id, number)));
      return found.filter(Boolean).length;
    }"""
    for is_chosen in (False, True):
        phone.page.get_by_label("Keep the real sound").set_checked(is_chosen)
        phone.start()
        phone.page.wait_for_timeout(3000)
        phone.stop()
        assert phone.recordings()[-1]["coughs"] and bool(phone.page.evaluate(sounds)) == is_chosen
    assert "Everything" in phone.send() and max(map(len, bodies)) < 5000
    phone.page.get_by_label("Keep the real sound").uncheck()
    wait_for(lambda: not phone.page.evaluate(sounds))


def test_a_new_version_is_taken_up_between_nights(hearing, tmp_path):
    write_site(tmp_path)
    threshold = (
        "fetch('model.json').then((own) => own.json()).then((m) => m.detector.thresholds.cough)"
    )
    with static_site(tmp_path) as url:
        phone = Handset(hearing, url, "/", before=NO_LOCK)
        wait_for(lambda: phone.page.evaluate("Boolean(navigator.serviceWorker.controller)"))
        phone.start()
        write_site(tmp_path, threshold=0.77)
        phone.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        waits = "navigator.serviceWorker.ready.then((own) => Boolean(own.waiting))"
        wait_for(lambda: phone.page.evaluate(waits))
        assert phone.page.evaluate(threshold) != 0.77
        with phone.page.expect_event("load"):
            phone.tap("Stop")
        assert phone.page.evaluate(threshold) == 0.77 and phone.recordings()[0]["coverage"]
