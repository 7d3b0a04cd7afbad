"""Drives headless Chromium through its DevTools protocol, over a pair of pipes."""

import base64
import json
import os
import select
import shutil
import subprocess
import tempfile

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = (
    "--headless --disable-gpu --disable-3d-apis --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
AT_REST = """new Promise((done) => {
  const look = () => (document.body.hasAttribute("aria-busy") ? setTimeout(look, 10) : done());
  requestAnimationFrame(look);
})"""


class Browser:
    """One tab, which has no WebGL. `faults` lists its script errors, and its requests for anything but the page."""

    def __init__(self):
        self.profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        words = [CHROMIUM, *FLAGS.split(), f"--user-data-dir={self.profile.name}"]
        words += ["--no-sandbox"] * (os.geteuid() == 0)
        # Chromium reads descriptor 3 and writes 4.
        line = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *words]
        self.process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.unread, self.count, self.session, self.address, self.loaded, self.faults = b"", 0, {}, "", False, []
        tab = self.send("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.send("Target.attachToTarget", targetId=tab, flatten=True)
        for domain in "Page", "Runtime", "Network", "Log":
            self.send(f"{domain}.enable")

    def close(self):
        self.process.stdin.close()
        self.process.wait(60)
        self.process.stdout.close()
        self.profile.cleanup()

    def receive(self):
        while b"\0" not in self.unread:
            if not select.select([self.process.stdout], [], [], 120)[0] or not (
                more := self.process.stdout.read(1 << 20)
            ):
                raise RuntimeError("Chromium does not answer")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        event, details = message.get("method"), message.get("params")
        self.loaded |= event == "Page.loadEventFired"
        is_error = event == "Log.entryAdded" and details["entry"]["level"] == "error"
        if is_error or event in ("Runtime.exceptionThrown", "Page.javascriptDialogOpening"):
            self.faults.append(details)
        if event == "Network.requestWillBeSent" and details["request"]["url"] not in (self.address, "data:,"):
            self.faults.append(details["request"]["url"])
        return message

    def send(self, method, **details):
        self.count += 1
        request = {"id": self.count, "method": method, "params": details, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self.receive()).get("id") != self.count:
            pass
        if "error" in message:
            raise RuntimeError(message["error"])
        return message["result"]

    def open(self, file, phone=False):
        size = {"width": 360, "height": 740} if phone else {"width": 1280, "height": 900}
        self.send("Emulation.setDeviceMetricsOverride", **size, deviceScaleFactor=1 + phone, mobile=phone)
        self.send("Emulation.setTouchEmulationEnabled", enabled=phone)
        self.address, self.loaded = file.as_uri(), False
        self.send("Page.navigate", url=self.address)
        while not self.loaded:
            self.receive()

    def run(self, script):
        """The value of the script, once the page has drawn what it had to."""
        for expression in AT_REST, script:
            done = self.send("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in done:
            raise RuntimeError(done["result"])
        return done["result"].get("value")

    def middle_of(self, selector):
        return self.run(
            f"""{{
            const node = document.querySelector({json.dumps(selector)});
            node.scrollIntoView({{ block: "center" }});
            const box = node.getBoundingClientRect();
            [box.left + box.width / 2, box.top + box.height / 2];
            }}"""
        )

    def drag(self, start, end):
        """With the mouse. It is a click if they are the same."""
        for kind, (x, y) in ("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", buttons=1, clickCount=1)

    def click(self, selector):
        self.drag(*[self.middle_of(selector)] * 2)

    def touch(self, *steps):
        """Each step has a place for each finger."""
        for k, fingers in enumerate([*steps, []]):
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            kind = "touchStart" if k == 0 else "touchMove" if fingers else "touchEnd"
            self.send("Input.dispatchTouchEvent", type=kind, touchPoints=points)

    def press(self, key):
        for kind in "keyDown", "keyUp":
            self.send("Input.dispatchKeyEvent", type=kind, key=key)

    def screenshot(self):
        """A PNG of the whole page."""
        width, height = self.run("[innerWidth, document.documentElement.scrollHeight]")
        whole = {"x": 0, "y": 0, "width": width, "height": height, "scale": 1}
        return base64.b64decode(self.send("Page.captureScreenshot", clip=whole, captureBeyondViewport=True)["data"])
