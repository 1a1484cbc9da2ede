"""Times Backdrift beside the baseline in peer.py, in one run, and prints the tables of docs/performance.md.

    pip install numpy scipy scikit-fem pyproximal
    cargo build --release
    python benches/speed.py target/release/backdrift [late|process|harder|records|scaling|window|edits ...]
    python benches/speed.py target/release/backdrift late-beside EARLIER_PROGRAM
    python benches/speed.py target/release/backdrift against EARLIER_PROGRAM

The second form adds an earlier build to the table of late times. The third sets a build against an earlier one, and
fails if it is slower. It needs a Unix, for the memory figures.
"""
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

PROGRAM = sys.argv[1]
DEFAULTS = ["model.scheme=accurate", "observation.generator=fine", "solver={}"]


def settings(*pairs):
    return [word for pair in pairs for word in ("--set", pair)]


def run(*arguments: str, program: str = PROGRAM) -> tuple[float, float]:
    """Seconds and peak megabytes of one whole process."""
    start = time.perf_counter()
    child = subprocess.Popen([program, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def median(count, *arguments):
    return [statistics.median(column) for column in zip(*(run(*arguments) for _ in range(count)))]


def baseline(*iterations):
    return float(subprocess.check_output([sys.executable, Path(__file__).with_name("peer.py"), "time", *iterations]).split()[-1])


def common(folder: str) -> dict[str, list[str]]:
    """The solves that people wait for most often. Their data are written to `folder`."""
    subjects = {"`solve paper-case-1`": ["paper-case-1"]}
    for number, case in enumerate(["I", "II", "III"], 1):
        scene, data = [f"paper-case-{number}-noisy", *settings(*DEFAULTS)], f"{folder}/{number}.csv"
        run("simulate", *scene, "--out", data)
        subjects[f"default method, Case {case}, 10 % noise, from a CSV"] = [*scene, "--observation", data]
    scene, data = ["paper-case-1-noisy", *settings(*DEFAULTS, "domain.walls=open")], f"{folder}/open.csv"
    run("simulate", *scene, "--out", data)
    subjects["the same for Case I with open walls"] = [*scene, "--observation", data]
    subjects["`solve smoke-in-a-town`"] = ["smoke-in-a-town"]
    return subjects


def process():
    with tempfile.TemporaryDirectory() as folder:
        subjects = common(folder)
        # The two take turns, so that a change in the machine's load meets both.
        rounds = [((baseline(), baseline("62")), [median(7, "solve", *scene, "--json") for scene in subjects.values()]) for _ in range(7)]
    peer, shorter = map(statistics.median, zip(*(seconds for seconds, _ in rounds)))
    print(f"Baseline: {1e3 * peer:.0f} ms, or {1e3 * shorter:.0f} ms for 62 iterations\n\n| whole process | ms | times faster | peak MB |\n| --- | --- | --- | --- |")
    for name, *runs in zip(subjects, *(ours for _, ours in rounds)):
        seconds, memory = map(statistics.median, zip(*runs))
        print(f"| {name} | {1e3 * seconds:.0f} | {peer / seconds:.1f} | {memory:.0f} |")


def late_work(folder: str) -> dict[str, list[str]]:
    """What people wait for as they raise T, with 1 % noise."""
    second, third = ([f"paper-case-{number}-noisy", *settings(*DEFAULTS, "noise.level=0.01")] for number in (2, 3))
    still, horizon = ["still-water", *settings("time.final=2")], ["--view", "horizon", "--out", f"{folder}/horizon.svg"]
    return {
        "the Horizon, still water": ["figure", "still-water", *horizon],
        "the Horizon, Case II": ["figure", *second, *horizon],
        "the Horizon, Case III": ["figure", *third, *horizon],
        "one solve, still water at T = 2": ["solve", *still],
        "one solve, Case II at T = 0.5": ["solve", *second, *settings("time.final=0.5")],
        "one solve, Case III at T = 1": ["solve", *third, *settings("time.final=1")],
        "20 seeds, Case III at T = 0.5": ["sweep", *third, *settings("time.final=0.5"), "--vary", "noise.seed=" + ",".join(map(str, range(1, 21)))],
        "still water at T = 2, with `--posterior`": ["solve", *still, "--posterior"],
        "Case II at a spacing of 0.004": ["solve", *second, *settings("domain.spacing=0.004")],
        "`paper-case-1`": ["solve", "paper-case-1"],
        "the default method on Case I": ["solve", "paper-case-1-noisy", *settings(*DEFAULTS)],
    }


def late(*earlier: str) -> None:
    """In units of the baseline's time. The builds take turns, so that a change in the machine's load meets all."""
    programs, unit = [*earlier, PROGRAM], statistics.median(baseline() for _ in range(3))
    print(f"Baseline: {1e3 * unit:.0f} ms\n\n| whole process |{' earlier |' * len(earlier)} now |\n| --- |{' --- |' * len(programs)}")
    with tempfile.TemporaryDirectory() as folder:
        for name, words in late_work(folder).items():
            # The first release has no posterior.
            able = [PROGRAM] if "--posterior" in words else programs
            rounds: list[list[float]] = []
            while not rounds or (len(rounds) < 15 and sum(map(sum, rounds)) < 2):
                rounds.append([run(*words, program=program)[0] for program in able])
            cells = [""] * (len(programs) - len(able)) + [f"{statistics.median(column) / unit:.2f}" for column in zip(*rounds)]
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def longer(folder: str) -> dict[str, list[str]]:
    """Solves that take longer."""
    places = [(0.16 + 0.21 * i + 0.02 * math.sin(7 * i + j), 0.12 + 0.19 * j + 0.02 * math.cos(i + 5 * j)) for i in range(9) for j in range(5)]
    crowd = ", ".join(f"{{position = [{x:.3f}, {y:.3f}], intensity = {50 + 7 * k % 50}}}" for k, (x, y) in enumerate(places))
    rough = ["medium.diffusivity=0.2", "medium.velocity=[0.17, 0.03]", "release.time=-80"]
    wells, picture = f"{folder}/wells.csv", f"{folder}/picture.npy"
    run("simulate", "well-field", *settings("sources.1.time=-80", "noise.level=0.01"), "--out", wells)
    spot = settings("domain.spacing=0.005", "time.final=0.03", "sources=[{position = [1, 0.5], intensity = 1}]")
    run("simulate", "still-water", *spot, *settings("noise.kind=clutter", "noise.level=0.1"), "--out", picture)
    subjects = {
        "45 sources, T = 0.015, 2 % noise": ["still-water", *settings(f"sources=[{crowd}]", "time.final=0.015", "noise.level=0.02")],
        "12 wells; d, anisotropy and velocity fitted": ["well-field", "--observation", wells, *settings(*rough, 'solver.fit=["diffusivity", "anisotropy", "velocity"]')],
        "a spot in clutter, 80,000 pixels, d fitted": ["still-water", *spot, "--observation", picture, *settings("solver.fit_diffusivity=true")],
    }
    for times in (20, 200, 2000):
        listed = ", ".join(str(720 * (k + 1) / times) for k in range(times))
        subjects[f"12 wells read {times} times"] = ["well-field", *settings(f"observation.times=[{listed}]")]
    return subjects


def harder():
    """In units of the baseline's time."""
    with tempfile.TemporaryDirectory() as folder:
        subjects = longer(folder)
        print("| whole process | ms | baselines | peak MB |\n| --- | --- | --- | --- |")
        for name, scene in subjects.items():
            peer, (seconds, memory) = baseline(), median(3, "solve", *scene, "--json")
            print(f"| {name} | {1e3 * seconds:.0f} | {seconds / peer:.1f} | {memory:.0f} |", flush=True)


def fence(folder: str, minutes: int) -> list[str]:
    """Writes minute readings from eight sensors round a leak, and a wind that veers. Returns the words that solve them."""
    rng, gust, rows = random.Random(1), 0.0, []
    for minute in range(minutes + 1):
        gust = 0.9 * gust + rng.gauss(0, 0.15)
        speed, angle = 3 + math.sin(minute / 37), minute / 40 + gust
        rows.append(f"{60 * minute},{speed * math.cos(angle):.2f},{speed * math.sin(angle):.2f}\n")
    Path(folder, "wind.csv").write_text("t,vx,vy\n" + "".join(rows))
    site, readings = f"{folder}/site.toml", f"{folder}/readings.csv"
    Path(site).write_text(f"""format = 1
        domain = {{ origin = [-70, -70], size = [140, 140], spacing = 2, walls = "open" }}
        time = {{ final = {60 * minutes}, unit = "second" }}
        medium = {{ diffusivity = 0, spread = 0.25 }}
        height = {{ source = 2, sensors = 2, spread = 0.08 }}
        flow = {{ kind = "file", file = "wind.csv" }}
        release = {{ kind = "steady" }}
        solver = {{ sources_only = true }}
        sources = [{{ position = [10, -12], intensity = 300 }}]
        noise = {{ level = 0.1 }}
        [observation]
        background = "per-sensor"
        sensors = {[[52 * math.cos(k * math.pi / 4), 52 * math.sin(k * math.pi / 4)] for k in range(8)]}
        times = {[60 * minute for minute in range(1, minutes + 1)]}""")
    run("simulate", site, "--out", readings)
    return [site, "--observation", readings]


def records() -> None:
    print("| minute readings from 8 sensors | readings | seconds | peak MB |\n| --- | --- | --- | --- |")
    for name, days in {"a day": 1, "a week": 7, "a month": 30}.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds, memory = run("solve", *fence(folder, 1440 * days), "--json")
        print(f"| {name} | {8 * 1440 * days:,} | {seconds:.1f} | {memory:.0f} |", flush=True)


def scaling():
    print("| seconds, peak MB | 10⁴ nodes | 10⁵ nodes | 10⁶ nodes |\n| --- | --- | --- | --- |")
    subjects = {
        "default method, Case I": ["paper-case-1-noisy", *settings(*DEFAULTS)],
        "default method, Case II": ["paper-case-2-noisy", *settings(*DEFAULTS)],
        "paper's scheme and method, Case I": ["paper-case-1"],
    }
    for name, scene in subjects.items():
        sizes = [(10**4, 5), (10**5, 3), (10**6, 1)]
        runs = [median(count, "solve", *scene, *settings(f"domain.spacing={(2 / nodes) ** 0.5}")) for nodes, count in sizes]
        print(f"| {name} | " + " | ".join(f"{seconds:.3g} s, {memory:.0f} MB" for seconds, memory in runs) + " |", flush=True)


def window():
    subprocess.run([PROGRAM, "report", "window"], check=True)


def edits():
    child, samples = subprocess.Popen([PROGRAM, "report", "edits"]), []
    while time.sleep(1) or child.poll() is None:
        resident = subprocess.run(["ps", "-o", "rss=", "-p", str(child.pid)], capture_output=True, check=False).stdout
        samples.append(int(resident or 0) / 1024)
    quarter = len(samples) // 4
    print("Largest MB in each quarter:", *(f"{max(samples[k * quarter:(k + 1) * quarter]):.0f}" for k in range(4)))


def against(earlier: str) -> bool:
    """Whether no work has become slower. The two builds take turns, so that a change in the machine's load meets both."""
    print("| whole process | earlier, ms | now, ms | ratio | rounds that were slower |\n| --- | --- | --- | --- | --- |")
    slower = []
    with tempfile.TemporaryDirectory() as folder:
        solves = {name: ["solve", *scene, "--json"] for name, scene in (common(folder) | longer(folder)).items()}
        for name, words in ({"`presets`": ["presets"]} | solves).items():
            rounds: list[tuple[float, float]] = []
            while len(rounds) < 5 or (len(rounds) < 101 and sum(map(sum, rounds)) < 3):
                rounds.append((run(*words, program=earlier)[0], run(*words)[0]))
            then, now = (statistics.median(column) for column in zip(*rounds))
            lost = sum(new > old for old, new in rounds)
            print(f"| {name} | {1e3 * then:.1f} | {1e3 * now:.1f} | {now / then:.2f} | {lost} of {len(rounds)} |", flush=True)
            # A sign test: equal builds lose so many rounds in about one row of 40.
            if now > 1.05 * then and lost > len(rounds) / 2 + math.sqrt(len(rounds)):
                slower.append(name)
    print("\nSlower: " + "; ".join(slower) if slower else "\nNothing is slower.")
    return not slower


if sys.argv[2:3] == ["against"]:
    sys.exit(0 if against(sys.argv[3]) else 1)
if sys.argv[2:3] == ["late-beside"]:
    late(sys.argv[3])
    sys.exit(0)
PARTS: dict[str, Callable[[], None]] = {part.__name__: part for part in (late, process, harder, records, scaling, window, edits)}
for name in sys.argv[2:] or PARTS:
    PARTS[name]()
    print(flush=True)
