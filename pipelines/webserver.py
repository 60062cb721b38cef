"""Dagster's webserver behind the guard. `lotsched ui` runs this module with Dagster's options."""

import os
from typing import Any

from dagster_webserver import cli

from lotsched.pipelines.host_guard import HostGuard


def main() -> None:
    # Its command has no place for middleware.
    create_app = cli.create_app_from_workspace_process_context
    proxies = os.environ.get("LOTSCHED_UI_HOSTS", "").split()

    def guarded(*arguments: Any, **options: Any) -> Any:
        return HostGuard(create_app(*arguments, **options), proxies)

    cli.create_app_from_workspace_process_context = guarded
    cli.main()


if __name__ == "__main__":
    main()
