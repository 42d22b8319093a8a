"""What a double click runs. It has no console, so output goes to a log, and a failure to a box."""

import ctypes
import sys
import traceback

_ERROR_ICON = 0x10


def main() -> None:
    from tussis.web.personal import data_folder

    log = data_folder() / "app.log"
    sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8", errors="replace")
    from tussis.web.desktop.launch import launch

    launch(port=0, opens_browser=True)


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        if sys.stderr:
            traceback.print_exc()
        said = f"Tussis could not start. / Tussis no pudo iniciarse.\n\n{error}"
        ctypes.windll.user32.MessageBoxW(None, said, "Tussis", _ERROR_ICON)
        raise SystemExit(1) from None
