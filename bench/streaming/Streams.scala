// The jobs of jobs.mjs on Scala Spark Streaming. The argument is the same JSON.
import java.util.concurrent.{ConcurrentLinkedQueue, LinkedBlockingQueue}

import scala.collection.mutable
import scala.jdk.CollectionConverters._
import scala.reflect.ClassTag

import com.fasterxml.jackson.databind.ObjectMapper
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.rdd.RDD
import org.apache.spark.streaming._
import org.apache.spark.streaming.dstream.{DStream, InputDStream}
import org.apache.spark.streaming.scheduler.{StreamingListener, StreamingListenerBatchCompleted}

/** A queue, which Spark's own cannot be in a stream with a checkpoint. Its RDDs are made before the timing begins. */
class Feed[T: ClassTag](ssc: StreamingContext, rdds: Seq[RDD[T]]) extends InputDStream[T](ssc) {
  @transient private val queue = mutable.Queue.from(rdds)
  def start(): Unit = ()
  def stop(): Unit = ()
  def compute(time: Time): Option[RDD[T]] = queue.removeHeadOption()
}

object Streams {
  val sums = new ConcurrentLinkedQueue[Long]

  def tally(key: String, value: Option[Long], state: State[Long]): Long = {
    state.update(state.getOption().getOrElse(0L) + value.get)
    state.get()
  }

  def main(args: Array[String]): Unit = {
    val spec = new ObjectMapper().readTree(args(0))
    val Seq(job, master, words, checkpoint) = Seq("job", "master", "words", "checkpoint").map(spec.path(_).asText)
    val Seq(warmUp, batches, interval, keys) = Seq("warmUp", "batches", "interval", "keys").map(spec.path(_).asInt)
    val conf = new SparkConf().setMaster(master).setAppName(job)
    if (job != "held") conf.set("spark.streaming.clock", "org.apache.spark.util.ManualClock")
    val sc = new SparkContext(conf)
    val ssc = new StreamingContext(sc, Milliseconds(interval))
    if (checkpoint.nonEmpty) ssc.checkpoint(checkpoint)

    def feed[T: ClassTag](make: Int => RDD[T]) = new Feed(ssc, (0 until warmUp + batches).map(make))
    def ones = feed(_ => sc.textFile(words, 2)).flatMap(_.split(" ")).map((_, 1L))
    val numbers: DStream[Long] = job match {
      case "window" | "held" =>
        ones.reduceByKeyAndWindow((a: Long, b: Long) => a + b, Milliseconds(10 * interval), Milliseconds(interval)).map(_._2)
      case "state" => ones.mapWithState(StateSpec.function(tally _))
      case "empty" => feed(_ => sc.range(0, 10, 1, 2)).map(n => (n % 3, 1L)).reduceByKey(_ + _).map(_._2)
      case "touched" =>
        feed(batch => sc.range(1000L * batch, 1000L * (batch + 1), 1, 2))
          .map(n => (s"key ${n * 7919 % keys}", 1L))
          .mapWithState(StateSpec.function(tally _).initialState(sc.range(0, keys, 1, 2).map(n => (s"key $n", 0L))))
    }
    numbers.foreachRDD(rdd => sums.add(rdd.fold(0L)(_ + _)))

    val delays = new LinkedBlockingQueue[Long]
    ssc.addStreamingListener(new StreamingListener {
      override def onBatchCompleted(done: StreamingListenerBatchCompleted): Unit =
        delays.add(done.batchInfo.processingEndTime.get - done.batchInfo.batchTime.milliseconds)
    })
    sc.range(0, 2).count()
    ssc.start()
    // The clock is private to Spark's package, which only the compiler knows.
    val clock = Seq("scheduler", "clock").foldLeft[AnyRef](ssc)((of, name) => of.getClass.getMethod(name).invoke(of))
    val millis = (0 until warmUp + batches).map { _ =>
      if (job == "held") delays.take().toDouble
      else {
        val began = System.nanoTime
        clock.getClass.getMethod("advance", classOf[Long]).invoke(clock, Long.box(interval))
        delays.take()
        (System.nanoTime - began) / 1e6
      }
    }
    val answer = sums.asScala.take(warmUp + batches).sum
    println(s"""{"answer":$answer,"millis":[${millis.drop(warmUp).mkString(",")}]}""")
    Runtime.getRuntime.halt(0)
  }
}
