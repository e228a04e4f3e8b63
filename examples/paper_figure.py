"""From a comparison to a figure for a two-column paper, with the numbers behind it.

python examples/paper_figure.py [EPISODES] writes planners.pdf and planners.csv.
"""

import sys

import matplotlib as mpl
from matplotlib.figure import Figure

from ai_economist_lab.evaluation import compare

PLANNERS = {
    "Free market": "free-market",
    "US federal": "us-federal",
    "Saez": "saez",
    "AI Economist": "ai-economist",
}
STYLE = {
    "font.family": "serif",
    "font.size": 8,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": mpl.cycler(color=["#555555", "#0072b2", "#009e73", "#d55e00"]),
    "lines.markersize": 3.5,
    "lines.linewidth": 1.2,
}


def draw(result, path):
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(7, 2.4), layout="constrained")
        panels = figure.subplots(1, 3)
        kinds = {"frontier": "(a) Outcomes", "rates": "(b) Rates", "periods": "(c) Timing"}
        for ax, (kind, title) in zip(panels, kinds.items(), strict=True):
            result.plot(kind, ax)
            ax.set_title(title, loc="left")
            legend = ax.get_legend()
            legend.remove()
        names = [text.get_text() for text in legend.get_texts()]
        figure.legend(
            legend.legend_handles, names, loc="outside lower center", ncols=4, frameon=False
        )
        figure.savefig(path)


if __name__ == "__main__":
    episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 256
    result = compare(PLANNERS, episodes=episodes)
    draw(result, "planners.pdf")
    result.to_frame("episode").to_csv("planners.csv", index=False)
    print(result, *result.notes, sep="\n")
    print(f"Caption: means of {episodes} episodes on common seeds; bars are 95% intervals.")
