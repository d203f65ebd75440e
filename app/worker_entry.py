"""The entry point of the worker that `ibr serve` supervises."""

from app.processes.lifeline import die_with_parent

if __name__ == "__main__":
    die_with_parent()
    from app.cli import cli

    cli(["worker", "--beside-api"], prog_name="ibr")
