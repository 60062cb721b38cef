"""`python -m lotsched.pipelines`, for where the `lotsched` command is not on PATH."""

from lotsched.pipelines.cli import main

if __name__ == "__main__":
    main(prog_name="lotsched")
