"""A headless LibreOffice, reached through a named pipe."""

import builtins
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

from .tools import missing, program


def import_uno():
    sys.path.append("/usr/lib/python3/dist-packages")  # where Debian's python3-uno puts it
    plain_import = builtins.__import__
    try:
        import uno
        import unohelper
    except ImportError:
        missing("LibreOffice's Python bridge (python3-uno)")
    finally:
        sys.path.pop()
        builtins.__import__ = plain_import  # uno's own turns ModuleNotFoundError into an error that tqdm misses
    return uno, unohelper


class Office:
    def __init__(self, uno, context):
        self.uno, self.context = uno, context
        self.desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)

    def _options(self, **values):
        return tuple(
            self.uno.createUnoStruct("com.sun.star.beans.PropertyValue", name, 0, value, 0)
            for name, value in values.items()
        )

    @contextmanager
    def opened(self, path):
        document = self.desktop.loadComponentFromURL(
            path.as_uri(), "_blank", 0, self._options(Hidden=True, MacroExecutionMode=4)
        )
        try:
            yield document
        finally:
            document.close(True)

    def save_as(self, document, path, kind="Calc MS Excel 2007 XML"):
        document.storeToURL(path.as_uri(), self._options(FilterName=kind))


@contextmanager
def running_office(profile):
    soffice = program("soffice")
    uno, _ = import_uno()
    address = f"pipe,name=charlie{os.getpid()};urp;"
    command = [soffice, "--headless", "--norestore", f"-env:UserInstallation={profile.as_uri()}", f"--accept={address}"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    office = None
    try:
        for _ in range(600):
            with suppress(uno.getClass("com.sun.star.connection.NoConnectException")):
                office = Office(uno, resolver.resolve(f"uno:{address}StarOffice.ComponentContext"))
                break
            time.sleep(0.1)
        assert office, "LibreOffice did not start"
        yield office
    finally:
        with suppress(Exception):
            office.desktop.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        process.kill()
