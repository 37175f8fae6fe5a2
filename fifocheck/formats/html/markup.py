"""Elements and their style. Only `Markup` is trusted: any other string is escaped."""

from html import escape

from fifocheck.formats.text import one_line

# Text keeps the colour of its surroundings and tints are translucent, so any theme suits it.
# The long selectors outrank a notebook's own rules for tables.
STYLE = """
div.fifocheck { line-height: 1.5; overflow-x: auto; }
div.fifocheck p { margin: .5em 0; padding: 0; max-width: 60em; overflow-wrap: anywhere; }
div.fifocheck table.fc-table { margin: .6em 0; border: 0; border-collapse: collapse;
  table-layout: auto; color: inherit; font-size: inherit; }
div.fifocheck table.fc-table tbody tr { background: none; }
div.fifocheck table.fc-table th, div.fifocheck table.fc-table td { padding: .15em .6em;
  border: 0; max-width: 52em; text-align: left; vertical-align: baseline; }
div.fifocheck table.fc-table th { font-weight: 600; white-space: nowrap; }
div.fifocheck table.fc-table tr .fc-number { text-align: right; }
div.fifocheck table.fc-table tbody.fc-slot { border-top: 1px solid #8886; }
.fifocheck .fc-fact { white-space: pre-wrap; overflow-wrap: anywhere; }
.fifocheck .fc-badge { padding: .15em .6em; border-radius: .3em; font-weight: 700; }
.fifocheck .fc-packet { display: inline-block; box-sizing: content-box; min-width: 2ch;
  margin: .1em 0; padding: 0 .35em; border: 1px solid #888; border-radius: .3em;
  font-family: ui-monospace, Menlo, Consolas, monospace; text-align: center; white-space: pre; }
.fifocheck .fc-good, .fifocheck .fc-accepted, .fifocheck .fc-sent { background: #2ea04348; }
.fifocheck .fc-bad, .fifocheck .fc-rejected { background: #f8514940; }
.fifocheck .fc-unsure, .fifocheck .fc-pushed-out { background: #e8a01058; }
.fifocheck .fc-plain, .fifocheck .fc-served { background: #388bfd40; }
.fifocheck .fc-gone { border-style: dashed; }
.fifocheck .fc-marked { box-shadow: inset 0 0 0 2px #8889; }
.fifocheck .fc-watched { outline: 2px solid #a371f7; outline-offset: -1px; font-weight: 700; }
.fifocheck .fc-free { border-color: #8883; color: #888; }
.fifocheck .fc-sign { display: inline-block; margin-right: .8em; }
.fifocheck .fc-quiet { opacity: .75; }
"""


class Markup(str):
    """Finished HTML."""


def joined(*parts: object, gap: str = "") -> Markup:
    escaped = (part if isinstance(part, Markup) else escape(one_line(str(part))) for part in parts)
    return Markup(gap.join(escaped))


def tag(name: str, *children: object, look: str = "", **attributes: object) -> Markup:
    """`look` lists classes of `STYLE`, without their prefix."""
    if look:
        attributes["class"] = " ".join(f"fc-{word}" for word in look.split())
    listed = "".join(f' {key}="{escape(str(value))}"' for key, value in attributes.items())
    return Markup(f"<{name}{listed}>{joined(*children)}</{name}>")


def fragment(*parts: Markup) -> Markup:
    # A notebook would typeset a name with two dollar signs in it as a formula.
    classes = {"class": "fifocheck tex2jax_ignore mathjax_ignore"}
    return tag("div", tag("style", Markup(STYLE)), joined(*parts, gap="\n"), look="", **classes)


def page(title: str, body: Markup) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
{tag("title", title)}
</head>
<body style="margin: 1.5em; font-family: system-ui, sans-serif; font-size: 15px">
{body}
</body>
</html>
"""
