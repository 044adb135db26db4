"""Users' text in a figure: never read as mathematics or TeX, and in a font that has its letters."""

from collections.abc import Iterable
from typing import Any

from attrs import frozen
from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.textpath import text_to_path

_FAMILY = "DejaVu Sans"


@frozen
class Lettering:
    families: tuple[str, ...]

    @classmethod
    def covering(cls, texts: Iterable[str]) -> "Lettering":
        """Matplotlib's own font, followed by any installed ones that have letters which it lacks."""
        missing = {ord(letter) for text in texts for letter in text}
        families = []
        regular = {font.name for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)}
        for family in [_FAMILY, *sorted(regular, key=lambda name: ("Sans" not in name, name))]:
            if not missing:
                break
            if family.replace(" ", "").startswith(("LastResort", ".", "cm", "STIX")):
                continue  # Placeholder, hidden system and mathematical fonts: none draws real letters.
            try:
                font = get_font(fontManager.findfont(FontProperties(family=[family])))
            except (OSError, RuntimeError):
                continue
            found = {code for code in missing if font.get_char_index(code)}
            if found:
                families.append(family)
                missing -= found
        return cls(tuple(dict.fromkeys([_FAMILY, *families])))

    def style(self, size: float, *, bold: bool = False) -> dict[str, Any]:
        """Keywords for `Axes.text`."""
        return {"fontproperties": self._font(size, bold), "parse_math": False, "usetex": False}

    def inches(self, text: str, size: float, *, bold: bool = False) -> float:
        """How wide the text is."""
        width, _, _ = text_to_path.get_text_width_height_descent(text, self._font(size, bold), ismath=False)
        return float(width) / 72

    def _font(self, size: float, bold: bool) -> FontProperties:
        # A fallback font may have no bold face, and matplotlib would complain of that.
        weight = "bold" if bold and len(self.families) == 1 else "normal"
        return FontProperties(family=list(self.families), size=size, weight=weight, style="normal")
