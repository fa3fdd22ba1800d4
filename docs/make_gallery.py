"""Write docs/gallery.md and its pictures from the example study: `make figures`."""

import shutil
import tempfile
import textwrap
from pathlib import Path

import pypdfium2

import wfreport

DOCS = Path(__file__).parent
INTRODUCTION = """# Gallery

Each picture is a page of the synthetic study that `wfreport example` writes, with the lines that give it in place of
that spec's `outputs`. The [spec](spec.md#options-of-the-figures) has every option.
"""
# The output's name, a heading, and its lines under `outputs`.
PICTURES = (
    ("overview", "The look on one page", "overview: true"),
    ("decision", "The chance of meeting the plan", "decision: true"),
    ("response", "The response table", "response: true"),
    ("adjusted", "The projected waterfall", "adjusted: {band: both}"),
    ("waterfall", "A waterfall colored by response", "waterfall: {color: CBOR}"),
    (
        "women",
        "A waterfall of a subgroup, to a shell",
        """women:
  type: waterfall
  number: 14.2.1.1
  where: "SEX = 'F'"
  color: TRT01P
  label: CBOR
  tracks: [AGE]
  ylim: [-60, 20]
  marks:
    Progression: {where: "PARAMCD = 'OVR' and AVALC = 'PD'"}""",
    ),
    ("spider", "A spider plot", "spider: {color: CBOR, unit: months}"),
    (
        "swimmer",
        "A swimmer plot",
        """swimmer:
  where: "TRT01PN = 2"
  tracks: [SEX, AGE]
  events:
    Stopped for an adverse event:
      dataset: adsl
      where: "DCTREAS = 'ADVERSE EVENT'"
      date: EOTDT""",
    ),
)


def gallery_text() -> str:
    sections = (
        f"## {heading}\n\n```yaml\noutputs:\n{textwrap.indent(lines, '  ')}\n```\n\n![{heading}](gallery/{name}.png)\n"
        for name, heading, lines in PICTURES
    )
    return "\n".join([INTRODUCTION, *sections])


def write_package(work: Path) -> Path:
    study = shutil.copytree(DOCS.parent / "example_adam", work / "study")
    spec = (study / "spec.yaml").read_text(encoding="utf-8").partition("\noutputs:")[0]
    outputs = textwrap.indent("\n".join(lines for _, _, lines in PICTURES), "  ")
    (study / "spec.yaml").write_text(f"{spec}\nstatus: final\noutputs:\n{outputs}\n", encoding="utf-8")
    return wfreport.run(study / "spec.yaml", work / "out")


def main() -> None:
    (DOCS / "gallery").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        out = write_package(Path(work))
        for name, _, _ in PICTURES:
            page = pypdfium2.PdfDocument(next(out.glob(f"tlf/*-{name}.pdf")).read_bytes())[0]
            picture = page.render(scale=1.6, crop=(25, 20, 25, 45)).to_pil().convert("RGB")
            picture.quantize(128).save(DOCS / "gallery" / f"{name}.png", optimize=True)
    (DOCS / "gallery.md").write_bytes(gallery_text().encode())


if __name__ == "__main__":
    main()
