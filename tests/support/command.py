"""Runs the `evacgis` command in this process."""

import contextlib
import contextvars
import io
import sys
from dataclasses import dataclass
from unittest import mock

from evacgis.cli.main import main


@dataclass(frozen=True)
class Result:
    status: int
    out: str
    err: str

    @property
    def refusal(self):
        """The one message of a run that was given bad input."""
        said = [line for line in self.err.splitlines() if not line.endswith(" ...")]
        assert (self.status, self.out, len(said)) == (2, "", 1), self
        assert said[0].startswith("error: ")
        return said[0]


def run(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["evacgis", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            contextvars.copy_context().run(main)
        except SystemExit as end:
            status = end.code
    return Result(status, out.getvalue(), err.getvalue())
