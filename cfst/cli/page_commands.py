"""The command that opens the page: serve."""

import signal
import webbrowser

import click


@click.command("serve")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    help="The port on this machine; 0, the default, takes a free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def serve_command(port: int, no_browser: bool) -> None:
    """Open a page on which a table becomes a report. Ctrl+C closes it."""
    from cfst.page.server import local_server

    # Being told to end must tidy up as Ctrl+C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with local_server(port) as server:
        click.echo(server.address)
        click.echo("The page works while this runs. Download your report, then Ctrl+C.", err=True)
        if not no_browser:
            server.meanwhile(lambda: webbrowser.open(server.address))
        server.run()
