"""Journals, certificates and the compile cache notice an edit of the code, wherever it is."""

import functools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rngbattery
from host.certificate.subjects import FILE, Mine, battery, certify
from rngbattery import InputError, load_generator, standing
from rngbattery._certificate import store as the_store
from rngbattery._code.behind import code_behind
from rngbattery._plugins.user_code import load_object
from rngbattery._runner.journal import CODE, Journal
from rngbattery._util.errors import Undelivered

# From value number LATE on, the lowest bit is stuck.
MINE = """
import numpy as np
import rngbattery

class Values(rngbattery.Stream):
    def __init__(self, seed):
        self.bits, self.drawn = np.random.SFC64(seed), 0

    def fill(self, out):
        from idn_package import middle
        out[:] = self.bits.random_raw(len(out))
        out[max(0, middle.late() - self.drawn):] |= np.uint64(1)
        self.drawn += len(out)

class Seeded(rngbattery.Generator):
    range = rngbattery.Range.of_bits(64)

    def open(self, seed):
        return Values([seed, 77])

class Fresh(Seeded):
    seeding = "fresh"

    def open(self, seed):
        return Values(None)
"""
NEVER = 10**12
SEEDED = "idn_mine.py:Seeded"
LONG = {"name": "long", "seeds": 2, "tests": [{"test": f"{FILE}:LongBit", "name": "bit", "size": 5 << 20}]}


def write(path, text):
    """An edit that keeps the file's times, so that nothing can go by them."""
    path = Path(path)
    before = path.stat() if path.exists() else None
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    if before:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def stick_from(late, comment=""):
    write("idn_package/deep.py", f"LATE = {late:<16}{comment}\n")


def as_first_release(store):
    for path in store.glob("*.json"):
        path.write_text(json.dumps({key: item for key, item in json.loads(path.read_text()).items() if key != "code"}))


@pytest.fixture(autouse=True)
def project(store, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    sys.path_importer_cache.clear()
    write("idn_mine.py", MINE)
    write("idn_package/__init__.py", "")
    write("idn_package/middle.py", "from . import deep\ndef late():\n    return deep.LATE\n")
    stick_from(NEVER)
    yield
    for name in [name for name in sys.modules if name.startswith("idn_")]:
        del sys.modules[name]


@pytest.mark.parametrize("spec", [SEEDED, "idn_mine:Seeded", "idn_mine:Fresh"])
def test_a_journal_of_edited_code_is_refused_and_kept(spec):
    rngbattery.run(spec, battery=battery(), seed=5, jobs=1, journal="journal")
    before = Path("journal").read_bytes()
    assert certify(spec, journal="journal").certifies
    stick_from(8192)
    with pytest.raises(InputError, match="generator's code differs"):
        certify(spec, journal="journal")
    assert Path("journal").read_bytes() == before


def test_a_journal_that_names_no_code_resumes_a_run_but_certifies_nothing(store):
    first = rngbattery.run(SEEDED, battery=battery(), jobs=1, journal="journal")
    header, *tasks = Path("journal").read_text().splitlines(keepends=True)
    header = json.loads(header)
    del header["run"][CODE]
    Path("journal").write_text(old := "".join([json.dumps(header), "\n", *tasks]))
    assert rngbattery.run(SEEDED, battery=battery(), jobs=1, journal="journal").tests == first.tests
    with pytest.raises(InputError, match="does not record which code"):
        certify(SEEDED, seed=first.seed, journal="journal")
    assert Path("journal").read_text() == old
    assert not list(store.iterdir())


@pytest.mark.parametrize("data", ["data/b.bin", "data"])
def test_a_journal_of_edited_data_is_refused(data):
    Path("data").mkdir()
    for seed, name in enumerate(("a", "b")):
        Path(f"data/{name}.bin").write_bytes(np.random.default_rng(seed).bytes(1 << 18))

    def run():
        recording = rngbattery.open_data(data, bits=64)
        try:
            return rngbattery.run(recording, battery=battery(), jobs=1, journal="journal")
        finally:
            recording.close()

    assert run().tests == run().tests
    times = Path("data/b.bin").stat()
    Path("data/b.bin").write_bytes(Path("data/b.bin").read_bytes()[:-8] + bytes(8))
    os.utime("data/b.bin", ns=(times.st_atime_ns, times.st_mtime_ns))
    with pytest.raises(InputError, match="the data differs"):
        run()


@pytest.mark.parametrize(
    ("spec", "late"),
    [(SEEDED, 100_000), ("idn_mine:Seeded", 5_000_000), ("idn_mine:Fresh", 0), ("idn_mine.py:Fresh", 0)],
)
def test_an_edit_of_an_import_makes_a_certificate_stale(spec, late):
    certify(spec)
    assert standing(spec).state == "certified"
    stick_from(late)
    assert standing(spec).state == "stale"
    stick_from(NEVER)
    assert standing(spec).state == "certified"


def test_a_certificate_holds_however_and_wherever_the_code_is_loaded(tmp_path, monkeypatch):
    certify(SEEDED, output="base.json")
    assert standing("idn_mine:Seeded").is_certified
    assert standing(sys.modules["idn_mine"].Seeded()).is_certified
    for path in [*Path().glob("*.py"), *Path().glob("*/*.py")]:
        (copy := "elsewhere" / path).parent.mkdir(exist_ok=True, parents=True)
        copy.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    script = f"import rngbattery; print(rngbattery.standing({SEEDED!r}).state)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd="elsewhere", text=True) == "certified\n"


def test_code_that_was_loaded_before_an_edit_does_not_certify_the_edit():
    loaded = load_generator(SEEDED)
    write("idn_mine.py", MINE.replace("middle.late()", "5_000_000"))
    certify(loaded)
    assert standing(SEEDED).state == "stale"


def test_the_gate_passes_a_comment_with_a_word_and_fails_a_very_late_change():
    baseline = certify(SEEDED, battery=LONG)
    stick_from(NEVER, "# A comment.")
    decision = rngbattery.gate(SEEDED, baseline, jobs=1)
    assert decision.passed
    assert decision.checks[0].message.startswith("the code changed")
    stick_from((5 << 20) - 10_000)
    [stream, *_] = rngbattery.gate(SEEDED, baseline, jobs=1).checks
    assert not stream.passed
    assert "other p-values" in stream.message


@pytest.mark.parametrize(("late", "is_old"), [(131_072, True), (4_500_000, False), (4_500_000, True)])
def test_a_failure_stands_until_it_is_mended(late, is_old, store):
    stick_from(late)
    assert not certify(SEEDED, battery=LONG).certifies
    if is_old:
        as_first_release(store)
    for comment in ("", "# A comment mends nothing."):
        stick_from(late, comment)
        assert certify(SEEDED).certifies
        assert standing(SEEDED).state == "failed"
    stick_from(NEVER)
    certify(SEEDED, battery=LONG)
    assert standing(SEEDED).state == "certified"
    stick_from(late)
    assert standing(SEEDED).state == "failed"


def test_a_certificate_that_names_no_code_goes_by_both_fingerprints(store):
    certify(SEEDED)
    as_first_release(store)
    stick_from(NEVER, "# A comment.")
    assert standing(SEEDED).state == "certified"
    stick_from(100_000)
    assert standing(SEEDED).state == "stale"


def test_an_old_certificate_of_an_unseedable_module_goes_by_the_times_of_its_files(store):
    certify("idn_mine:Fresh")
    as_first_release(store)
    assert standing("idn_mine:Fresh").state == "certified"
    later = next(store.glob("*.json")).stat().st_mtime + 5
    os.utime("idn_package/deep.py", (later, later))
    assert standing("idn_mine:Fresh").state == "stale"


def test_an_imitation_neither_borrows_nor_spoils_a_built_ins_certificate():
    write("idn_mine.py", MINE.replace("np.random.SFC64(seed)", "np.random.SFC64(seed[0])"))
    stick_from(100_000)
    assert standing(SEEDED).record["fingerprint"] == standing("sfc64").record["fingerprint"]
    assert not standing(SEEDED).is_certified
    assert not certify(SEEDED, battery=LONG).certifies
    assert standing("sfc64").state == standing(np.random.SFC64).state == "certified"


def test_values_bound_to_an_object_count():
    def closure(late):
        return lambda seed: (seed, late)

    def plain(seed, late=0):
        return seed, late

    def typed(late):
        exec(f"def typed(seed):\n    return seed, {late}", names := {})
        return names["typed"]

    for make in (closure, typed, lambda late: functools.partial(plain, late=late), lambda late: Mine(changes_at=late)):
        one, same, other = (code_behind(make(late)).digest for late in (10**7, 10**7, 10**8))
        assert one == same != other


def test_a_constant_counts_as_it_is_loaded_but_a_reading_of_the_clock_does_not():
    write(
        "idn_clock.py", "import time\nNOW = time.time()\nTHEN = NOW - 1\nLATE = 5\ndef f():\n    return NOW, THEN, LATE"
    )
    function = load_object("idn_clock:f")
    before = code_behind(function).digest
    function.__globals__.update(NOW=1.0, THEN=0.0)
    assert code_behind(function).digest == before
    function.__globals__.update(LATE=6)
    assert code_behind(function).digest != before


def test_a_commands_arguments_count_but_not_its_folders():
    lines = ["/a/python3.11 /a/b.py {seed} 5", "/c/d/python3.13 /c/b.py {seed} 5", "/a/python3.11 /a/b.py {seed} 6"]
    one, moved, other = (code_behind(rngbattery.Command(line, bits=32)).digest for line in lines)
    assert one == moved != other


def test_the_stored_certificate_and_journal_still_know_their_code(store):
    """The digest of the code is part of both formats: never edit these samples."""
    samples = Path(__file__).with_name("samples")
    shutil.copy(samples / "coded.txt", "coded.py")
    store.mkdir()
    stored = rngbattery.load_certificate(shutil.copy(samples / "certificate-1-code.json", store))
    assert standing("coded.py:coded").state == "certified"
    journal = shutil.copy(samples / "journal-1-code.jsonl", "journal")
    assert certify("coded.py:coded", battery=stored.result.battery, journal=journal).code == stored.code is not None


def test_built_ins_and_numpy_have_no_code_of_their_own():
    for spec in ("sfc64", "os", "lcg,a=5,c=1,m=2**32", "numpy.random:PCG64", "random:Random"):
        assert code_behind(load_generator(spec)).digest is None


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        (f"{sys.executable} idn_mine.py {{seed}} 2>log", "idn_package/deep.py"),
        ("python3 -m idn_mine {seed}", "idn_package/deep.py"),
        ("cd idn_package && ./program {seed} >>log", "idn_package/program"),
        ("A=1 program {seed} | cat", "idn_package/program"),
        ("cat --table=table.bin {seed}", "table.bin"),
        ("sh start.sh {seed}", "table.bin"),
        ("java J {seed}", "J.class"),
    ],
)
def test_a_command_is_known_by_its_program_and_files(line, edited, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path('idn_package').resolve()}{os.pathsep}{os.environ['PATH']}")
    for name in ("idn_package/program", "table.bin", "J.class", "log"):
        write(name, name)
    Path("idn_package/program").chmod(0o755)
    write("start.sh", "#!/bin/sh\ncat table.bin\n")
    command = rngbattery.Command(line, bits=32)
    before = code_behind(command).digest
    write("log", "It ran.")
    assert code_behind(command).digest == before
    write(edited, "edited")
    assert code_behind(command).digest != before


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_rebuilt_library_is_other_code_and_is_loaded_again():
    include = Path(rngbattery.__file__).with_name("include")

    def build(extra):
        write("mine.c", (include / "example.c").read_text() + extra)
        subprocess.run(["cc", "-shared", "-fPIC", f"-I{include}", "mine.c", "-o", "mine.so"], check=True)

    build("")
    before = code_behind(load_generator("./mine.so")).digest
    build("int unused(void) { return 1; }")
    assert code_behind(load_generator("./mine.so")).digest != before
    build("uint32_t rngbattery_seed_bits(void) { return 40; }")
    assert load_generator("./mine.so").seed_bits == 40


@pytest.mark.slow
def test_a_kernel_is_compiled_again_only_when_what_it_uses_is_edited():
    helper = "from rngbattery.kernels import inline\nfrom idn_package import deep\n"
    helper += "@inline\ndef help(x):\n    return x + deep.LATE\n"
    write("idn_helper.py", helper)
    write(
        "k.py", "from rngbattery.kernels import kernel\nimport idn_helper\n@kernel\ndef f(x): return idn_helper.help(x)"
    )
    script = (
        "from rngbattery._plugins.user_code import load_object; f = load_object('k.py:f');"
        "print(f(10), len(f.stats.cache_hits))"
    )
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

    def run():
        return subprocess.check_output([sys.executable, "-c", script], text=True, env=environment).split()

    stick_from(1)
    assert [run(), run()] == [["11", "0"], ["11", "1"]]
    stick_from(2)
    assert run() == ["12", "0"]
    write("idn_helper.py", helper.replace("+", "-"))
    assert run() == ["8", "0"]


@pytest.mark.parametrize("lost", ["store", "out"])
def test_a_certificate_goes_wherever_it_still_can(lost, store):
    def remove(progress):
        if Path(lost).is_dir():
            Path(lost).rmdir()

    Path("out").mkdir()
    with pytest.raises(Undelivered, match="cannot write") as raised:
        certify(Mine(), output="out/base.json", progress=remove)
    assert raised.value.outcome.certifies
    assert (Path("out/base.json").exists(), bool(the_store.own())) == (lost == "store", lost == "out")


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_journal_that_cannot_grow_stops_and_stays_usable():
    import resource

    journal = Journal("journal")
    journal.begin(1, {})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (Path("journal").stat().st_size + 5, limits[1]))
    try:
        journal._append({"task": "too long to fit"})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    journal._append({"task": "it would follow half a line"})
    journal.close()
    assert "cannot write the journal" in journal.problem
    resumed = Journal("journal")
    assert resumed.begin(1, {}) == 0
    resumed.close()
