// GraphX's exact triangle count from the same raw Parquet, for spark-shell.
// One block, so that the shell compiles once.
{
  import org.apache.spark.graphx.{Edge, Graph}
  import org.apache.spark.graphx.lib.TriangleCount
  import org.apache.spark.sql.functions.{col, greatest, least}

  // Spark SQL cleans the edges faster than `triangleCount()` does before it calls the same kernel.
  // GraphX copies each neighbor set to every partition that needs it, so one for each core is best.
  val edges = spark.read.parquet(spark.conf.get("spark.benchmark.input"))
    .where(col("src") =!= col("dst"))
    .select(least(col("src"), col("dst")).as("src"), greatest(col("src"), col("dst")).as("dst"))
    .repartition(sc.defaultParallelism, col("src"))
    .distinct()
    .queryExecution.toRdd.map(row => Edge(row.getLong(0), row.getLong(1), true))
  val graph = Graph.fromEdges(edges, true)
  val triangles = TriangleCount.runPreCanonicalized(graph).vertices.map(_._2.toLong).reduce(_ + _) / 3
  println(s"""\n{"graph": {"edges": ${graph.numEdges}}, "triangles": {"low": $triangles, "high": $triangles}}""")
  System.exit(0)
}
