"""What a reader must be told of a summary: figures that rest on some of the fits, and tables left out."""

import pandas as pd

MOST_SHOWN = 6
#: What became of the fits that each column counts.
FATES = {
    "failed": "failed",
    "not_positive": "gave 0 or less, which has no logarithm",
    "no_value": "have no value to score",
}


def filtered_samples(table: pd.DataFrame) -> list[str]:
    """A sentence for each method and quantity whose figures leave some fits out."""
    if not {"n", "failed"} <= set(table) or table.empty:
        return []
    if "metric" in table:  # Every metric of a procedure rests on the same replicates.
        table = table[table["metric"] == table["metric"].iloc[0]]
    keys = [key for key in ("procedure", "estimator", "quantity") if key in table]
    fates = [column for column in FATES if column in table]
    if not keys:
        return []
    # Where every fit of a cell failed there is no figure, and the failures are listed by reason.
    with_figures = table[table[["n", *fates]].drop(columns="failed").sum(axis=1) > 0]
    sentences = []
    for names, rows in with_figures.groupby(keys, sort=False):
        counts = rows[["n", *fates]].sum().astype(int)
        if counts["n"] == counts.sum():
            continue
        others = ", and ".join(f"{counts[x]:,} {FATES[x]}" for x in fates if counts[x])
        sentence = (
            f"{', '.join(map(str, names))}: the figures rest on {counts['n']:,} of "
            f"{counts.sum():,} fits, and may flatter the method. Of the rest, {others}."
        )
        if counts.get("not_positive"):
            sentence += (
                " Those at 0 or less are in the coverage and the median error;"
                " --error difference puts them in the bias and RMSE too."
            )
        sentences.append(sentence)
    if len(sentences) > MOST_SHOWN:
        more = len(sentences) - MOST_SHOWN
        sentences[MOST_SHOWN:] = [f"{more} more rest on some of their fits: see the column n."]
    return sentences


def measure_left_out(use: str) -> str:
    if ".py:" in use:
        return (
            f"the measure {use} is left out, because reading a store never runs a file that it "
            f"names. To run it, give --measure {use}."
        )
    return f"the measure {use} is left out, because it is not installed. Give it as measure=."
