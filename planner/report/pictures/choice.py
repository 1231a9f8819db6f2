"""Cost against headway, with a line for each design."""

from collections.abc import Mapping

from planner.planning.choice import Choice
from planner.report.pictures.canvas import drawing, png_bytes

# Told apart in black and white too.
_LOOKS = (("#0b3c66", "o-"), ("#c2570c", "s--"), ("#14683c", "^-."), ("#7a3e9d", "D:"))
_MOST_TICKS = 12


def choice_picture(choice: Choice, letters: Mapping[str, str]) -> bytes:
    """In one currency. A design without a target in seconds stands at the headway that it reaches."""
    priced = [offer for each in choice.standings for offer in each.priced]
    size, word = next(
        (pair for pair in ((1e9, "billion "), (1e6, "million ")) if max(offer.cost for offer in priced) >= pair[0]),
        (1, ""),
    )
    points = [
        (
            offer.name,
            offer.target if isinstance(offer.target, float) else offer.design.headway_s or 0,
            offer.cost / size,
        )
        for offer in priced
    ]
    with drawing():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.3, 2.7), layout="constrained")
        panel = figure.subplots()
        if others := [point[1:] for point in points if point[0] not in letters]:
            panel.plot(*zip(*others, strict=True), ".", color="#9aa5b1", label="others")
        for (name, letter), (colour, style) in zip(letters.items(), _LOOKS, strict=False):
            if own := sorted(point[1:] for point in points if point[0] == name):
                panel.plot(*zip(*own, strict=True), style, color=colour, label=letter, markersize=5, fillstyle="none")
        if (
            len(targets := [each.target for each in choice.standings if isinstance(each.target, float)])
            == len(choice.standings)
            <= _MOST_TICKS
        ):
            panel.set_xticks(targets)
        mark = ", illustrative" * any(offer.design.illustrative_prices for offer in priced)
        panel.set_xlabel("Headway (s)", fontsize=9)
        panel.set_ylabel(f"Likely cost\n({word}{choice.currencies[0]}{mark})", fontsize=9)
        panel.tick_params(labelsize=9)
        panel.margins(0.06, 0.15)
        panel.grid(color="#e3e7eb")
        panel.spines[["top", "right"]].set_visible(False)
        if len(choice.names) > 1:
            panel.legend(frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5))
        return png_bytes(figure, dpi=200)
