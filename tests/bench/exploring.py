"""The parts that time sweeps, estimates, devices and ranks."""

import csv
import io
import os
import shutil
import subprocess

from harness import LRU, Bench, absent, at_least, at_most, show

# 128 first and second levels in front of the Xeon's third.
DESIGNS = {"L1.size": "8K:64K:x2", "L2.size": "64K:8M:x2", "L2.ways": "2:16:x2"}
LISTS = " ".join(f"--set {key}={values}" for key, values in DESIGNS.items())


def sweep(bench: Bench) -> None:
    """128 LRU configurations on one thread, as a sweep and one by one"""
    bench.run(bench.command("gen matmul -D N=200 -o small.mct"))
    for workload in ("small.mct", "matmul -D N=200"):
        common = f"{workload} {LRU} --threads 1"
        together = bench.command(f"sweep {common} {LISTS} --format csv")
        rows = list(csv.DictReader(io.StringIO(bench.run(together))))
        apart = " && ".join(
            bench.command(f"sim {common} " + " ".join(f"--set {key}={row[key]}" for key in DESIGNS))
            for row in rows
        )
        swept, separate = bench.race({"together": together, "apart": apart}, rounds=2).values()
        show(f"{workload}: the sweep, and {len(rows)} runs", f"{swept:.2f} s, {separate:.1f} s")
        at_least("the sweep's gain", separate / swept, 10)


def estimate(bench: Bench) -> None:
    """--estimate of matmul at N=4096"""
    command = bench.command("sim matmul -D N=4096 -m xeon-x5680 --estimate")
    at_most("time", bench.race({"estimate": command}, rounds=2)["estimate"], 10, " s")


def accuracy(bench: Bench) -> None:
    """--estimate beside exact runs of every built-in kernel"""
    subprocess.run([bench.build / "tests/bench/estimate_accuracy"], check=False)


def opencl(bench: Bench) -> None:
    """matmul at N=200 on the OpenCL device, and on the CPU engines"""
    single = f"sim matmul -D N=200 {LRU}"
    trial = bench.command(f"{single} --engine opencl > /dev/null && echo works || true")
    if not bench.run(trial):
        return absent("OpenCL")
    print(bench.run(bench.command("devices")), end="")
    for what, run in (("1", single), ("128", f"sweep matmul -D N=200 {LRU} {LISTS}")):
        runs = {engine: bench.command(f"{run} --engine {engine}") for engine in ("opencl", "auto")}
        device, host = bench.race(runs, rounds=2).values()
        figures = f"{device:.2f} s, {host:.2f} s"
        show(f"configurations: {what}; opencl and auto", figures, f"{device / host:.3g}x the time")


def ranks(bench: Bench) -> None:
    """two MPI ranks over one, with a thread each"""
    if not shutil.which("mpirun") or not (bench.build / "misscast-mpi.so").exists():
        return absent("MPI")
    launch = "mpirun --allow-run-as-root" if os.geteuid() == 0 else "mpirun"
    brief = bench.command("sweep lu -D N=8,9 -m zen3")
    launches = bench.race({count: f"{launch} --oversubscribe -n {count} {brief}" for count in "12"})
    show("launching one rank, and two", f"{launches['1']:.2f} s, {launches['2']:.2f} s")
    for what, run in (
        ("sim of lu at N=1100", f"sim lu -D N=1100 {LRU}"),
        ("sweep of lu over 8 sizes", "sweep lu -D N=400:680:40 -m xeon-x5680"),
    ):
        command = bench.command(f"{run} --threads 1")
        runs = {count: f"{launch} --oversubscribe -n {count} {command}" for count in "12"}
        runs |= {"alone": command, "pair": f"{command} & {command} && wait $!"}
        one, two, alone, pair = bench.race(runs, rounds=2).values()
        show("this host's limit: two plain runs at once", f"{2 * alone / pair:.3g}x")
        at_least(what, one / two, 1.8)
