"""The `faultlab` command."""

import click

from webapp.cli.analyse import circuit, fit, run, upset
from webapp.cli.links import links
from webapp.cli.serve import serve, warm


@click.group(invoke_without_command=True, commands=[serve, circuit, upset, fit, run, links, warm])
@click.version_option(package_name="faultlab")
@click.pass_context
def main(context: click.Context) -> None:
    """A laboratory for reliability. With no command, serve it."""
    if context.invoked_subcommand is None:
        context.invoke(serve)
