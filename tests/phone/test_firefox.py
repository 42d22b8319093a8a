"""The page in real Firefox, which reports back by asking its host for a name."""

import json
import shutil
import subprocess
from urllib.parse import unquote

import tussis
from tests.server import static_site
from tests.support import RATE, need, wait_for, write
from tussis.measures.scoring import match
from tussis.phone.site import write_site

HARNESS = """<iframe src="./"></iframe><script type="module">
const report = (result) => fetch(`report/${encodeURIComponent(JSON.stringify(result))}`);
const pause = () => new Promise((resolve) => setTimeout(resolve, 200));
try {
  const $ = (id) => frames[0].document.getElementById(id);
  while (!$("welcome") || $("welcome").hidden) await pause();
  const chosen = new DataTransfer();
  chosen.items.add(new File([await (await fetch("a.wav")).blob()], "a.wav"));
  $("file").files = chosen.files;
  $("file").dispatchEvent(new Event("change"));
  while (!$("files").textContent && !$("unread").textContent) await pause();
  const store = await import("./store.js");
  const events = await store.eventsOf((await store.recordings())[0].id);
  report(events.filter((own) => !own.near_miss).map((own) => [own.start_ms / 1000, own.label]));
} catch (error) {
  report(`${error}`);
}
</script>"""


def test_it_agrees_with_count_in_firefox(real, tmp_path):
    firefox = shutil.which("firefox-esr") or shutil.which("firefox")
    need(firefox, "Firefox")
    write_site(site := tmp_path / "site")
    sound, asked = write(site / "a.wav", real[0][: 70 * RATE]), []
    (site / "harness.html").write_text(HARNESS)
    with static_site(site, asked) as url:
        # Whatever Firefox would fetch from elsewhere goes to this host too, which has none of it.
        proxy = {"http": "127.0.0.1", "http_port": int(url.rpartition(":")[2]), "type": 1}
        proxy |= {"ssl": proxy["http"], "ssl_port": proxy["http_port"]}
        (profile := tmp_path / "profile").mkdir()
        lines = (f'user_pref("network.proxy.{k}", {json.dumps(v)});' for k, v in proxy.items())
        (profile / "user.js").write_text("\n".join(lines))
        command = [
            firefox,
            "--headless",
            "--no-remote",
            "--profile",
            profile,
            f"{url}/harness.html",
        ]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as running:
            try:
                path, *_ = wait_for(lambda: [own for own in asked if "/report/" in own], 240)
            finally:
                running.terminate()
    found, events = json.loads(unquote(path.rpartition("/")[2])), tussis.detect(sound).events
    pairs = match([start for start, _ in found], [event.start for event in events], 0.06)
    same = sum(found[i][1] == events[j].label for i, j in pairs)
    assert len(events) > 30 and same >= 0.97 * max(len(found), len(events))
