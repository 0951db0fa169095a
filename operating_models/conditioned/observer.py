"""The data of a conditioned stock, in calendar years and the user's units."""

import functools

import numpy as np

import mse
from mse.biology import Array

from .histories import fished_years
from .indices import surveys_of
from .population import Population
from .samples import Sampler


class Observer:
    """With ``keep_real`` the history's data are the stock's own. Otherwise all are simulated."""

    def __init__(self, population: Population, *, keep_real: bool) -> None:
        self._population, settings = population, population.world.settings
        self._surveys = surveys_of(population, keep_real=keep_real)
        self._samplers = {
            kind: Sampler(kind, population, keep_real=keep_real)
            for kind in ("ages", "lengths")
            if getattr(settings.collected, kind) or settings.data.has(kind)
            if kind == "ages" or settings.has_lengths
        }
        self._told = self._told_traits()

    def stocks(self, now: int, *, when_read: bool = False) -> mse.Stocks:
        """All that is known of the years before year ``now``, counted from 0.

        With ``when_read``, samples are drawn only if something reads them.
        """
        world = self._population.world
        draws = {kind: functools.partial(x.until, now) for kind, x in self._samplers.items()}
        samples = {kind: draw if when_read else draw() for kind, draw in draws.items()}
        return mse.Stocks(
            years=world.calendar[:now],
            catch=self._catch(now),
            indices={name: survey.until(now) for name, survey in self._surveys.items()} or None,
            life_history=self._told,
            units=world.settings.data.units,
            ages=samples.get("ages"),
            lengths=samples.get("lengths"),
        )

    def forget_projection(self) -> None:
        for survey in self._surveys.values():
            survey.forget_projection()
        for sampler in self._samplers.values():
            sampler.forget_projection()

    def _catch(self, now: int) -> Array | dict[str, Array]:
        """The stock's own records, and then the reported catches of the projection.

        Fleets that are fished as one share those as they shared the last catch of the history.
        """
        world = self._population.world
        stock, history = world.settings.data, world.years
        fished, total = fished_years(stock), self._population.reported_catch(now)
        last = np.flatnonzero(stock.catch > 0)[-1]
        records = stock.catch_by_fleet or {"": stock.catch}
        catches = {}
        for row, (fleet, recorded) in enumerate(records.items()):
            if world.settings.fleets:
                catches[fleet] = self._population.landings[:now, row].T * world.reported[:, :now]
            else:
                catches[fleet] = total * (np.nan_to_num(recorded[last]) / stock.catch[last])
            past = recorded[fished][:now]
            if now > history:
                # A fleet that has stopped took nothing. With values after them, its blank years
                # would be read as a gap, and the total catch of those years as unknown.
                has_begun = np.logical_or.accumulate(~np.isnan(past))
                past = np.where(has_begun, np.nan_to_num(past), np.nan)
            catches[fleet][:, :history] = past
        return catches if stock.catch_by_fleet else catches[""]

    def _told_traits(self) -> dict[str, Array]:
        """The analyst believes the stock's files, whatever the truth of a replicate is."""
        world = self._population.world
        stated, count = world.settings.data.life_history, len(world.streams)
        told = {key: np.repeat([value], count, axis=0) for key, value in stated.items()}
        if (log_sd := world.settings.collected.natural_mortality_log_sd) is not None:
            error = np.exp(log_sd * world.streams.normal("told natural_mortality"))
            m = told["natural_mortality"] = world.traits.natural_mortality * error
            if "natural_mortality_se" in told:
                told["natural_mortality_se"] = log_sd * m
            if "m_over_k" in told and "k" in told:
                told["m_over_k"] = m / told["k"]
        return told
