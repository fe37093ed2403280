"""Runs the `cfree` command lines on stdin in one process, and prints each one's exit status and output."""

import io
import json
import sys
from contextlib import redirect_stdout

import coordinator_free
from coordinator_free.cli.app import app, main


def answer(line):
    sys.argv, status = ["cfree", *line.split()], 0
    app.registered_commands.clear()
    with redirect_stdout(io.StringIO()) as output:
        try:
            main()
        except SystemExit as ended:
            status = ended.code or 0
    text = output.getvalue()
    return {"status": status, "json": json.loads(text) if "--json" in line and text else None}


print(json.dumps([coordinator_free.__file__, {line: answer(line) for line in json.load(sys.stdin)}]))
