"""xlwings, without its habit on Windows of ending, as Python exits, every Excel that shows no workbook."""

import atexit
import sys

import xlwings as xw

__all__ = ["xw"]

if windows := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(windows.cleanup)
    windows.Apps.cleanup = staticmethod(lambda: None)  # quitting an Excel of our own would call it too
