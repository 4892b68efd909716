"""Write the synthetic measurements of chapters 15 and 16 to data/.

The files are untidy on purpose, each in a way that real ones are. Times are in minutes.
"""

import datetime
from pathlib import Path

import numpy as np
import openpyxl

import simlib as sl

DATA = Path(__file__).resolve().parent.parent / "data"
SEED = 1
WEEK = 80 * 60

BENCH_GAP = sl.Exponential(mean=32)
BENCH_REPAIR = sl.Lognormal(mean=24, sd=32)
STOPS = sl.Breakdowns(uptime=sl.Exponential(mean=600), repair=sl.Lognormal(mean=45, sd=45))
CELL = sl.Network(
    stations={
        "mill": sl.Station(sl.Lognormal(mean=10, sd=2.5), breakdowns=STOPS),
        "deburr": sl.Station(sl.Gamma(shape=4, scale=2)),
        "inspect": sl.Station(sl.Uniform(5, 9)),
    },
    routing={"mill": {"deburr": 1}, "deburr": {"inspect": 1}, "inspect": {"mill": 0.1}},
    arrivals={"mill": sl.Exponential(mean=15)},
)


def measure(distribution, count, label):
    return distribution.sample(sl.named_stream(SEED, "practice data", label), count)


def save(name, lines, encoding="utf-8"):
    (DATA / name).write_text("\n".join(lines) + "\n", encoding=encoding, newline="\n")


def write_bench():
    times = [f"{time:.1f}".replace(".", ",") for time in measure(BENCH_REPAIR, 200, "repairs")]
    times.insert(57, "forgot")
    rows = [f"{4100 + job};{time}" for job, time in enumerate(times)]
    save("bench_repairs.csv", ["Repair bench (synthetic data)", "", "Gearbox; Minutes", *rows])
    gaps = [datetime.timedelta(seconds=round(60 * gap)) for gap in measure(BENCH_GAP, 200, "gaps")]
    save("bench_arrivals.txt", ["time since previous arrival", *map(str, gaps)])


def write_drill():
    """Hard and soft castings come in runs, so each time resembles the one before."""
    hardness = measure(sl.Normal(0, 1), 300, "castings")
    for part in range(1, len(hardness)):
        hardness[part] = 0.9 * hardness[part - 1] + np.sqrt(1 - 0.9**2) * hardness[part]
    save("drill_times.csv", ["minutes", *(f"{4 * np.exp(0.4 * each):.2f}" for each in hardness)])


def write_wash_log():
    """A clock that shows whole minutes, for baskets that come every two minutes or so."""
    put_in = measure(sl.Exponential(mean=2), 400, "baskets").cumsum()
    taken_out = put_in + measure(sl.Gamma(shape=9, scale=2 / 3), 400, "washing")
    opening = datetime.datetime(2025, 3, 17, 6)

    def clock(minutes):
        return f"{opening + datetime.timedelta(minutes=minutes):%d.%m.%Y %H:%M}"

    order = np.argsort(taken_out)  # a line is written when its basket comes out
    rows = [f"{basket + 1};{clock(put_in[basket])};{clock(taken_out[basket])}" for basket in order]
    save("wash_log.csv", ["Wash tank (synthetic data)", "Basket;In;Out", *rows])


def write_time_study():
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, station in CELL.stations.items():
        sheet = book.create_sheet(name)
        sheet.append([f"Time study: {name} (synthetic data)"])
        sheet.append(["Part", "Time"])
        for part, time in enumerate(measure(station.service, 400, name), start=1):
            sheet.append([part, datetime.timedelta(seconds=round(60 * time))])
    book.save(DATA / "cell_time_study.xlsx")


def write_cell_records():
    """What the cell's own computer logged in 24 weeks, after one week that is left out."""
    run = sl.simulate(CELL, until=25 * WEEK, warmup=WEEK, period=WEEK, seed=SEED, record=True)
    arrivals = np.sort(run.events.groupby("job").time.min().to_numpy())
    gaps = np.diff(arrivals[arrivals > WEEK])
    save("cell_orders.csv", ["minutes since previous order", *(f"{gap:.1f}" for gap in gaps)])
    events = run.events[run.events.time > WEEK]
    downs, ups = (events.time[events.event == kind].to_numpy() for kind in ("down", "up"))
    downs = downs[downs > ups[0]]
    rows = [f'"{down - up:,.1f}",{end - down:.0f}' for up, down, end in zip(ups, downs, ups[1:])]
    save("cell_mill_stops.csv", ["Minutes since last repair,Minutes to repair", *rows], "utf-8-sig")
    weeks = enumerate(zip(run.periods.output, run.periods.flow_time), start=1)
    rows = [f"{week},{output:.0f},{flow_time:.1f}" for week, (output, flow_time) in weeks]
    save("cell_weeks.csv", ["week,shipped,mean flow time", *rows])


if __name__ == "__main__":
    write_bench()
    write_drill()
    write_wash_log()
    write_time_study()
    write_cell_records()
