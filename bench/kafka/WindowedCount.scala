// job.mjs on Scala Spark Streaming. The argument is the same JSON.
import java.util.concurrent.LinkedBlockingQueue

import com.fasterxml.jackson.databind.ObjectMapper
import org.apache.kafka.common.serialization.StringDeserializer
import org.apache.spark.SparkConf
import org.apache.spark.streaming.{Seconds, StreamingContext}
import org.apache.spark.streaming.kafka010.{ConsumerStrategies, KafkaUtils, LocationStrategies}
import org.apache.spark.streaming.scheduler.{StreamingListener, StreamingListenerBatchCompleted}

object WindowedCount {
  val json = new ObjectMapper
  @volatile var answer = 0L

  def main(args: Array[String]): Unit = {
    val spec = json.readTree(args(0))
    val conf = new SparkConf()
      .setMaster(spec.path("master").asText)
      .set("spark.streaming.clock", "org.apache.spark.util.ManualClock")
      .set("spark.streaming.kafka.maxRatePerPartition", s"${spec.path("perBatch").asInt / spec.path("partitions").asInt}")
    val ssc = new StreamingContext(conf, Seconds(1))
    ssc.checkpoint(spec.path("checkpoint").asText)
    val consumer = Map[String, Object](
      "bootstrap.servers" -> spec.path("brokers").get(0).asText,
      "group.id" -> s"bench-${System.nanoTime}",
      "key.deserializer" -> classOf[StringDeserializer],
      "value.deserializer" -> classOf[StringDeserializer],
      "auto.offset.reset" -> "earliest",
      "enable.auto.commit" -> "false",
      "max.poll.records" -> "10000",
      "receive.buffer.bytes" -> Int.box(4 << 20))
    val topics = ConsumerStrategies.Subscribe[String, String](Seq(spec.path("topic").asText), consumer)
    val messages = KafkaUtils.createDirectStream(ssc, LocationStrategies.PreferConsistent, topics)
    val ones =
      if (spec.path("parse").asText == "key") messages.map(message => (message.key, 1L))
      else messages.map(message => (json.readTree(message.value).get("page").asText, 1L))
    ones
      .reduceByKeyAndWindow((a: Long, b: Long) => a + b, Seconds(10), Seconds(1))
      .map { case (page, count) => page.length * count }
      .foreachRDD(rdd => answer += rdd.fold(0L)(_ + _))

    val done = new LinkedBlockingQueue[AnyRef]
    ssc.addStreamingListener(new StreamingListener {
      override def onBatchCompleted(batch: StreamingListenerBatchCompleted): Unit = done.add(batch)
    })
    ssc.start()
    // The clock is private to Spark's package, which only the compiler knows.
    val clock = Seq("scheduler", "clock").foldLeft[AnyRef](ssc)((of, name) => of.getClass.getMethod(name).invoke(of))
    val millis = Seq.fill(spec.path("batches").asInt) {
      val began = System.nanoTime
      clock.getClass.getMethod("advance", classOf[Long]).invoke(clock, Long.box(1000))
      done.take()
      (System.nanoTime - began) / 1e6
    }
    println(s"""{"answer":$answer,"millis":[${millis.mkString(",")}]}""")
    Runtime.getRuntime.halt(0)
  }
}
