"""The command that opens the page: serve."""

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
    """Open a page on which a table becomes a report, or a formula is fitted.

    Ctrl+C stops it, and removes the uploaded tables and their reports.
    """
    from cfst.page.server import local_server

    with local_server(port) as server:
        click.echo(server.address)
        click.echo("The page works while this runs. Press Ctrl+C when you have finished.", err=True)
        if not no_browser:
            server.meanwhile(lambda: webbrowser.open(server.address))
        server.run()
