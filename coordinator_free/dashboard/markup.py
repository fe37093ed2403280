"""HTML and SVG as element trees. A string is always text, so no name can turn into markup."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, tostring

Content = Element | str | None | Iterable["Content"]


def tag(element_name: str, /, *content: Content, **attributes: str | float | None) -> Element:
    """`aria_label` stands for aria-label, and `class_` for class. None is left out."""
    element = Element(element_name)
    for key, value in attributes.items():
        if value is not None:
            element.set(key.rstrip("_").replace("_", "-"), str(value))
    _append(element, content)
    return element


def _append(parent: Element, content: Content) -> None:
    if isinstance(content, Element):
        parent.append(content)
    elif isinstance(content, str) and len(parent):
        parent[-1].tail = (parent[-1].tail or "") + content
    elif isinstance(content, str):
        parent.text = (parent.text or "") + content
    elif content is not None:
        for part in content:
            _append(parent, part)


def to_html(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")


def section(key: str, title: str, *content: Content) -> Element:
    return tag(
        "section", tag("h2", title, id=f"{key}-title"), content, id=key, aria_labelledby=f"{key}-title"
    )


def note(text: str) -> Element:
    return tag("p", text, class_="note")


def scroller(key: str, label: str, content: Content) -> Element:
    """For what may be wider than the window. It takes focus, so that the arrow keys move it."""
    return tag(
        "div", content, id=f"{key}-scroller", class_="scroller", tabindex=0, role="group", aria_label=label
    )


def disclosure(key: str, summary: Content, *content: Content, opened: bool = False) -> Element:
    """The ids let the live page keep it open, and in focus, when it is redrawn."""
    return tag(
        "details", tag("summary", summary, id=f"{key}-summary"), content, id=key, open="" if opened else None
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[Content]]) -> Element:
    """The first cell of a row heads it."""
    body = (tag("tr", tag("th", first, scope="row"), (tag("td", c) for c in rest)) for first, *rest in rows)
    head = tag("tr", (tag("th", heading, scope="col") for heading in headings))
    return tag("table", tag("thead", head), tag("tbody", body))
