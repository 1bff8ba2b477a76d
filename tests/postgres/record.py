#!/usr/bin/env python3
"""Writes PostgreSQL's answers into case files, in place.

Start each new block with the line "@ rows", "@ ordered" or "@ ok", then its statement. Its rows are
added, or its heading becomes "@ error" and the code. tests/sql/case_file.h gives the format.
"""

import argparse
import re
from pathlib import Path

import clients
from server import temporary_database


def recorded_block(heading: str, statement: str, answer: clients.Answer) -> str:
    if answer.error == "crash":
        raise RuntimeError(f"no answer to {statement}\n{answer.text}")
    if answer.error:
        return f"@ error {answer.error}\n{statement}\n\n"
    if heading == "ok" or not answer.text:
        return f"@ ok\n{statement}\n\n"
    heading = heading if heading.startswith("ordered") else "rows"
    return f"@ {heading}\n{statement}\n----\n{answer.text}\n"


def record(server: str, path: Path) -> None:
    comment, *blocks = re.split(r"(?m)^@ ", path.read_text())
    headings = [block.partition("\n")[0].strip() for block in blocks]
    statements = [block.partition("\n")[2].partition("\n----\n")[0].strip() for block in blocks]
    with temporary_database(server) as database:
        answers = clients.run(clients.psql(database), statements)
    path.write_text(comment + "".join(map(recorded_block, headings, statements, answers)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", help='a PostgreSQL 18 server, such as "host=/tmp user=postgres"')
    parser.add_argument("files", nargs="+", type=Path)
    arguments = parser.parse_args()
    for path in arguments.files:
        record(arguments.server, path)


if __name__ == "__main__":
    main()
