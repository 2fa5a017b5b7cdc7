"""Files for the tests of the text readers."""

import itertools


def writer(tmp_path):
    """The fixture ``write``: ``write(text)`` returns the path of a new file that holds it."""
    numbers = itertools.count()

    def to_file(content, suffix=".csv", encoding="utf-8"):
        path = tmp_path / f"file{next(numbers)}{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return to_file


def _each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def _after_header(extra):
    return lambda text: text.replace("\n", "\n" + extra, 1)


#: Ways to save a comma-separated table without changing what it says.
SAVED_AS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal comma and tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "decimal comma and spaces": lambda text: text.replace(",", "  ").replace(".", ","),
    "quoted decimal comma": _each_line(
        lambda line: ",".join(f'"{x}"'.replace(".", ",") for x in line.split(","))
    ),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": _each_line(lambda line: "  " + line.replace(",", "   ")),
    "padded": lambda text: text.replace(",", " , "),
    "trailing separator": _each_line(lambda line: line + ","),
    "title": lambda text: "Exported by Zoë, in 2020\n\n" + text,
    "spreadsheet title": lambda text: "Study,,,\nSubjects,36,,\n,,,\n" + text,
    "comments": lambda text: '# a 5" note\n% b, c\n' + _after_header("# later\n")(text),
    "empty rows": lambda text: _after_header("\n  \n,,,\n")(text) + "\n,,,\n",
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "two header rows": lambda text: "Info,,Values,\n" + text,
    "typographic minus": lambda text: text.replace("-", "\u2212"),
}
