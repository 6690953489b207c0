"""Import xlwings from here. Otherwise, as Python exits on Windows, it ends every Excel that shows no workbook."""

import atexit
import sys

import xlwings as xw

__all__ = ["xw"]

if windows := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(windows.cleanup)
    windows.Apps.cleanup = staticmethod(lambda: None)  # Quitting an Excel of our own would call it too.
