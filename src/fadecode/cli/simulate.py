"""`fadecode simulate`."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

import fadecode as fc
from fadecode.cli import options as o
from fadecode.cli.options import option

_FIRST_LINE_SECONDS = 10
_LONGEST_SILENCE_SECONDS = 120


@o.link_flags()
def simulate(
    ebn0: o.Sweep,
    code: o.OptionalCodes = None,
    decoder: o.OptionalDecoders = None,
    packet: o.Packets = None,
    link: o.Link = o.LINK,
    method: Annotated[
        str, option("--method", "plain|importance|auto", "auto takes the quicker at each point.")
    ] = "plain",
    errors: Annotated[
        float | None, option("--errors", "N", "Stop a point at N word errors; default 100.")
    ] = None,
    precision: Annotated[
        float | None,
        option("--precision", "SHARE", "Stop at this relative half-width; 0.1 for importance."),
    ] = None,
    max_frames: Annotated[
        float | None, option("--max-frames", "N", "Frame cap a point; default 1e7.")
    ] = None,
    frames: Annotated[float | None, option("--frames", "N", "Run exactly N frames.")] = None,
    stop_on: Annotated[
        str, option("--stop-on", "words|undetected", "The errors that stop a point; default words.")
    ] = "words",
    seed: o.Seed = 0,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    plot: o.Plot = None,
    rate: o.Rate = None,
    bounds: o.Bounds = False,
    table_format: o.Format = o.TableFormat.table,
    wide: o.Wide = False,
) -> None:
    """Measure error rates, with 95% intervals.

    \b
    Example:
      fadecode simulate --code spc:8 --decoder flip --decoder ml --ebn0 0:5:30 --plot spc8.png
    """
    points = o.sweep_values(ebn0)
    latest = list["fc.Results"]()
    o.check_figure(
        plot, rate, [*(code or []), str(link["channel"]), link["noise"]], out, *(packet or [])
    )
    if bounds:
        _check_bounds(plot, rate, link)
    try:
        with _live_table(latest) as progress:
            results = fc.simulate(
                code,
                decoder,
                points,
                packet=packet,
                **link,
                method=method,
                errors=errors,
                precision=precision,
                max_frames=max_frames,
                frames=frames,
                stop_on=stop_on,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                out=out,
                progress=progress,
            )
    except KeyboardInterrupt:
        if latest and len(latest[0]):
            o.show(latest[0], table_format, wide)
        resume = "; run the same command again to resume" if out else ""
        print(f"fadecode: interrupted{resume}", file=sys.stderr)
        raise typer.Exit(130) from None
    o.show(results, table_format, wide)
    if plot is not None:
        results.plot(rate=rate, out=plot, bounds=bounds)


def _check_bounds(plot: str | None, rate: str | None, link: o.Link) -> None:
    from fadecode.reports.figure_file import check_bounds

    if plot is None:
        raise fc.InputError("--bounds adds to what --plot draws; give both")
    check_bounds(True, rate)
    if link["noise"] != "gauss":
        raise fc.InputError("the bounds are for Gaussian noise; drop --bounds or --noise")
    fc.bound(
        2, 1, 0, channel=link["channel"], receiver="hard", hops=link["hops"] and 1
    )  # refuses a channel with no bounds


@contextlib.contextmanager
def _live_table(latest: list["fc.Results"]) -> Iterator[Callable[["fc.Results"], None]]:
    """A progress function that keeps the results in `latest`, and shows them on stderr."""

    def keep(results: "fc.Results") -> None:
        latest[:] = [results]

    began = time.monotonic()
    due = began + _FIRST_LINE_SECONDS

    def log(results: "fc.Results") -> None:
        nonlocal due
        keep(results)
        running = [row for row in results if row["stop"] == "unfinished"]
        if running and (now := time.monotonic()) >= due:
            due = now + min(max(now - began, _FIRST_LINE_SECONDS), _LONGEST_SILENCE_SECONDS)
            point = "{code} {decoder} at {ebn0_db:g} dB: {word_errors} errors in {frames} frames"
            status = f"{now - began:.0f} s, points done: {len(results) - len(running)}"
            print(f"fadecode: {status}; {point.format(**running[0])}", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from fadecode.reports.render import as_text

    console = Console(stderr=True)

    def draw(results: "fc.Results") -> None:
        keep(results)
        rows = list(results)
        running = [row for row in rows if row["stop"] == "unfinished"]
        shown = rows if len(rows) + 4 < console.height else running[: console.height - 4]
        status = f"points done: {len(rows) - len(running)}; Ctrl-C stops"
        text = Text(f"{as_text(shown, console.width)}\n{status}", no_wrap=True, overflow="crop")
        live.update(text, refresh=True)

    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield draw
