// The benchmark jobs on Spark's Scala RDD API. Arguments: job, data folder, master.
// Several jobs, with commas between them, share one JVM: that checks their answers, but spoils their times.
import java.io.File
import java.nio.charset.StandardCharsets.UTF_8
import java.nio.file.Files
import java.time.Instant
import java.util.zip.CRC32

import scala.collection.mutable

import com.fasterxml.jackson.databind.ObjectMapper
import com.fasterxml.jackson.module.scala.DefaultScalaModule
import com.univocity.parsers.csv.{CsvParser, CsvParserSettings}
import org.apache.commons.io.FileUtils
import org.apache.spark.{SparkConf, SparkContext}

case class Event(time: Long, method: String, path: String, status: Int, bytes: Long, millis: Int,
                 user: String, client: String)

object Jobs {
  val Partitions = 8
  lazy val eventReader = new ObjectMapper().registerModule(DefaultScalaModule).readerFor(classOf[Event])

  def wordcount(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/words.txt", Partitions)
      .flatMap(_.split(" "))
      .map((_, 1))
      .reduceByKey(_ + _)
      .collect()

  def logs(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/logs.jsonl", Partitions)
      .map(line => eventReader.readValue[Event](line))
      .filter(_.method == "GET")
      .map(e => ((e.path, e.status), (1L, e.bytes, e.millis)))
      .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2, math.max(a._3, b._3)))
      .collect()

  def sort(sc: SparkContext, dir: String, out: File): Unit =
    sc.textFile(s"$dir/sort.txt", Partitions)
      .map(line => (line.substring(0, 10), line.substring(11)))
      .sortByKey()
      .map { case (key, value) => s"$key\t$value" }
      .saveAsTextFile(out.getPath)

  def join(sc: SparkContext, dir: String) = {
    def table(name: String) = sc.textFile(s"$dir/$name", Partitions).map(_.split(","))
    val users = table("users.csv").map(f => (f(0).toInt, f(2)))
    val orders = table("orders.csv").map(f => (f(1).toInt, f(2).toLong))
    orders.join(users, Partitions)
      .map { case (_, (cents, country)) => (country, (1L, cents)) }
      .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2))
      .collect()
  }

  def pagerank(sc: SparkContext, dir: String) = {
    val links = sc.textFile(s"$dir/links.txt", Partitions)
      .map(_.split(" "))
      .map(f => (f(0).toInt, f(1).toInt))
      .groupByKey(Partitions)
      .mapValues(_.toArray)
      .cache()
    var ranks = links.mapValues(_ => 1.0)
    for (_ <- 0 until 10) {
      ranks = links.join(ranks, Partitions)
        .flatMap { case (_, (targets, rank)) => targets.iterator.map(t => (t, rank / targets.length)) }
        .reduceByKey(_ + _, Partitions)
        .mapValues(0.15 + 0.85 * _)
    }
    ranks.collect()
  }

  def closest(point: Array[Double], centers: Array[Array[Double]]): Int = {
    var best = 0
    var bestDistance = Double.PositiveInfinity
    var c = 0
    while (c < centers.length) {
      val center = centers(c)
      var distance = 0.0
      var d = 0
      while (d < point.length) {
        val gap = point(d) - center(d)
        distance += gap * gap
        d += 1
      }
      if (distance < bestDistance) { best = c; bestDistance = distance }
      c += 1
    }
    best
  }

  def add(a: Array[Double], b: Array[Double]): Array[Double] = {
    val sum = new Array[Double](a.length)
    var d = 0
    while (d < a.length) { sum(d) = a(d) + b(d); d += 1 }
    sum
  }

  def kmeans(sc: SparkContext, dir: String) = {
    val points = sc.textFile(s"$dir/points.txt", Partitions).map(_.split(" ").map(_.toDouble)).cache()
    val centers = points.take(10)
    for (_ <- 0 until 10) {
      val sums = points
        .map(point => (closest(point, centers), (point, 1)))
        .reduceByKey((a, b) => (add(a._1, b._1), a._2 + b._2))
        .collect()
      for ((c, (sum, count)) <- sums) centers(c) = sum.map(_ / count)
    }
    centers
  }

  def objects(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/logs.jsonl", Partitions)
      .map(line => eventReader.readValue[Event](line))
      .keyBy(_.user)
      .reduceByKey((a, b) => if (a.time > b.time) a else b)
      .map { case (_, event) => (event.status, event.bytes) }
      .reduceByKey(_ + _)
      .collect()

  def arraykeys(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/orders.csv", Partitions)
      .map(_.split(","))
      .map(f => ((f(1), f(2).toInt % 10), f(2).toLong))
      .reduceByKey(_ + _)
      .map { case ((_, digit), total) => (digit, total) }
      .reduceByKey(math.max(_, _))
      .collect()

  def hotkey(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/orders.csv", Partitions)
      .map(_.split(",").map(_.toInt))
      .map(f => (if (f(0) % 2 == 0) 0 else f(1), f(2)))
      .groupByKey()
      .map { case (_, group) =>
        val cents = group.toArray
        java.util.Arrays.sort(cents)
        (cents.length, cents(cents.length / 2).toLong)
      }
      .reduceByKey(_ + _)
      .collect()

  def partitions(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/orders.csv", 2000)
      .map(_.split(","))
      .map(f => (f(1).toInt, f(2).toLong))
      .reduceByKey(_ + _, 2000)
      .map { case (_, total) => ((total % 1000).toInt, total) }
      .reduceByKey(_ + _, Partitions)
      .collect()

  def pairsChecksum(pairs: Array[(Int, Long)]): String = rowsChecksum(pairs.map { case (k, v) => s"$k $v" })

  def latency(sc: SparkContext) =
    (0 until 200).map(i => sc.parallelize(1 to 4, 2).filter(_ > i % 4).count()).sum

  def rowsChecksum(rows: Array[String]): String = {
    val crcs = rows.map { row => val crc = new CRC32; crc.update(row.getBytes(UTF_8)); crc.getValue }
    s"${rows.length}:${crcs.sum}"
  }

  def partsChecksum(dir: File): String = {
    val parts = dir.listFiles.filter(_.getName.startsWith("part-")).sortBy(_.getName)
    val crc = new CRC32
    parts.foreach(part => crc.update(Files.readAllBytes(part.toPath)))
    s"${parts.map(_.length).sum}:${crc.getValue}"
  }

  def runJob(sc: SparkContext, job: String, dir: String): Unit = {
    def measure[T](run: => T)(checksum: T => String): Unit = {
      val start = System.nanoTime
      val result = run
      val seconds = (System.nanoTime - start) / 1e9
      println(s"""{"job":"$job","seconds":$seconds,"checksum":"${checksum(result)}"}""")
    }
    job match {
      case "wordcount" => measure(wordcount(sc, dir))(r => rowsChecksum(r.map { case (w, n) => s"$w $n" }))
      case "logs" => measure(logs(sc, dir)) { r =>
        rowsChecksum(r.map { case ((path, status), (n, bytes, millis)) => s"$path $status $n $bytes $millis" })
      }
      case "sort" =>
        val out = new File(Files.createTempDirectory("bench-").toFile, "out")
        try measure(sort(sc, dir, out))(_ => partsChecksum(out))
        finally FileUtils.deleteDirectory(out.getParentFile)
      case "join" => measure(join(sc, dir))(r => rowsChecksum(r.map { case (c, (n, cents)) => s"$c $n $cents" }))
      case "pagerank" => measure(pagerank(sc, dir)) { r =>
        s"${r.length}:${math.round(r.map { case (page, rank) => rank * (page % 97 + 1) }.sum * 10)}"
      }
      case "kmeans" => measure(kmeans(sc, dir))(r => rowsChecksum(r.map(_.map(x => math.round(x * 1000)).mkString(" "))))
      case "objects" => measure(objects(sc, dir))(pairsChecksum)
      case "arraykeys" => measure(arraykeys(sc, dir))(pairsChecksum)
      case "hotkey" => measure(hotkey(sc, dir))(pairsChecksum)
      case "partitions" => measure(partitions(sc, dir))(pairsChecksum)
      case "latency" => measure(latency(sc))(_.toString)
      case "startup" => measure(sc.parallelize(1 to 4, 2).map(_ + 1).count())(_.toString)
      case _ => measure(Etl.jobs(job)(sc, dir))(rowsChecksum)
    }
  }

  def main(args: Array[String]): Unit = {
    val Array(jobs, dir, master) = args
    val sc = new SparkContext(new SparkConf().setAppName(jobs).setMaster(master))
    if (jobs != "startup") sc.parallelize(1 to 2, 2).count()
    for (job <- jobs.split(",")) runJob(sc, job, dir)
    sc.stop()
  }
}

case class Click(id: Long, user: String, time: Instant, page: String, referrer: Option[String], millis: Int) {
  def follows(other: Click): Boolean = time.toEpochMilli - other.time.toEpochMilli < 30 * 60000
}
case class Item(sku: String, quantity: Int, cents: Int)
case class Purchase(id: Long, user: String, time: String, coupon: Option[String], note: Option[String],
                    device: Option[String], items: Array[Item])
case class User(city: String, since: Instant)
case class Trip(id: Long, driver: Int, start: Instant, city: String, address: String, km: Double, cents: Int,
                tip: Option[Int], shared: Boolean) {
  def fare: Int = cents + tip.getOrElse(0)
}
case class Sale(sku: String, units: Int)
case class Article(category: String, cents: Int)
case class Visit(page: String, millis: Int)
case class Moment(id: Long, time: Instant, page: String, referrer: Option[String])
case class View(user: String, time: Instant, page: String, referrer: Option[String], millis: Int)
class Profile(var clicks: Int, var slowest: Array[Int], val pages: mutable.Set[String]) extends Serializable

/** The jobs with everyday records. Each gives the rows of its result as text. */
object Etl {
  import Jobs.Partitions
  lazy val purchaseReader = new ObjectMapper().registerModule(DefaultScalaModule).readerFor(classOf[Purchase])

  def table(sc: SparkContext, path: String) = sc.textFile(path, Partitions).map(_.split("\t"))
  def instant(millis: String) = Instant.ofEpochMilli(millis.toLong)
  def optional(text: String) = Option(text).filter(_.nonEmpty)

  def split(group: Iterable[Click]) = {
    val clicks = group.toArray.sortWith((a, b) => if (a.time == b.time) a.id < b.id else a.time.isBefore(b.time))
    val sessions = mutable.ArrayBuffer[mutable.ArrayBuffer[Click]]()
    for (i <- clicks.indices) {
      if (i > 0 && clicks(i).follows(clicks(i - 1))) sessions.last += clicks(i)
      else sessions += mutable.ArrayBuffer(clicks(i))
    }
    sessions
  }

  def sessions(sc: SparkContext, dir: String) =
    table(sc, s"$dir/clicks.tsv")
      .map(f => Click(f(0).toLong, f(1), instant(f(2)), f(3), optional(f(4)), f(5).toInt))
      .groupBy(_.user)
      .flatMap { case (_, clicks) => split(clicks) }
      .map(session => (session.head.referrer.getOrElse("direct"), (1L, session.length.toLong)))
      .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2))
      .collect()
      .map { case (referrer, (sessions, clicks)) => s"$referrer $sessions $clicks" }

  def baskets(sc: SparkContext, dir: String) = {
    val users = table(sc, s"$dir/users.tsv").map(f => (f(0), User(f(1), instant(f(2)))))
    sc.textFile(s"$dir/purchases.jsonl", Partitions)
      .map(line => purchaseReader.readValue[Purchase](line))
      .keyBy(_.user)
      .leftOuterJoin(users, Partitions)
      .map { case (_, (purchase, user)) =>
        val cents = purchase.items.foldLeft(0L)((sum, item) => sum + item.quantity * item.cents)
        ((user.fold("unknown")(_.city), purchase.device.getOrElse("unknown")), (cents, purchase.coupon.size))
      }
      .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2))
      .collect()
      .map { case ((city, device), (cents, coupons)) => s"$city $device $cents $coupons" }
  }

  /** With the parser that Spark SQL itself uses. */
  def parseTrips(lines: Iterator[String]): Iterator[Trip] = {
    val parser = new CsvParser(new CsvParserSettings())
    lines.filterNot(_.startsWith("id,")).map { line =>
      val c = parser.parseLine(line)
      Trip(c(0).toLong, c(1).toInt, Instant.parse(c(2)), c(3), c(4), c(5).toDouble, c(6).toInt,
        optional(c(7)).map(_.toInt), c(8).toBoolean)
    }
  }

  def trips(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/trips.csv", Partitions)
      .mapPartitions(parseTrips)
      .filter(!_.shared)
      .keyBy(trip => (trip.driver, trip.start.toEpochMilli / 86400000))
      .reduceByKey((a, b) => if (a.fare > b.fare || (a.fare == b.fare && a.id > b.id)) a else b)
      .map { case (_, trip) => (trip.city, trip.fare.toLong) }
      .reduceByKey(_ + _)
      .collect()
      .map { case (city, cents) => s"$city $cents" }

  def visitors(sc: SparkContext, dir: String) =
    sc.textFile(s"$dir/visitors.txt", Partitions)
      .map((_, 1))
      .reduceByKey(_ + _)
      .map { case (visitor, visits) => ((visitor.length, visits), 1) }
      .reduceByKey(_ + _)
      .collect()
      .map { case ((length, visits), count) => s"$length $visits $count" }

  def groups(sc: SparkContext, dir: String) =
    table(sc, s"$dir/sales.tsv")
      .map(f => (f(0), Sale(f(1), f(2).toInt)))
      .groupByKey()
      .map { case (_, sales) => (sales.iterator.map(_.sku).toSet.size, sales.iterator.map(_.units).max) }
      .reduceByKey(_ + _)
      .collect()
      .map { case (products, units) => s"$products $units" }

  def mutual(sc: SparkContext, dir: String) = {
    val follows = sc.textFile(s"$dir/follows.txt", Partitions)
      .map(_.split(" "))
      .map(f => (f(0).toInt, f(1).toInt))
      .distinct()
    follows.intersection(follows.map(_.swap))
      .map { case (from, to) => (math.abs(from - to), 1) }
      .reduceByKey(_ + _)
      .collect()
      .map { case (distance, count) => s"$distance $count" }
  }

  def broadcast(sc: SparkContext, dir: String) = {
    val products = sc.broadcast(table(sc, s"$dir/products.tsv").map(f => (f(0), Article(f(1), f(2).toInt))).collectAsMap())
    table(sc, s"$dir/sales.tsv")
      .map(f => products.value.get(f(1)).fold(("unknown", 0L))(p => (p.category, p.cents * f(2).toLong)))
      .reduceByKey(_ + _)
      .collect()
      .map { case (category, cents) => s"$category $cents" }
  }

  def slowest(millis: Array[Int]) = millis.sorted(Ordering.Int.reverse).take(3)

  def profiles(sc: SparkContext, dir: String) =
    table(sc, s"$dir/clicks.tsv")
      .map(f => (f(1), Visit(f(3), f(5).toInt)))
      .aggregateByKey(new Profile(0, Array(), mutable.Set()))(
        (profile, visit) => {
          profile.clicks += 1
          profile.slowest = slowest(profile.slowest :+ visit.millis)
          profile.pages += visit.page
          profile
        },
        (a, b) => {
          a.clicks += b.clicks
          a.slowest = slowest(a.slowest ++ b.slowest)
          a.pages ++= b.pages
          a
        })
      .map { case (_, profile) => (profile.pages.size, (profile.clicks.toLong, profile.slowest.last.toLong)) }
      .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2))
      .collect()
      .map { case (pages, (clicks, millis)) => s"$pages $clicks $millis" }

  def timeline(sc: SparkContext, dir: String) =
    table(sc, s"$dir/clicks.tsv")
      .map(f => Moment(f(0).toLong, instant(f(2)), f(3), optional(f(4))))
      .sortBy(click => (click.time, click.id))
      .zipWithIndex()
      .filter { case (_, place) => place % 1000 == 0 }
      .map { case (click, place) => s"$place ${click.id} ${click.page} ${click.referrer.getOrElse("direct")}" }
      .collect()

  def reports(sc: SparkContext, dir: String) = {
    val clicks = table(sc, s"$dir/clicks.tsv").map(f => View(f(1), instant(f(2)), f(3), optional(f(4)), f(5).toInt)).cache()
    val byPage = clicks.map(click => (click.page, click.millis)).reduceByKey(math.max(_, _)).collect()
    val byMinute = clicks.map(_.time.toEpochMilli / 60000).countByValue()
    val usersByReferrer = clicks.filter(_.referrer.isDefined).map(click => (click.referrer.get, click.user)).distinct().countByKey()
    (byPage.toSeq ++ byMinute.toSeq ++ usersByReferrer.toSeq).map { case (key, value) => s"$key $value" }.toArray
  }

  val jobs = Map[String, (SparkContext, String) => Array[String]](
    "sessions" -> sessions, "baskets" -> baskets, "trips" -> trips, "visitors" -> visitors, "groups" -> groups,
    "mutual" -> mutual, "broadcast" -> broadcast, "profiles" -> profiles, "timeline" -> timeline, "reports" -> reports)
}
