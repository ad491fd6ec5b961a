"""Hands a file to the browser. A data address needs no file server, so Voilà can do it too."""

import base64
import html
import uuid

from afbf_widgets import markup

_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="


class Download:
    """A link to the last file offered, which follows itself once."""

    def __init__(self) -> None:
        self.widget = markup.text("", "download")

    def offer(self, name: str, content: bytes | str) -> None:
        data = content.encode() if isinstance(content, str) else content
        address = f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
        # Widgets' HTML runs no <script>, but an image's handler does. The key keeps a
        # reloaded page from downloading the file again.
        key = f"afbf-{uuid.uuid4().hex}"
        once = (
            f"if(!localStorage['{key}'])"
            f"{{localStorage['{key}']=1;this.previousElementSibling.click()}}"
        )
        self.widget.value = (
            f'Downloaded <a download="{html.escape(name)}" href="{address}">{markup.escape(name)}'
            f'</a><img alt="" src="{_PIXEL}" onload="{once}"> ({len(data) / 1000:,.1f} kB).'
        )
