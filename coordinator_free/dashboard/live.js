// Asks for the page again, and replaces only the parts that differ. The server draws everything.
"use strict";

const PAUSE_MS = 500;
const PATIENCE_MS = 8000;
const PARTS = "header > [id]:not(#lost), main > [id]";

const partsOf = (page) => [...page.querySelectorAll(PARTS)];
// As the server sent them, since a reader who opens a round changes the page's own HTML.
const sourcesOf = (page) => new Map(partsOf(page).map((part) => [part.id, part.innerHTML]));

let sources = sourcesOf(document);
let shownTag = null;

function show(page) {
  const fresh = sourcesOf(page);
  if ([...fresh.keys()].join() !== [...sources.keys()].join()) {
    location.reload();
    return;
  }
  for (const part of partsOf(page)) {
    if (fresh.get(part.id) !== sources.get(part.id)) redraw(document.getElementById(part.id), part);
  }
  sources = fresh;
  document.title = page.title;
}

// The reader keeps their focus, what they opened, and how far they scrolled.
function redraw(part, fresh) {
  const focused = part.contains(document.activeElement) ? document.activeElement.id : "";
  const places = [...part.querySelectorAll("details, .scroller")].map((old) => [old.id, old.open, old.scrollLeft]);
  part.replaceChildren(...fresh.childNodes);
  for (const [id, open, scrollLeft] of places) {
    const element = document.getElementById(id);
    if (element) Object.assign(element, open === undefined ? { scrollLeft } : { open });
  }
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function setLost(lost) {
  const alarm = document.getElementById("lost");
  const text = lost ? "⚠ No dashboard: its server does not answer, so this page may be out of date." : "";
  if (alarm.textContent !== text) alarm.textContent = text;
  alarm.className = lost ? "alarm" : "";
  document.getElementById("banner").hidden = lost;
}

async function follow() {
  try {
    const response = await fetch(location.pathname, { cache: "no-cache", signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!response.ok) throw new Error(response.statusText);
    const [tag, html] = [response.headers.get("ETag"), await response.text()];
    if (tag === null || tag !== shownTag) show(new DOMParser().parseFromString(html, "text/html"));
    shownTag = tag;
    setLost(false);
  } catch {
    setLost(true);
  }
  setTimeout(follow, PAUSE_MS);
}

follow();
