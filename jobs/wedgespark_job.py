"""The `wedgespark` command as a Spark job. It takes the same arguments and exits with the same status.

    scripts/package
    spark-submit --master yarn $(scripts/conf-flags conf/cluster.conf) --py-files dist/wedgespark.zip \\
        jobs/wedgespark_job.py estimate hdfs:///graphs/edges --output hdfs:///graphs/result

spark-submit merges standard error into standard output, so a pipeline reads `result.json` from the
`--output` folder. docs/deployment.md covers each cluster manager.
"""

from wedgespark.cli.main import entry_point

if __name__ == "__main__":
    entry_point()
