"""The scan in examples/ gives on a cluster what it gives in one process."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from dask.distributed import Client, LocalCluster
from matplotlib import image

SCRIPT = Path(__file__).parents[1] / "examples" / "genome_scan.py"
GENES, PEOPLE = 60, 2000


@pytest.fixture(scope="module")
def example():
    return SimpleNamespace(**runpy.run_path(str(SCRIPT)))


@pytest.fixture(scope="module")
def address():
    """Workers are threads, to start quickly, but everything still travels pickled over TCP."""
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        # With no dashboard the scheduler still opens an HTTP port, by default a fixed one.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


def test_cluster_agrees_with_serial_scan(example, address):
    null_model = example.fit_null_model(PEOPLE)
    serial_scores, serial_failures = example.scan_genes(range(GENES), null_model)
    with Client(address) as client:
        scores, failures = example.scan_on_cluster(client, range(GENES), null_model)

    assert scores == pytest.approx(serial_scores, rel=1e-11, abs=0)
    assert failures == serial_failures
    assert len(scores) == GENES - 2
    assert "no variation" in failures[example.GENE_WITH_NO_CARRIERS]
    assert "Z has missing" in failures[example.GENE_WITH_MISSING_CALLS]
    assert {gene for gene in scores if scores[gene] > 5} == set(example.CAUSAL_GENES)


def test_command_line(example, address, tmp_path, capsys):
    plot = tmp_path / "qq.png"
    example.main(["--scheduler", address, "--genes", "20", "--people", "500", "--plot", str(plot)])
    output = capsys.readouterr().out
    assert "100% Completed" in output
    assert "18 genes tested, 2 skipped" in output
    assert image.imread(plot).std() > 0
