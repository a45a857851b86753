"""What the tests of observations, priors and reachable wires share."""

import gzip
import random
import re
import warnings

import pytest

import circuitdx as dx

strict_about_warnings = pytest.mark.filterwarnings("error::circuitdx.CircuitdxWarning")

_TOKENS = [
    *(b",", b";", b"\t", b"\n", b"\r", b'"', b" ", b"#", b"|", b"=", b"*", b"?", b"%", b"\\"),
    *(b"[", b"]", b"{", b"}", b":", b"-", b".", b"'", b"0", b"1", b"x", b"0x", b"0b", b"e9999"),
    *(b"\0", b"\xff", b"\xef\xbb\xbf", "²".encode(), "٣".encode(), b"\\ud800", b"9" * 5000),
    *(b"null", b"[]", b"{}", b"sep=;\n", b"$end", b"$dumpoff", b"$upscope $end", b"[9:0]"),
]


def reader(folder, load, default_circuit, default_name):
    """`load` as a function of a file's content."""

    def read(content, circuit=default_circuit, name=default_name, **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, dx.load(circuit) if isinstance(circuit, str) else circuit, **options)

    return read


def refused(error_class, text):
    return pytest.raises(error_class, match=re.escape(text))


def warned(text):
    return pytest.warns(dx.CircuitdxWarning, match=re.escape(text))


def wires_only(*names, buses=()):
    """A circuit of these inputs."""
    builder = dx.CircuitBuilder()
    builder.input(*names)
    builder.output(builder.gate("all_of_them", "AND", *names))
    for name, wires in dict(buses).items():
        builder.bus(name, wires)
    return builder.build()


def bus(name, width, number):
    return {f"{name}[{bit}]": number >> bit & 1 for bit in range(width)}


def saved_forms(text):
    """The same comma-separated table, as different programs save it."""
    lines = text.splitlines()
    rows = [line.split(",") for line in lines]

    def joined(separator, cell="{}"):
        return "".join(separator.join(map(cell.format, row)) + "\n" for row in rows)

    commas = "," * (len(rows[0]) - 1)
    return {
        "plain": text,
        "no last line end": text.rstrip("\n"),
        "crlf": text.replace("\n", "\r\n"),
        "cr": text.replace("\n", "\r"),
        "ctrl-z": text + "\x1a",
        **{name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
        "cp1252 title": f"Prüfung {commas}\n{text}".encode("cp1252"),
        "gzip": gzip.compress(text.encode()),
        "semicolons": joined(";").replace(".", ","),
        "tabs": joined("\t"),
        "bars": joined("|"),
        "stated separator": "sep=:\n" + joined(":"),
        "quotes": joined(",", '"{}"').replace(".", ","),
        "spaces": joined(",", " {}\xa0"),
        "trailing separators": text.replace("\n", ",,\n"),
        "empty first column": "".join(f",{line}\n" for line in lines),
        "blank rows": f"\n{commas}\n" + text.replace("\n", f"\n\n{commas}\n"),
        "title": "Line two, night shift, second board, again\n\n" + joined(";"),
        "comments": "# made by a script\n" + text.replace("\n", "\n# next\n"),
        "joined end to end": f"{lines[0]}\n{text}",
        "underlined header": text.replace("\n", "\n" + commas.replace(",", "--,") + "--\n", 1),
        "upper case": text.upper(),
    }


def mutants(sample, rounds):
    rng = random.Random(sample)
    for _ in range(rounds):
        data = bytearray(sample.encode())
        for _ in range(rng.randint(1, 3)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            end, insert = rng.choice(
                [
                    (at, rng.choice(_TOKENS)),
                    (at + 1, rng.choice(_TOKENS)),
                    (at + 1, bytes([rng.randrange(256)])),
                    (at + rng.randint(1, 12), b""),
                    (at, data[other : other + rng.randint(1, 40)]),
                    (len(data), b""),
                ]
            )
            data[at:end] = insert
        yield bytes(data)


def surviving_mutants(read, sample, rounds=300):
    """The results for those damaged copies of `sample` that are not refused."""
    results = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dx.CircuitdxWarning)
        read(sample)
        for mutant in mutants(sample, rounds):
            try:
                results.append(read(mutant))
            except dx.CircuitdxError as error:
                str(error).encode()  # The message has to be fit to print.
    assert 0 < len(results) < rounds
    return results
