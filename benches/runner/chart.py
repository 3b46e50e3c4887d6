"""The suite's results as an SVG bar chart."""

from html import escape

from .benchmarks import SUITE
from .measure import Result
from .tables import TITLES

# Runner, label and colour.
SERIES = (
    ("jit", "jtemplate", "#d9480f"),
    ("bun", "Bun", "#495057"),
    ("node", "node", "#adb5bd"),
    ("luajit", "LuaJIT", "#4263eb"),
)
WIDTH, LEFT, TOP = 820, 150, 60
BAR, GAP, HEADING = 10, 10, 30
# A longer bar is cut, so that one slow peer does not flatten the rest.
FULL_BAR_SECONDS, FULL_BAR_WIDTH = 1.0, 570


def draw(results: list[Result]) -> str:
    """The chart, or nothing if no program of the suite ran with the JIT."""
    body: list[str] = []
    height = TOP
    for group in SUITE:
        own = [result for result in results if result.benchmark.group == group and result.has("jit")]
        if own:
            body.append(f'<text x="{LEFT}" y="{height + 20}" font-weight="600">{TITLES[group]}</text>')
            height += HEADING
        for result in own:
            series = [(runner, colour) for runner, _, colour in SERIES if result.has(runner)]
            body += bars(result, series, height)
            height += BAR * len(series) + GAP
    if not body:
        return ""
    title = "Time for the whole process (shorter is faster)"
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" role="img"'
            ' font-family="system-ui, sans-serif" font-size="13" fill="#212529">'
        ),
        f"<title>{title}</title>",
        f'<rect width="{WIDTH}" height="{height}" rx="6" fill="#fff"/>',
        f'<text x="{LEFT}" y="24" font-size="15" font-weight="600">{title}</text>',
    ]
    for index, (_, label, colour) in enumerate(SERIES):
        x = LEFT + index * 110
        parts.append(f'<rect x="{x}" y="37" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{x + 18}" y="48">{label}</text>')
    return "\n".join([*parts, *body, "</svg>", ""])


def bars(result: Result, series: list[tuple[str, str]], top: int) -> list[str]:
    baseline = top + BAR * len(series) // 2 + 4
    parts = [f'<text x="{LEFT - 10}" y="{baseline}" text-anchor="end">{escape(result.benchmark.name)}</text>']
    for index, (runner, colour) in enumerate(series):
        seconds, y = result.seconds(runner), top + index * BAR
        width = min(seconds / FULL_BAR_SECONDS, 1) * FULL_BAR_WIDTH
        label = f"{seconds * 1000:.0f} ms" + (" (cut)" if seconds > FULL_BAR_SECONDS else "")
        parts.append(f'<rect x="{LEFT}" y="{y}" width="{width:.1f}" height="{BAR - 1}" fill="{colour}"/>')
        parts.append(f'<text x="{LEFT + width + 4:.1f}" y="{y + 8}" font-size="10">{label}</text>')
    return parts
