"""Runs a `main.py` as Lite would, from the standard library, numpy and xlwings alone. The result is JSON."""

import json
import sys

import xlwings


def run(code, calls):
    options = {}

    def arg(name, **given):
        options[name] = given
        return lambda function: function

    def delivered(name, value):
        """Only with err_to_str does an error survive. A single row arrives flat, unless two dimensions are asked."""
        if value is None:
            return None
        keeps_errors = options[name].get("err_to_str")
        rows = [[None if c == "" or (str(c).startswith("#") and not keeps_errors) else c for c in row] for row in value]
        return rows[0] if len(rows) == 1 and options[name].get("ndim") != 2 else rows

    exec(code, {})  # with xlwings' own decorators, and then again, as Lite does
    xlwings.arg = arg
    exec(code, main := {})

    def answer(formula, given):
        try:
            return main[formula](**{name: delivered(name, value) for name, value in given.items()})
        except Exception as error:
            return {"raised": str(error)}

    answers = [answer(*call) for call in calls]
    return json.dumps({"answers": answers, "from": sys.modules["charlie_xl"].__file__, "platform": sys.platform})


if __name__ == "__main__" and len(sys.argv) > 1:
    with open(sys.argv[1], encoding="utf-8") as file:
        print(run(**json.load(file)))
