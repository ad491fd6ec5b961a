"""An executed notebook as one HTML page that needs no network and runs no script."""

import base64
import html
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ziamath
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

STYLE = Path(__file__).with_name("report.css")


def notebook_html(notebook: NotebookNode, title: str) -> str:
    """The prose and what the cells displayed, without their code or their printed text."""
    return html_page(title, "\n".join(_parts(notebook)))


def html_page(title: str, body: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{html.escape(title)}</title>\n<link rel="icon" href="data:,">\n'
        f"<style>\n{STYLE.read_text(encoding='utf-8')}</style>\n</head>\n"
        f"<body>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def formula_svg(latex: str, inline: bool) -> str:
    """A formula drawn as paths, or its source where it cannot be drawn."""
    ziamath.config.svg2 = False  # SVG 2 shares glyphs by id, and ids would repeat in one page
    try:
        drawing = ziamath.Latex(latex, size=16 if inline else 17, inline=inline)
        svg, depth = str(drawing.svg()), drawing.getyofst()
    except Exception:  # a user's family may state any LaTeX
        return f'<code class="undrawn">{html.escape(latex)}</code>'
    shift = f' style="vertical-align:{depth:.1f}px"' if inline else ""
    label = f'<svg class="formula" role="img" aria-label="{html.escape(latex)}"{shift} '
    svg = svg.replace("<svg ", label, 1)
    return svg if inline else f'<span class="display">{svg}</span>'


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return formula_svg(body, inline=True)

    def block_math(self, body: str) -> str:
        return formula_svg(body, inline=False)


def _parts(notebook: NotebookNode) -> Iterator[str]:
    markdown = MarkdownWithMath(renderer=_Renderer(exclude_anchor_links=True))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield markdown.render(cell.source)
        for output in cell.get("outputs", ()):
            yield _output(output.get("data", {}))


def _output(data: dict[str, Any]) -> str:
    if "image/svg+xml" in data:  # as an image, so that the ids of two figures cannot clash
        encoded = base64.b64encode(data["image/svg+xml"].encode()).decode()
        return (
            f'<figure><img src="data:image/svg+xml;base64,{encoded}" '
            f'alt="{html.escape(data["text/plain"])}"></figure>'
        )
    if "text/latex" in data:
        return f"<p>{formula_svg(data['text/latex'][2:-2], inline=False)}</p>"
    return str(data.get("text/html", ""))
