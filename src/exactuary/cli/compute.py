"""`exactuary compute`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

import click

from exactuary._errors import InputError, unknown
from exactuary.certified.array import ResultArray
from exactuary.certified.points import Points, parse_ranges
from exactuary.certified.result import Result
from exactuary.cli import output as out
from exactuary.cli import results_table
from exactuary.cli.reading import load_model, reading_options
from exactuary.files.options import ReadOptions
from exactuary.files.results import results_csv, results_json
from exactuary.laws.base import Law, Options

if TYPE_CHECKING:
    from exactuary.laws.annuities.portfolio import AnnuityPortfolio


@click.command("compute")
@click.argument("model")
@click.option(
    "-q",
    "--quantity",
    "quantities",
    multiple=True,
    metavar="NAMES",
    help="Any of pmf, cdf, sf, stop-loss, quantile, tvar, mean, variance, sd, cumulant, gamma,"
    " credibility, premium and policy-value, with commas between.  [default: a summary]",
)
@click.option(
    "--at", multiple=True, metavar="POINTS", help="Amounts, levels or orders: 0,5,10:40:10."
)
@click.option("--digits", metavar="N", help="Correctly rounded digits.  [default: 15]")
@click.option("--rtol", metavar="R", help="A relative tolerance in place of digits; often faster.")
@click.option("--exact", is_flag=True, help="Give the rational value where there is one.")
@click.option("--method", metavar="NAME", help="A plain recursion in place of the tuned path.")
@click.option(
    "--arithmetic",
    metavar="NAME",
    help="rational, gmpy2, ball, interval or mpmath; or floats to set beside the truth: binary16,"
    " bfloat16, binary32, binary64, binary128, mpfr:BITS.",
)
@click.option(
    "--approximation",
    metavar="NAME",
    help="Certify the value of normal, normal-power, pearson3 or cornish-fisher[:TERMS].",
)
@click.option(
    "--interpolate", is_flag=True, help="CreditRisk+ percentiles, as its manual has them."
)
@click.option("--triangle", is_flag=True, help="The law of k among m events, for all m up to n.")
@click.option("--by-age", is_flag=True, help="An annuity's cumulants at each age of its table.")
@click.option(
    "--contributions",
    is_flag=True,
    help="Each CreditRisk+ obligor's share of the sd, or with --at LEVELS, of the tvar.",
)
@out.plot_option("Draw the law, to PNG, SVG or PDF.")
@out.output_options("table", "csv", "json", "xlsx")
@reading_options
def command(
    model: str,
    quantities: tuple[str, ...],
    at: tuple[str, ...],
    interpolate: bool,
    triangle: bool,
    by_age: bool,
    contributions: bool,
    plot: Path | None,
    format: str | None,
    output: Path | None,
    reading: ReadOptions,
    **options: Any,
) -> None:
    """Compute proved figures for a model.

    MODEL is a TOML or JSON file, or example:NAME.

    \b
    Example:
      exactuary compute example:beta-binomial -q pmf,sf --at 0,10:40:10
    """
    names = [name.strip().replace("_", "-") for text in quantities for name in text.split(",")]
    try:
        points = parse_ranges(",".join(at)) if at else None
    except InputError as error:
        raise error.within("--at") from None
    asked = _Asked(names, points, interpolate, triangle, by_age, contributions)
    if contributions and plot is not None:
        raise InputError("draws the law, so it does not go with --contributions", "--plot")
    format = out.format_for(format, output, xlsx="xlsx")
    if format == "xlsx" and output is None:
        raise InputError("a workbook needs a file: give -o FILE.xlsx", "--format")

    with out.stopping_at_once(), out.ticking():
        law = load_model(model, reading)
        results = asked.results(law, Options(**options))  # type: ignore[typeddict-item]
        if format == "table":
            text = asked.table(law, results, options)
        elif format != "xlsx":
            text = results_csv(results) if format == "csv" else results_json(law, results)

    if format == "xlsx" and output is not None:
        from exactuary.files.results_workbook import write_results

        write_results(output, law, results)
    else:
        out.emit(text, output)
    for note in ResultArray(results).notes:
        out.note(note)
    if plot is not None:
        from exactuary.plots.laws import plot_law

        plot_law(law, results, plot)
    reasons = dict.fromkeys(result.reason for result in results if result.reason is not None)
    for reason in reasons:
        out.note(reason, "undecided")
    if reasons:
        raise SystemExit(out.UNDECIDED)


@dataclass
class _Asked:
    """What the options select."""

    names: list[str]
    points: Points | None
    interpolate: bool
    triangle: bool
    by_age: bool
    contributions: bool

    def results(self, law: Law, options: Options) -> list[Result]:
        if self.contributions:
            return self._contributions(law, options)
        if sum([bool(self.names) or self.interpolate, self.triangle, self.by_age]) > 1:
            raise InputError("give only one of -q, --triangle and --by-age")
        if self.triangle:
            if not hasattr(law, "triangle") or self.points is not None:
                raise InputError("--triangle needs a count of n events, and no --at")
            return [result for row in law.triangle(**options) for result in row]
        if self.by_age:
            if not _has_reserves(law):
                raise InputError(f"--by-age needs an annuity-portfolio, not {law.model}")
            orders: Any = self.points or range(1, 6)
            return list(law.cumulants_by_age(orders, **options))
        if self.names or self.interpolate:
            return [r for name in self._checked(law) for r in self._quantity(law, name, options)]
        if self.points is not None and _has_reserves(law):
            levels: Any = self.points
            return list(law.summary(levels, **options))
        if self.points is not None:
            raise InputError("--at needs a quantity, such as -q cdf")
        return list(law.summary(**options))

    def _contributions(self, law: Law, options: Options) -> list[Result]:
        if not hasattr(law, "contributions"):
            raise InputError(f"--contributions needs a creditrisk-plus model, not {law.model}")
        if self.names or self.interpolate or self.triangle or self.by_age:
            raise InputError("--contributions goes alone for the sd, or with --at for the tvar")
        levels: Any = self.points or [None]
        return [result for level in levels for result in law.contributions(level, **options)]

    def _checked(self, law: Law) -> list[str]:
        names = self.names or ["quantile"]
        if self.interpolate:
            if "interpolated-quantile" not in law._quantities or "quantile" not in names:
                raise InputError("--interpolate is for the quantiles of a creditrisk-plus model")
            names = ["interpolated-quantile" if name == "quantile" else name for name in names]
        for name in names:
            if name not in law._quantities:
                raise unknown("quantity", name, law._quantities).within("-q")
        kinds = sorted({kind for name in names if (kind := law._quantities[name].at)})
        if self.points is not None and len(kinds) != 1:
            cause = f"cannot be {' and '.join(f'{kind}s' for kind in kinds)} at once; ask twice"
            raise InputError(cause if kinds else f"{', '.join(names)} takes no point", "--at")
        return list(dict.fromkeys(names))

    def _quantity(self, law: Law, name: str, options: Options) -> list[Result]:
        if self.points is not None and law._quantities[name].at is not None:
            return list(law._ask(name, self.points, **options))
        points, note = law._default_points(name)
        if note is not None:
            out.note(f"{name}: {note}")
        return list(law._ask(name, points, **options))

    def table(self, law: Law, results: list[Result], options: dict[str, Any]) -> str:
        if _has_reserves(law) and not self.names:
            from exactuary.cli import reserves

            return (reserves.render_by_age if self.by_age else reserves.render)(results)
        fractions = options["exact"] or options["arithmetic"] in ("rational", "gmpy2")
        return results_table.render(results, fractions)


def _has_reserves(law: Law) -> TypeGuard["AnnuityPortfolio"]:
    """Without importing the annuities for any other law."""
    return hasattr(law, "cumulants_by_age")
