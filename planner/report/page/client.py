"""The one page for a client, and its appendix."""

import base64
from collections.abc import Sequence

from planner.planning.choice import Choice
from planner.report.page.render import render
from planner.report.pictures.choice import choice_picture
from planner.report.tables import client
from planner.report.tables.table import ReportTable
from planner.study.document import DocumentSpec


def client_pages(
    stem: str,
    title: str,
    choice: Choice,
    document: DocumentSpec,
    details: Sequence[ReportTable],
    layouts: bytes | None = None,
) -> dict[str, bytes]:
    letters, appendix = client.letters(choice), f"{stem}-appendix.html"
    chart = choice_picture(choice, letters) if any(each.priced for each in choice.standings) else None
    shared = {"title": title, "document": document, "letters": letters}
    return {
        f"{stem}.html": render(
            "client.html",
            answer=client.answer(choice),
            others=len(choice.names) - len(letters),
            chart=chart and base64.b64encode(chart).decode(),
            costs=client.choice_table(choice),
            doubts=client.doubts(choice),
            appendix=appendix,
            **shared,
        ),
        appendix: render(
            "appendix.html",
            tables=[client.choice_table(choice, whole=True), *details],
            doubts=client.doubts(choice, whole=True),
            layouts=layouts and base64.b64encode(layouts).decode(),
            **shared,
        ),
    }
