"""A sweep over worker processes with joblib. Models are immutable and picklable, so they travel as they are."""

from joblib import Parallel, delayed

from taumatrix import Queue


def wait_after_an_hour(queue):
    return queue.metrics(t=60, initial=0).mean_wait


if __name__ == "__main__":
    queues = [Queue(arrival_rate=30, service_rate=1 / 3, servers=servers) for servers in range(85, 105, 5)]
    waits = Parallel(n_jobs=2)(delayed(wait_after_an_hour)(queue) for queue in queues)
    for queue, wait in zip(queues, waits, strict=True):
        print(f"{queue.servers} servers: {wait:.3f} minutes")
