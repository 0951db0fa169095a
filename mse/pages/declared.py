"""The figures that plug-ins declare, as sections of a page."""

import logging
from collections.abc import Iterable, Iterator

from matplotlib.figure import Figure as Drawing

from mse.errors import describe
from mse.plugins.definitions import Figure

from .page import Section


def figure_sections(figures: Iterable[Figure], of: str, *subject: object) -> Iterator[Section]:
    """A section for each figure of this kind that draws anything. One that fails spoils no other."""
    for figure in dict.fromkeys(each for each in figures if each.of == of):
        try:
            drawn = figure(*subject)
            panels = [drawn] if isinstance(drawn, Drawing) else list(drawn or ())
            if not all(isinstance(panel, Drawing) for panel in panels):
                raise TypeError("it must return or yield matplotlib figures")
        except Exception as error:
            text = f"The figure {figure.name} could not be drawn: {describe(error)}"
            logging.getLogger("mse").warning("%s", text)
            yield Section(figure.heading, text)
            continue
        if panels:
            yield Section(figure.heading, figure.description, figures=panels)
