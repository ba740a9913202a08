"""Writes the papers of a plan that has an operation."""

from __future__ import annotations

from pathlib import Path

from evacgis.messages import say
from evacgis.progress import step
from evacgis.report.content.digest import Digest
from evacgis.report.papers.common import Papers
from evacgis.report.papers.notice import notice_html
from evacgis.report.papers.order import order_html

ORDER, NOTICE = "order.html", "notice.html"


def write_papers(digest: Digest, folder: Path) -> None:
    step(say("step.papers"))
    papers = Papers(digest)
    (folder / ORDER).write_text(order_html(papers), encoding="utf-8")
    (folder / NOTICE).write_text(notice_html(papers), encoding="utf-8")
