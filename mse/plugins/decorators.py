"""The decorators that turn a function into a plug-in."""

from collections.abc import Callable, Sequence
from typing import Literal, overload

from mse.data.advice import AMOUNTS, KINDS
from mse.data.quantity import Quantity
from mse.errors import InputError, suggest

from .definitions import (
    Estimator,
    Figure,
    Function,
    Measure,
    OperatingModel,
    Part,
    Procedure,
    Seconds,
)

Named = Sequence[str | Quantity]


class DeclarationError(InputError, TypeError):
    """A decorator was given the wrong arguments."""


def _names(given: Named, argument: str) -> tuple[str, ...]:
    if isinstance(given, str | Quantity):
        raise DeclarationError(f"{argument} takes a list of names: write {argument}=[{given!r}]")
    return tuple(each.name if isinstance(each, Quantity) else each for each in given)


def _declared(*lists: Named) -> dict[str, Quantity]:
    return {each.name: each for given in lists for each in given if isinstance(each, Quantity)}


def _figures(given: Sequence[Figure]) -> tuple[Figure, ...]:
    if isinstance(given, Figure) or not all(isinstance(each, Figure) for each in given):
        raise DeclarationError(
            "figures takes a list of functions that have @mse.figure above them."
        )
    return tuple(given)


def estimator(
    *,
    needs: Named = (),
    uses: Named = (),
    estimates: Named,
    chunked: bool = False,
    pooled: bool = False,
    rule: str | None = None,
    seconds: Seconds = None,
    figures: Sequence[Figure] = (),
    track_record: str = "",
) -> Callable[[Function], Estimator]:
    """Declare an estimator: a function from a :class:`Stock` to a dict of quantities or a :class:`Fit`.

    The function's keyword-only arguments are its settings. A second positional argument, if it has
    one, receives a NumPy random generator.

    Parameters
    ----------
    needs : list of str or Quantity
        The data without which the fit is skipped: "catch", "index", "ages", "lengths", "fish", or
        any series or trait, your own included.
    uses : list of str or Quantity
        Further data that it reads if the stock has them.
    estimates : list of str or Quantity
        The quantities that it may return.
    chunked : bool
        It takes many replicates at once, as :class:`Stocks` and :class:`Streams`, and returns
        arrays with a leading axis over them.
    pooled : bool
        It takes the many :class:`Stocks` of one replicate, as a meta-analysis does.
    rule : str, optional
        The control rule that turns its estimates into advice. With one, it is among the methods
        of ``mse advise all``.
    seconds : float or function, optional
        Roughly how long it takes on a stock of 40 years, if that is over a hundredth of a second.
        If its time grows faster than the years do, give a function of their number. From this,
        :func:`assess` gives a slow method fewer replicates, and as many on any machine.
    figures : list
        Functions under :func:`figure`, for the reports in which it takes part.
    track_record : str
        A few plain sentences on its errors on real stocks, as :func:`validate` measures them. The
        report of a fit gives them beside the status of the stock.

    Returns
    -------
    A decorator. What it makes can stand wherever an estimator's name can.

    Examples
    --------
    >>> @mse.estimator(needs=["catch"], estimates=["depletion"])
    ... def catch_ratio(stock, *, floor: float = 0.05):
    ...     return {"depletion": max(floor, stock.catch[-1] / stock.catch.max())}
    >>> stock = mse.Stock(years=[2020, 2021, 2022], catch=[40, 80, 20])
    >>> mse.fit(catch_ratio, stock)["estimate"].item()
    0.25
    """
    if chunked and pooled:
        raise DeclarationError("an estimator is chunked or pooled, not both")
    return lambda function: Estimator(
        function,
        needs=_names(needs, "needs"),
        uses=_names(uses, "uses"),
        estimates=_names(estimates, "estimates"),
        chunked=chunked,
        pooled=pooled,
        rule=rule,
        seconds=seconds,
        quantities=_declared(needs, uses, estimates),
        figures=_figures(figures),
        track_record=track_record,
    )


def procedure(
    *,
    needs: Named = (),
    uses: Named = (),
    chunked: bool = False,
    reference: bool = False,
    seconds: Seconds = None,
    figures: Sequence[Figure] = (),
) -> Callable[[Function], Procedure]:
    """Declare a management procedure: a function from a :class:`Stock` to advice.

    It is called as an estimator is. It returns next year's catch, an :class:`Advice`, or a dict
    with the same keys, to which it may add "estimated_f" and "estimated_depletion" for the log.

    Parameters
    ----------
    needs, uses, chunked, seconds, figures
        As for :func:`estimator`.
    reference : bool
        It is a yardstick, and is told ``stock.state.true_fmsy`` in a closed loop.

    Returns
    -------
    A decorator. What it makes can stand wherever a procedure's name can.

    Examples
    --------
    >>> @mse.procedure(needs=["catch"])
    ... def recent(stock, *, fraction: float = 0.8):
    ...     return fraction * stock.catch[-2:].mean()
    >>> stock = mse.Stock(years=[2020, 2021, 2022], catch=[40, 80, 20])
    >>> mse.advise(recent, stock)["advice"].item()
    40.0
    """
    return lambda function: Procedure(
        function,
        needs=_names(needs, "needs"),
        uses=_names(uses, "uses"),
        estimates=(*KINDS, "estimated_f", "estimated_depletion"),
        chunked=chunked,
        pooled=False,
        reference=reference,
        seconds=seconds,
        quantities=_declared(needs, uses),
        figures=_figures(figures),
    )


def operating_model(
    *,
    truths: Named,
    fishery: Function | None = None,
    advice: Sequence[str] = AMOUNTS,
    series: Sequence[str] = (),
    figures: Sequence[Figure] = (),
) -> Callable[[Function], OperatingModel]:
    """Declare an operating model: a function from :class:`Streams` to a :class:`Simulation`.

    The function's keyword-only arguments are its settings.

    Parameters
    ----------
    truths : list of str or Quantity
        The quantities whose true values it knows.
    fishery : callable, optional
        For closed loops: ``fishery(streams, settings, years_to_come)`` makes a :class:`Fishery`.
    advice : list of str
        The kinds of :class:`Advice` that the fishery can follow. A procedure that gives another
        fails with that reason.
    series : list of str
        What :meth:`Fishery.series` gives, to be stored by year. Metrics can read "dead_discards",
        "spr" and "catch:FLEET".
    figures : list
        Functions under :func:`figure`, for the reports of its studies.

    Returns
    -------
    A decorator. What it makes can stand wherever an operating model's name can.

    Examples
    --------
    >>> @mse.operating_model(truths=["depletion"])
    ... def steady(streams, *, level: float = 0.5):
    ...     stocks = mse.Stocks(years=range(2001, 2011), catch=streams.lognormal("catch", 0.2, 10))
    ...     return mse.Simulation(stocks, {"depletion": np.full(len(streams), level)})
    >>> steady(mse.Streams(1, np.arange(3))).stocks.catch.shape
    (3, 10)
    """
    for kind in _names(advice, "advice"):
        if kind not in KINDS:
            raise DeclarationError(f"advice: unknown kind '{kind}'. {suggest(kind, KINDS)}")
    return lambda function: OperatingModel(
        function,
        truths=_names(truths, "truths"),
        fishery=fishery,
        advice=tuple(advice),
        series=_names(series, "series"),
        quantities=_declared(truths),
        figures=_figures(figures),
    )


def part(role: str) -> Callable[[Function], Part]:
    """Declare a replaceable piece of an operating model or of a procedure.

    Parameters
    ----------
    role : str
        The setting that it can fill, such as "effort", "selectivity", "rule" or "constraint".
        The role says what the function is given and returns.

    Returns
    -------
    A decorator. What it makes can stand wherever the name of a part in that role can.

    Examples
    --------
    >>> @mse.part("constraint")
    ... def whole_tens(advice, previous, usual):
    ...     return np.floor(advice / 10) * 10
    >>> stock = mse.Stock(years=[2020, 2021, 2022], catch=[40, 80, 20])
    >>> mse.advise("avc", stock, constraints=[whole_tens])["advice"].item()
    40.0
    """
    return lambda function: Part(function, role=role)


@overload
def measure(function: Function) -> Measure: ...
@overload
def measure(
    *,
    figures: Sequence[Figure] = (),
    heading: str = "",
    columns: Sequence[Quantity] = (),
    findings: Function | None = None,
) -> Callable[[Function], Measure]: ...
def measure(
    function: Function | None = None,
    *,
    figures: Sequence[Figure] = (),
    heading: str = "",
    columns: Sequence[Quantity] = (),
    findings: Function | None = None,
) -> Measure | Callable[[Function], Measure]:
    """Declare a performance measure: a function from a store's dataset to a pandas table.

    A column ``cell`` in that table is replaced by the cell's factors.

    Parameters
    ----------
    function : callable
    figures : list
        Functions under :func:`figure`. With these, write ``@mse.measure(figures=[...])``.
    heading : str
        Stands over the table in a report. By default it is the function's name.
    columns : list of Quantity
        The words for the table's columns, which a report shows in place of their names.
    findings : callable, optional
        It is called with the :class:`Results`, and yields the sentences that a report opens with.

    Returns
    -------
    The measure, which can stand wherever a measure's name can.

    Examples
    --------
    >>> @mse.measure
    ... def fits(results):
    ...     return pd.DataFrame({"fits": [results["status"].size]})
    >>> results = mse.run({"replicates": 3, "estimators": ["chapman_robson"]}, workers=0)
    >>> results.summary(measure=fits)["fits"].item()
    3
    """

    def declare(function: Function) -> Measure:
        return Measure(
            function,
            quantities=_declared(columns),
            figures=_figures(figures),
            heading=heading,
            findings=findings,
        )

    return declare if function is None else declare(function)


def figure(of: Literal["fit", "study"], heading: str = "") -> Callable[[Function], Figure]:
    """Declare a section of figures, which a plug-in lists in its ``figures``.

    The function returns a matplotlib figure, or yields any number of them. The first line of its
    docstring stands above them on the page.

    Parameters
    ----------
    of : "fit" or "study"
        In the report of a fit, it is called with the table of :func:`fit` and the list of stocks.
        In that of a study, it is called with the :class:`Results`.
    heading : str
        By default it is the function's name.

    Returns
    -------
    A decorator.

    Examples
    --------
    >>> from mse.toolkit import plots
    >>> @mse.figure("fit", "Catches added up")
    ... def cumulative(table, stocks):
    ...     ax = plots.panel(None, "Cumulative catch", "year", "catch")
    ...     ax.plot(stocks[0].years, stocks[0].catch.cumsum())
    ...     return plots.figure_of(ax)
    >>> @mse.estimator(needs=["catch"], estimates=["msy"], figures=[cumulative])
    ... def mean_catch(stock):
    ...     return {"msy": stock.catch.mean()}
    >>> _ = mse.fit_report("fit.html", mean_catch, mse.Stock(years=[1, 2], catch=[4, 8]))
    >>> "Cumulative catch" in Path("fit.html").read_text()
    True
    """
    if of not in ("fit", "study"):
        raise DeclarationError('a figure is of a fit or a study: write @mse.figure("fit").')
    return lambda function: Figure(
        function, of=of, heading=heading or function.__name__.replace("_", " ").capitalize()
    )
