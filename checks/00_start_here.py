"""The checks of chapter 0. They give its answers away."""

import simlib as sl

failures = sl.Breakdowns(uptime=sl.Exponential(mean=360), repair=sl.Uniform(8, 12))
factory = sl.Network(
    stations={
        "machine": sl.Station(sl.Uniform(0.65, 0.70), breakdowns=failures),
        "inspection": sl.Station(sl.Uniform(0.75, 0.80)),
    },
    routing={"machine": {"inspection": 1}, "inspection": {"machine": 0.1}},  # the rest leave
    arrivals={"machine": sl.Exponential(mean=1)},  # the time between arrivals
)


def exercise_0_1(busy_share):
    quieter = factory.replace(arrivals={"machine": sl.Exponential(mean=60 / 50)})
    return sl.check(
        busy_share,
        lambda: sl.solve(quieter).stations.loc["inspection", "utilization"],  # this much is exact
        within=0.01,
        mistakes={"That inspects each part only once. Count the rework too.": 50 * 0.775 / 60},
        hint="Count the inspections in an hour, rework included. Each takes 0.775 minutes on average.",
    )


def exercise_0_2(capacity):
    flooded = factory.replace(arrivals={"machine": sl.Exponential(mean=60 / 75)})
    return sl.check(
        capacity,
        lambda: 60 * sl.simulate(flooded, until=200_000, seed=9).throughput,
        within=0.8,
        mistakes={
            "That counts inspections. One in ten of them sends the part back.": 60 / 0.775,
        },
        hint="The busiest station sets the limit. Only the parts that pass inspection are finished.",
    )


def exercise_0_3(better):
    def long_run(design):
        return sl.simulate(design, until=1_000_000, seed=9)

    return sl.check(
        better,
        requires={
            "The answer should be a network, such as with_station and replace return.": (
                lambda design: isinstance(design, sl.Network)
            ),
            "All 60 parts an hour must still arrive, and get through.": (
                lambda design: abs(long_run(design).throughput - 1) < 0.01
            ),
            "Its mean flow time is over four minutes.": lambda design: long_run(design).flow_time < 4,
        },
        hint="Where does the first table show waiting?",
    )
