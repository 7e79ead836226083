"""`exactuary derive`: closed forms, as text, LaTeX or Python."""

from pathlib import Path

import click

from exactuary._errors import InputError, unknown
from exactuary.cli.output import emit, format_for, output_options

# Each topic is the function of its name in `exactuary.symbolic`, with the option that sizes it.
_TOPICS = {
    "waring": "n",
    "beta-binomial": "n",
    "negative-binomial": None,
    "cumulants": "order",
    "moments": "order",
    "annuity-cumulants": "order",
    "cornish-fisher": "terms",
}


@click.command("derive", no_args_is_help=True)
@click.argument("topic")
@click.option("-n", "--n", type=int, metavar="N", help="Number of events.")
@click.option("--order", type=int, metavar="K", help="Highest order.  [default: 5]")
@click.option("--terms", type=int, metavar="K", help="Number of terms.  [default: 4]")
@output_options("text", "latex", "python")
def command(topic: str, format: str | None, output: Path | None, **sizes: int | None) -> None:
    """Print closed forms, as text, LaTeX or Python.

    \b
    Topics:
      waring --n N                  the law of a count of N events, from moments
      beta-binomial [--n N]         its probabilities, moments, mean and variance
      negative-binomial             the same, with Panjer's a and b
      cumulants [--order K]         cumulants from moments
      moments [--order K]           moments from cumulants
      annuity-cumulants [--order K] cumulants of the cost of a life annuity
      cornish-fisher [--terms K]    a quantile from cumulants

    \b
    Examples:
      exactuary derive waring --n 4
      exactuary derive cornish-fisher --terms 6 -o quantile.py
    """
    if topic not in _TOPICS:
        raise unknown("topic", topic, _TOPICS)
    key = _TOPICS[topic]
    given = {name: size for name, size in sizes.items() if size is not None}
    for name in given:
        if name != key:
            takes = f"--{key}" if key else "no size"
            raise InputError(f"does not apply to {topic}, which takes {takes}", f"--{name}")
    if topic == "waring" and not given:
        raise InputError("waring needs the number of events, as in --n 4")

    from exactuary import symbolic  # sympy is slow to import

    try:
        derivation = getattr(symbolic, topic.replace("-", "_"))(**given)
    except InputError as error:
        raise type(error)(error.cause, f"--{key}") from None
    chosen = format_for(format, output, "text", tex="latex", py="python", csv="text", json="text")
    emit(getattr(derivation, chosen)(), output)
