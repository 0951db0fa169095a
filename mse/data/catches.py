"""One stock's catch from all the series that are a catch, a part of one, or a total of parts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.biology import Array
from mse.errors import InputError

from . import headers
from .alignment import Dated, Series, aligned
from .ledger import Ledger, listed, quoted, runs
from .roles import CATCHES, Role, part_of, role_of
from .series import Found
from .vocabulary import SECOND_BEST, TOTAL, WEIGHTS

#: Parts add up to a total if they are this near it, since published figures are rounded.
ROUNDING = 0.01
#: The tolerance where only an exact sum will do.
EXACTLY = 1e-9


@dataclass(frozen=True)
class Catch:
    """The series that are added, by fleet, and all that were taken or checked to arrive at them."""

    parts: dict[str, Found]
    accounted: list[Found]

    @property
    def series(self) -> dict[str, Series]:
        if list(self.parts) == [""]:
            return {"catch": Dated(self.parts[""].years, self.parts[""].values)}
        return {f"catch:{name}": Dated(x.years, x.values) for name, x in self.parts.items()}

    @property
    def unit(self) -> str:
        return next((each.unit for each in self.parts.values() if each.unit), "")


def read_catch(tables: Sequence[list[Found]], ledger: Ledger) -> Catch:
    """From the series of each of a stock's tables."""
    catches = [catch for found in tables if (catch := _of_one_table(found)).parts]
    if not catches:
        return Catch({}, [])
    if len(catches) > 1:
        with_values = [x for x in catches if not np.isnan(_total(x.parts.values())[1]).all()]
        catches = with_values or catches[:1]
    catch = _of_several(catches, ledger) if len(catches) > 1 else catches[0]
    if len(catch.parts) == 1 and not next(iter(catch.parts)).strip():
        catch = replace(catch, parts={"": next(iter(catch.parts.values()))})
    _require_one_unit(list(catch.parts.values()))
    _note_gaps(catch, ledger)
    return catch


def _total(parts: Iterable[Found]) -> tuple[Array, Array]:
    years, series = aligned(
        None, {f"catch:{at}": Dated(x.years, x.values) for at, x in enumerate(parts)}
    )
    return years, series["catch"]


def _adds_up(parts: Iterable[Found], whole: Iterable[Found], tolerance: float = ROUNDING) -> bool:
    """Whether the two sums agree in the years that both have."""
    parts, whole = list(parts), list(whole)
    if not parts or not whole:
        return False
    _, both = aligned(None, {"parts": Dated(*_total(parts)), "whole": Dated(*_total(whole))})
    known = ~np.isnan(both["parts"] + both["whole"])
    agree = np.allclose(both["parts"][known], both["whole"][known], rtol=tolerance, atol=0)
    return bool((both["whole"][known] > 0).any() and agree)


def _names(found: Iterable[Found]) -> str:
    return quoted((each.heading for each in found), most=20)


def _of_one_table(found: list[Found]) -> Catch:
    by_role = _by_role(found)
    # Columns such as Trawl or Spain, which are catches only if the rest of the table shows it.
    unsettled = [
        x for x in found if x.role.quantity in ("fleet", "unknown") and not np.isnan(x.values).all()
    ]
    whole, total = by_role.pop(Role("catch"), None), by_role.pop(Role("total"), None)
    parts = _parts(by_role, unsettled)
    beside_landings = [x for x in parts if x.role != Role("landings")]
    if whole and total and _adds_up([whole, *beside_landings], [total]):
        # "Catch" is only one part of "Total", as beside "Discards".
        parts, whole = [whole, *beside_landings], total
    elif total and not whole and (parts or _is_a_catch(total) or _adds_up(unsettled, [total])):
        whole = total
    if whole is None:
        return _added(parts, [x for x in by_role.values() if x not in parts])
    for candidates in (parts, [*parts, *(x for x in unsettled if x not in parts)]):
        if _adds_up(candidates, [whole]):
            return _total_with_parts(whole, candidates)
    others = [x for x in [*parts, total] if x and x is not whole]
    if others:
        whole.table.note(f"the catch is '{whole.heading}' alone, without {_names(others)}")
    return Catch({"": whole}, [whole])


def _is_a_catch(total: Found) -> bool:
    named = headers.stems(f"{total.heading} {total.table.title}") & {"catch", "catches", "removals"}
    return bool(named) or total.unit in WEIGHTS


def _by_role(found: list[Found]) -> dict[Role, Found]:
    catches = [each for each in found if each.role.quantity in CATCHES]
    filled = [each for each in catches if not np.isnan(each.values).all()] or catches[:1]
    best = [each for each in filled if not headers.stems(each.role.part) & SECOND_BEST] or filled
    by_role: dict[Role, Found] = {}
    for each in best:
        other = by_role.setdefault(each.role, each)
        if other is each and each.role == Role("landings"):
            # Yield and harvest are landings under another name, and no total.
            other = next((x for x in best if x.name in ("yield", "harvest")), each)
        if other is not each:
            raise InputError(
                f"{each.table.path}: '{each.heading}' and '{other.heading}' both mean catch. Keep one "
                "or, to have them added, put a fleet's name in each."
            )
    return by_role


def _parts(by_role: dict[Role, Found], unsettled: list[Found]) -> list[Found]:
    """The series that cover the catch once: no fleet's landings beside its catch or beside all."""
    parts = [x for role, x in by_role.items() if role.quantity == "catch"]
    fleets = {each.role.part.lower() for each in parts}
    if parts:  # Beside "Commercial catch", a bare "Recreational" is a catch too.
        parts += [
            x for x in unsettled if x.role.quantity == "fleet" and x.role.part.lower() not in fleets
        ]
    for quantity in ("landings", "discards"):
        of_all = by_role.get(Role(quantity))
        by_fleet = [
            each
            for role, each in by_role.items()
            if role.quantity == quantity and role.part and role.part.lower() not in fleets
        ]
        if of_all is None:
            parts += by_fleet
        elif quantity == "landings" and _adds_up(parts, [of_all]):
            continue
        else:
            split = [x for x in (by_fleet, unsettled) if _adds_up(x, [of_all], EXACTLY)]
            parts += split[0] if split else [of_all]
            if quantity == "landings" and not headers.stems(of_all.heading) & TOTAL and not split:
                parts += _further_fleets(of_all, unsettled)
    return parts


def _further_fleets(landings: Found, unsettled: list[Found]) -> list[Found]:
    """Those that landings, which are commercial, leave out."""
    outside = {"recreational", "sport", "subsistence", "bycatch", "unreported", "iuu", "charter"}
    return [
        each for each in unsettled if headers.stems(each.heading) & outside and each is not landings
    ]


def _fleet(found: Found) -> str:
    if found.role.quantity == "discards" or not found.role.part:
        return f"{found.role.part} {found.role.quantity}".strip()
    return found.role.part


def _added(parts: list[Found], others: list[Found]) -> Catch:
    if len(parts) == 1 and not parts[0].role.part:
        if others:
            parts[0].table.note(
                f"the catch is '{parts[0].heading}' alone, without {_names(others)}"
            )
        return Catch({"": parts[0]}, parts)
    if len(parts) > 2:  # One of them may be the total of the others, under any heading.
        for each in parts:
            rest = [x for x in parts if x is not each]
            if _adds_up(rest, [each], EXACTLY) and np.count_nonzero(each.values > 0) > 2:
                return _total_with_parts(each, rest)
    if len(parts) > 1:
        parts[0].table.note(f"the catches of {_names(parts)} are added")
    return Catch({_fleet(each): each for each in parts}, parts)


def _total_with_parts(whole: Found, parts: list[Found]) -> Catch:
    """By fleet, if that loses nothing of the total."""
    whole.table.note(f"the catch is '{whole.heading}', which is the sum of {_names(parts)}")
    years, total = _total(parts)
    known = whole.years[~np.isnan(whole.values)]
    by_fleet = _adds_up(parts, [whole], EXACTLY) and np.isin(known, years[~np.isnan(total)]).all()
    if by_fleet and np.setdiff1d(years[~np.isnan(total)], known).size:
        filled = runs(np.setdiff1d(years[~np.isnan(total)], known))
        whole.table.note(f"'{whole.heading}' has no value for {filled}, so that sum is used there")
    return Catch({_fleet(x): x for x in parts} if by_fleet else {"": whole}, [whole, *parts])


def _of_several(catches: list[Catch], ledger: Ledger) -> Catch:
    """Tables are added, but for one that repeats another, or is the total of the others."""

    def first(catch: Catch) -> Found:
        return next(iter(catch.parts.values()))

    def file(catch: Catch) -> str:
        return first(catch).table.path.name

    for catch in catches:
        if first(catch).guessed and not all(first(other).guessed for other in catches):
            heading = first(catch).heading
            raise InputError(
                f"{first(catch).table.path}: '{heading}' may be a catch or an index. Head it "
                f"'{heading} catch' or '{heading} index'."
            )
    accounted = [each for catch in catches for each in catch.accounted]
    catches = sorted(
        catches, key=lambda x: (-np.isfinite(_total(x.parts.values())[1]).sum(), file(x))
    )
    kept: list[Catch] = []
    for catch in catches:
        same = [x for x in kept if _repeats(catch, x)]
        if same:
            ledger.unused.append(
                f"{file(catch)}: its catches are those of {file(same[0])}, and count once"
            )
        else:
            kept.append(catch)
    if len(kept) == 1:
        return replace(kept[0], accounted=accounted)
    for catch in kept:
        rest = [other for other in kept if other is not catch]
        others = [each for other in rest for each in other.parts.values()]
        is_sum = len(others) > 1 and _adds_up(others, catch.parts.values())
        if is_sum or _includes(first(catch), others):
            files = listed(map(file, rest))
            why = "is the sum of" if is_sum else "is taken to include"
            ledger.unused.append(f"{files}: not added, since the catch of {file(catch)} {why} them")
            return replace(catch, accounted=accounted)
    parts: dict[str, Found] = {}
    for catch in sorted(kept, key=lambda x: str(first(x).table.path)):
        for fleet, each in catch.parts.items():
            title = part_of(each.table.title) or each.table.title
            name = (
                fleet if fleet and sum(fleet in x.parts for x in kept) == 1 else f"{title} {fleet}"
            )
            name = name.strip()
            parts[f"{name} {len(parts) + 1}" if name in parts else name] = each
    ledger.notes.append(f"the catches of {listed(sorted(map(file, kept)))} are added")
    return Catch(parts, accounted)


def _repeats(catch: Catch, longer: Catch) -> bool:
    years, values = _total(catch.parts.values())
    within = np.isin(years[~np.isnan(values)], _total(longer.parts.values())[0]).all()
    varied = np.unique(values[~np.isnan(values)]).size > 1
    return bool(
        within and varied and _adds_up(catch.parts.values(), longer.parts.values(), EXACTLY)
    )


def _includes(found: Found, others: list[Found]) -> bool:
    """Whether a table calls itself the total, or is the catch beside tables of landings or discards."""

    def role(each: Found) -> Role:
        named = role_of(each.table.title)
        return Role(
            named.quantity if each.role.quantity == "catch" else each.role.quantity, named.part
        )

    if role(found) == Role("total") and headers.stems(found.table.title) & TOTAL:
        return True
    plain = {Role("landings"), Role("discards")}
    return role(found) == Role("catch") and all(role(each) in plain for each in others)


def _require_one_unit(parts: list[Found]) -> None:
    units = {each.unit: each for each in parts if each.unit}
    if len(units) > 1:
        (unit, first), (other, second), *_ = units.items()
        raise InputError(
            f"{second.table.path}: '{second.heading}' is in {other}, but '{first.heading}' of "
            f"{first.table.path.name} is in {unit}, so they cannot be added. Give both in one unit."
        )


def _note_gaps(catch: Catch, ledger: Ledger) -> None:
    years, total = _total(catch.parts.values())
    known = years[~np.isnan(total)]
    for each in catch.parts.values():
        own = each.years[~np.isnan(each.values)]
        if not own.size or not known.size:
            continue
        place = f"{each.table.path.name}: '{each.heading}'"
        if (gaps := np.setdiff1d(np.arange(own[0], own[-1]), own)).size:
            ledger.notes.append(
                f"{place} has no value for {runs(gaps)}, so that catch is unknown. If there was no "
                "fishing, write 0"
            )
        if (outside := known[(known < own[0]) | (known > own[-1])]).size:
            ledger.notes.append(f"{place} has no value for {runs(outside)}, and adds nothing there")
