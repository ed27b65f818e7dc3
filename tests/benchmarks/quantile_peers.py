"""The workloads of gemact and aggregate, in their own environment. Prints the least time, and then the value."""

import logging
import sys
import timeit

import numpy as np


def with_gemact():
    from gemact import Frequency, LossModel, Severity

    def work():
        return LossModel(
            frequency=Frequency(dist="poisson", par={"mu": 100}),
            severity=Severity(dist="lognormal", par={"shape": 1, "scale": 1}),
            aggr_loss_dist_method="fft",
            sev_discr_step=0.01,
            n_sev_discr_nodes=2**16,
            n_aggr_dist_nodes=2**17,
        ).ppf(0.999)

    return work


def with_aggregate():
    from aggregate import build

    return lambda: build("agg Book 100 claims sev lognorm 1 poisson", bs=1 / 128, log2=16).q(0.999)


if __name__ == "__main__":
    logging.disable()
    work = {"gemact": with_gemact, "aggregate": with_aggregate}[sys.argv[1]]()
    value = np.ravel(work())[0]
    print(min(timeit.repeat(work, number=1, repeat=5)), value)
