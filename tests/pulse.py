"""A private PulseAudio server, whose null sink stands in for a microphone."""

import os
import subprocess
import sys

from tests.support import wait_for


class Pulse:
    def __init__(self, home):
        self.home, self.processes = home, []
        socket = home / "socket"
        (home / ".asoundrc").write_text('pcm.fakemic { type pulse; device "room.monitor" }\n')
        (home / "client.conf").write_text("autospawn = no\n")
        self.env = os.environ | {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_CLIENTCONFIG": str(home / "client.conf"),
            "DBUS_SESSION_BUS_ADDRESS": "disabled:",
        }
        module = f"module-native-protocol-unix auth-anonymous=1 socket={socket}"
        self.start("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", module)
        wait_for(socket.exists)
        self.plug()

    def start(self, *command, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(
            subprocess.Popen(list(map(str, command)), env=self.env, **quiet | options)
        )
        return self.processes[-1]

    def run(self, *command):
        return subprocess.check_output(
            list(map(str, command)), env=self.env, text=True, timeout=120
        )

    def plug(self):
        form = ("sink_name=room", "rate=16000", "channels=1")
        self.module = self.run("pactl", "load-module", "module-null-sink", *form).strip()

    def unplug(self):
        self.run("pactl", "unload-module", self.module)

    def play(self, path):
        self.run("paplay", "--device=room", path)

    def listen(self, *options):
        """Start `tussis listen`, and return once it hears."""
        self.log = self.home / "listen.log"
        with self.log.open("w") as log:
            command = (sys.executable, "-m", "tussis", "listen", "--device", "fakemic", *options)
            process = self.start(*command, stderr=log)
        self.says("Listening")
        return process

    def says(self, words):
        wait_for(lambda: words in self.log.read_text())
