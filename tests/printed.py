"""The demo's waltz as a PDF: a blank title page, then three small pages. Run this file to typeset it again."""

import subprocess
import tempfile
from pathlib import Path

WALTZ = Path(__file__).with_name("waltz.pdf")
BREAKS = {"5": "new-system", "9": "new-page", "13": "new-system", "17": "new-page", "21": "new-system"}  # by bar
_LAYOUT = """<defaults><scaling><millimeters>7</millimeters><tenths>40</tenths></scaling>
<page-layout><page-height>1200</page-height><page-width>850</page-width></page-layout></defaults>"""

if __name__ == "__main__":
    import pypdfium2
    from lxml import etree

    from leggio.clients import demo

    root = etree.parse(demo.SCORE).getroot()
    etree.strip_elements(root, "defaults", "print")
    root.find("part-list").addprevious(etree.fromstring(_LAYOUT))
    for number, kind in BREAKS.items():
        root.find(f"part/measure[@number='{number}']").insert(0, etree.Element("print", {kind: "yes"}))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "waltz.musicxml").write_bytes(etree.tostring(root))
        subprocess.run(["mscore3", "-platform", "offscreen", "-o", "set.pdf", "waltz.musicxml"], cwd=folder, check=True)
        document = pypdfium2.PdfDocument(Path(folder, "set.pdf").read_bytes())
        document.new_page(*document[0].get_size(), index=0)
        document.save(WALTZ)
