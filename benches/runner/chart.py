"""The suite's results as an SVG bar chart."""

from html import escape

from .measure import Result

# Runner, label and colour.
SERIES = (("jit", "jtemplate", "#d9480f"), ("luajit", "LuaJIT", "#4263eb"), ("node", "node", "#adb5bd"))
WIDTH, LEFT, TOP = 760, 100, 64
BAR, GAP = 10, 10
# A longer bar is cut, so that one slow peer does not flatten the rest.
FULL_BAR_SECONDS, FULL_BAR_WIDTH = 1.0, 570


def draw(results: list[Result]) -> str:
    """The chart, or nothing if no program of the suite ran with the JIT."""
    suite = [result for result in results if result.benchmark.group == "suite" and result.has("jit")]
    if not suite:
        return ""
    step = BAR * len(SERIES) + GAP
    height = TOP + step * len(suite)
    title = "Time for the whole process (shorter is faster)"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" role="img"'
        ' font-family="system-ui, sans-serif" font-size="13" fill="#212529">',
        f"<title>{title}</title>",
        f'<rect width="{WIDTH}" height="{height}" rx="6" fill="#fff"/>',
        f'<text x="{LEFT}" y="24" font-size="15" font-weight="600">{title}</text>',
    ]
    for index, (_, label, colour) in enumerate(SERIES):
        x = LEFT + index * 110
        parts.append(f'<rect x="{x}" y="37" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{x + 18}" y="48">{label}</text>')
    for index, result in enumerate(suite):
        parts += bars(result, TOP + index * step)
    return "\n".join([*parts, "</svg>", ""])


def bars(result: Result, top: int) -> list[str]:
    parts = [f'<text x="{LEFT - 10}" y="{top + 19}" text-anchor="end">{escape(result.benchmark.name)}</text>']
    for index, (runner, _, colour) in enumerate(SERIES):
        if not result.has(runner):
            continue
        seconds, y = result.seconds(runner), top + index * BAR
        width = min(seconds / FULL_BAR_SECONDS, 1) * FULL_BAR_WIDTH
        label = f"{seconds * 1000:.0f} ms" + (" (cut)" if seconds > FULL_BAR_SECONDS else "")
        parts.append(f'<rect x="{LEFT}" y="{y}" width="{width:.1f}" height="{BAR - 1}" fill="{colour}"/>')
        parts.append(f'<text x="{LEFT + width + 4:.1f}" y="{y + 8}" font-size="10">{label}</text>')
    return parts
