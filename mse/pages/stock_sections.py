"""The sections of a report that show one fit of one stock. Each is left out if it has nothing to show."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from mse import figures
from mse.assessment.catch_options import CatchOptions
from mse.assessment.fit import Assessment
from mse.assessment.stock_fit import Reading, StockFit, by_class
from mse.biology import Array, ogive
from mse.data.arrays import split_key
from mse.data.quantity import Quantity
from mse.data.schedules import maturity_at_age
from mse.data.stock import Stock
from mse.figures import status
from mse.figures.data import fleets
from mse.figures.estimates import NUMBERS
from mse.figures.fits import mean_fit, yearly_fits
from mse.plugins.outputs import Predicted
from mse.toolkit import plots

from . import stock_tables as tables
from .declared import figure_sections
from .page import Section
from .stock_findings import measures
from .stock_words import is_share, is_shared, plainly, sentence
from .wording import as_sentence, named

MOST_RETROSPECTIVES = 3
#: More notes than this go in a table.
MOST_NOTES = 40
KOBE = (
    "The stock against the fishing, year by year. Green is a stock above the size that gives the "
    "largest catch in the long run (MSY), fished lightly enough to stay there. Red is the reverse."
)
OPTIONS = (
    "What one year's fishing would catch, and the stock that it would leave. FMSY is the fishing "
    "mortality that gives the largest catch in the long run. These are not advice, as they "
    "keep no safety margin. Each row holds the fishing mortality fixed and lets the catch vary, "
    "even one that is chosen to repeat the last catch. A fixed catch is riskier: if the stock is "
    "smaller than was thought, it takes more of it."
)
ONE_OPTION = "This fit gives only the catch at FMSY, and does not say what that would leave."
PEELS = (
    "The fit is made again without the last year's data, then the last two years', and so on. Each "
    "is a peel. The table has each peel's last estimate over the full fit's for that year, less 1, "
    "and Mohn's ρ is their mean. Above 0, the latest estimates have been revised downward as data "
    "came in. A ρ near 0 shows that a method is steady, and not that it is right."
)
PRIORS = (
    "A prior is what was assumed before the fit. Where the estimate and its range look like the "
    "prior, the data said little, and the result rests on the assumption. A method that adds its "
    "own error to a range can end with one as wide as the prior even when the data say more."
)
RESIDUALS = (
    "A residual is the gap between the data and the fit. Runs of one sign, along years or "
    "cohorts, show where the model is wrong."
)


def as_percent(axis: Axis, words: Quantity) -> None:
    if is_share(words):
        axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g}%")


def series_in_order(fit: StockFit) -> list[str]:
    """Its leading measures of status first."""
    return sorted(fit.series, key=lambda name: name not in measures(fit))


def history(fit: StockFit, name: str) -> Figure:
    figure = status.history(fit.series[name], plainly(fit.words(name)), fit.years_at_bound)
    as_percent(figure.axes[0].yaxis, fit.words(name))
    return figure


def side_by_side(title: str, readings: dict[str, Reading], words: Quantity) -> Figure:
    figure = status.side_by_side(title, readings, plainly(words))
    as_percent(figure.axes[0].xaxis, words)
    return figure


def state(fit: StockFit) -> Iterator[Section]:
    names = [name for name in measures(fit) if name in fit.series]
    panels, facts = [history(fit, name) for name in names], tables.terms(map(fit.words, names))
    size, pressure = (fit.series.get(name) for name in ("sb_sbmsy", "f_fmsy"))
    if size is not None and pressure is not None and is_shared(fit.words("sb_sbmsy")):
        years = size.index.intersection(pressure.index)
        if years.size:
            panels.append(
                status.kobe_path(size.loc[years], pressure.loc[years], fit.years_at_bound)
            )
            facts["Kobe plot"] = KOBE
    if panels:
        yield Section("State of the stock", facts=facts, figures=panels)


def next_year(fit: StockFit, found: CatchOptions) -> Iterator[Section]:
    if found.options:
        text = OPTIONS if len(found.options) > 1 else f"{ONE_OPTION} It keeps no safety margin."
        yield Section("Catch options", text, word_tables=[tables.options_table(fit, found.options)])


def estimates(fit: StockFit) -> Iterator[Section]:
    if fit.estimates:
        shown = [tables.latest_estimates(fit), *tables.curves(fit)]
        yield Section("Estimates", word_tables=shown)


def by_year(fit: StockFit) -> Iterator[Section]:
    """The series that the state of the stock has not shown, such as recruitment, and a table of all."""
    if names := series_in_order(fit):
        others = [name for name in names if name not in measures(fit)]
        yield Section(
            "Year by year",
            facts=tables.terms(map(fit.words, others)),
            figures=[history(fit, name) for name in others],
            word_tables=list(tables.yearly(fit, names)),
        )


def by_size_or_fleet(fit: StockFit) -> Iterator[Section]:
    names = [name for name, rows in fit.estimates.items() if by_class(rows).sum() > 1]
    if selection := _selectivity_by_age(fit) or _selectivity_by_length(fit):
        names = [name for name in names if name != "selectivity"]
        text = (
            "Selectivity is how fully the gear takes fish of each size or age. Where it lies to the "
            "left of maturity, fish are caught before they have spawned."
        )
        yield Section("Which fish are caught", text, figures=[selection])
    if names:
        panels = [figures.by_class(fit.estimates[name], fit.words(name)) for name in names]
        yield Section(
            "By age, length or fleet", facts=tables.terms(map(fit.words, names)), figures=panels
        )


def _without_interval(values: Array) -> Array:
    return np.vstack([values, np.full((2, values.size), np.nan)])


def _selectivity_by_age(fit: StockFit) -> Figure | None:
    rows = fit.estimates.get("selectivity")
    if rows is None or "age" not in rows or rows["age"].isna().any():
        return None
    ages = rows["age"].to_numpy(float)
    curves = {"selectivity": (ages, rows[NUMBERS].to_numpy(float).T)}
    whole_ages = np.arange(ages.max() + 1)
    maturity = maturity_at_age(fit.stock.as_chunk().life_history, whole_ages)
    if maturity is not None:  # A list by age comes as it stands, and may be longer or shorter.
        mature = maturity[0, : whole_ages.size]
        curves["maturity"] = whole_ages[: mature.size], _without_interval(mature)
    return status.selectivity_and_maturity("age", curves)


def _selectivity_by_length(fit: StockFit) -> Figure | None:
    if not {"sl50", "sl95"} <= fit.latest.keys():
        return None
    points = {"selectivity": (fit.latest["sl50"].value, fit.latest["sl95"].value)}
    if fit.stock.has("l50") and fit.stock.has("l95"):
        points["maturity"] = fit.stock.life_history["l50"], fit.stock.life_history["l95"]
    lengths = np.linspace(0, 1.3 * max(x95 for _, x95 in points.values()), 200)
    curves = {name: (lengths, _without_interval(ogive(lengths, *x))) for name, x in points.items()}
    year = fit.latest["sl50"].year
    return status.selectivity_and_maturity(f"length, in {year}" if year else "length", curves)


def retrospective(fit: StockFit) -> Iterator[Section]:
    if fit.peels is None:
        return
    names = [name for name in measures(fit) or fit.latest if fit.mohn_rho(name)[1]]
    panels = []
    for name in names[:MOST_RETROSPECTIVES]:
        panels.append(figures.retrospective(fit.peels, plainly(fit.words(name))))
        as_percent(panels[-1].axes[0].yaxis, fit.words(name))
    shown = list(tables.peel_tables(fit.peels, fit.words))
    yield Section("Retrospective", PEELS, figures=panels, word_tables=shown)


def priors(fit: StockFit) -> Iterator[Section]:
    if not (fit.priors and fit.estimates):
        return
    panels = [
        side_by_side(
            f"{plots.capitalised(plots.label(plainly(fit.words(name))))}: prior and estimate",
            {"prior": prior, "estimate": fit.latest[name]},
            fit.words(name),
        )
        for name, prior in fit.priors.items()
        if name in fit.latest and prior.lower != prior.upper
    ]
    yield Section(
        "What was assumed", PRIORS, figures=panels, word_tables=[tables.priors_table(fit)]
    )


def fit_to_data(fit: StockFit, *, in_full: bool) -> Iterator[Section]:
    """In full, it has every year's sample and the residuals too."""
    panels = []
    for name, predicted in fit.predicted.items() if fit.estimates else ():
        is_sample = predicted.classes is not None
        panels.append(
            (figures.composition_fit if is_sample else figures.series_fit)(predicted, name)
        )
        if in_full:
            panels.append(figures.residuals(predicted, name))
        if in_full and is_sample and _has_years(predicted):
            panels += [mean_fit(predicted, name), *yearly_fits(predicted, name)]
    if panels:
        yield Section("Fit and residuals", RESIDUALS if in_full else "", figures=panels)


def _has_years(sample: Predicted) -> bool:
    return np.size(sample.years) > 1


def data(stock: Stock, words: tables.Words) -> Iterator[Section]:
    keys = [key for key in stock.series if not split_key(key)[0].endswith("_cv")]
    panels = []
    if len(stock.catch_by_fleet) > 1:
        panels.append(fleets(stock))
        keys = [key for key in keys if split_key(key)[0] != "catch"]
    panels += [figures.series(stock, key if split_key(key)[1] else words(key)) for key in keys]
    panels += [figures.sample(stock, kind) for kind in ("ages", "lengths") if stock.has(kind)]
    traits = tables.traits(stock, words)
    if panels or traits.rows:
        yield Section("Data", figures=panels, word_tables=[traits])


def notes(table: pd.DataFrame) -> Iterator[Section]:
    """Each note once, with the stocks and the methods that it is of, unless it is of them all."""
    each = table.loc[table["notes"] != "", ["stock", "estimator", "notes"]].drop_duplicates()
    each = each.assign(notes=each["notes"].str.split("; ")).explode("notes")
    points = []
    for note, rows in each.groupby("notes", sort=False):
        whose = [
            named(rows[key].unique())
            for key in ("stock", "estimator")
            if rows[key].nunique() < table[key].nunique()
        ]
        points.append(sentence(": ".join([*whose, note])) if whose else as_sentence(note))
    if len(points) > MOST_NOTES:
        yield Section("Read with care", tables=[each])
    elif points:
        yield Section("Read with care", points=points)


def workings(fit: StockFit, own_figures: Iterable[Section] = ()) -> list[Section]:
    """All that follows the state of the stock and the catch options."""
    return [
        *own_figures,
        *by_size_or_fleet(fit),
        *by_year(fit),
        *estimates(fit),
        *priors(fit),
        *retrospective(fit),
        *fit_to_data(fit, in_full=True),
    ]


def declared(found: Assessment) -> Iterator[Section]:
    """The figures that the estimator lists."""
    if found.table["estimate"].notna().any():
        stocks = [entry.stock for entry in found.entries if not entry.problem]
        yield from figure_sections(
            found.estimator.plugin.figures, "fit", found.table.copy(), stocks
        )
