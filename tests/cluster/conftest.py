"""A Spark cluster of two executor processes on loopback, shared by the tests that ask for it."""

import os
import sys

import pytest
from pyspark.sql import SparkSession

SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "4",
    "spark.sql.session.timeZone": "UTC",
    "spark.locality.wait": "0",
    # Tests are short, so code that starts quickly beats code that runs quickly.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
}


@pytest.fixture(scope="session")
def cluster():
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=SETTINGS)
    with builder.getOrCreate() as session:
        session.sparkContext.setLogLevel("OFF")
        yield session


@pytest.fixture
def spark(cluster):
    yield cluster
    for name in ("taskMemory", "taskInput", "broadcastLimit"):
        cluster.conf.unset(f"spark.kleene.{name}")
