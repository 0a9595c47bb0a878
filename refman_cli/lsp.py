"""`refman lsp`: the language server."""

import gc

import click


@click.command("lsp", short_help="Serve an editor: completion, hover and diagnostics.")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # which some editors add
def command() -> int:
    """Speak the Language Server Protocol on standard input and output.

    Your editor runs this command. The manual's page on editors has the setup.

    \b
    Example:
      refman lsp
    """
    from refman_lsp.workers import Workers

    with Workers() as workers:  # the first one starts while pygls is loaded
        gc.disable()  # as loading makes many objects, and no garbage
        from refman_lsp.server.features import serve

        gc.freeze()
        gc.enable()
        return serve(workers)
