package firesteel.spark;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.SimpleFutureAction;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.util.ShutdownHookManager;
import scala.collection.Iterator;
import scala.concurrent.ExecutionContext;
import scala.runtime.AbstractFunction1;
import scala.runtime.BoxedUnit;

/** One Spark application, driven by the frames that the user's Node process sends. */
final class Session {
  private final DriverChannel channel;
  private final SparkContext spark;
  private final Graph graph;
  private Service sql;
  private final Map<Integer, SimpleFutureAction<?>> jobs = new ConcurrentHashMap<>();

  private Session(DriverChannel channel, Frame start) {
    this.channel = channel;
    SparkConf conf = new SparkConf();
    for (String key : start.nextStrings()) conf.set(key, start.nextString());
    // That class path was only for this JVM's archive of classes. YARN would hand it to another machine.
    if (Boolean.getBoolean("firesteel.archived")) conf.remove("spark.driver.extraClassPath");
    String plugins = conf.get("spark.plugins", "");
    conf.set("spark.plugins", (plugins.isEmpty() ? "" : plugins + ",") + Plugin.class.getName());
    // Jobs end by events, so this queue must never drop one.
    conf.set("spark.scheduler.listenerbus.eventqueue." + Events.QUEUE + ".capacity", String.valueOf(Integer.MAX_VALUE));
    Events events = new Events(channel);
    Plugin.attach(channel, context -> context.listenerBus().addToQueue(events, Events.QUEUE));
    spark = new SparkContext(conf);
    Pools.prepare(spark);
    graph = new Graph(spark, new Reports(channel), events);
    ShutdownHookManager.addShutdownHook(ShutdownHookManager.SPARK_CONTEXT_SHUTDOWN_PRIORITY() + 1, this::stop);
  }

  /** Returns once Node has closed the channel and Spark has stopped. */
  static void serve(DriverChannel channel) {
    Session session = null;
    try {
      Frame start = channel.receive();
      if (start == null) return;
      session = new Session(channel, start);
      channel.send(session.ready());
      for (Frame frame = channel.receive(); frame != null; frame = channel.receive()) session.handle(frame);
    } catch (Exception | Error error) {
      channel.send(new Frame("fatal").add(error.toString()));
      throw error;
    } finally {
      if (session != null) session.stop();
    }
  }

  /** Spark's own hook does not wait for a stop that another thread has begun, and the JVM would end halfway through. */
  private synchronized BoxedUnit stop() {
    spark.stop();
    return BoxedUnit.UNIT;
  }

  /** With the settings that Node needs, some of which may have come from spark-defaults.conf. */
  private Frame ready() {
    SparkConf conf = spark.getConf();
    Frame frame = new Frame("ready").add(spark.executorMemory()).add(conf.getInt("spark.executor.cores", 1));
    frame.add(conf.getInt("spark.task.cpus", 1)).add(conf.getBoolean("spark.dynamicAllocation.enabled", false));
    return frame.add(spark.uiWebUrl().isDefined() ? spark.uiWebUrl().get() : "");
  }

  private void handle(Frame frame) {
    switch (frame.type) {
      case "job":
        submit(frame);
        break;
      case "cancel":
        SimpleFutureAction<?> job = jobs.get(frame.nextInt());
        if (job != null) spark.cancelJob((Integer) job.jobIds().head(), frame.nextString());
        break;
      case "file":
        spark.addFile(frame.nextString());
        break;
      case "sql":
        if (sql == null) sql = startSql();
        sql.handle(frame);
        break;
      case "cancelSql":
        spark.cancelJob(frame.nextInt(), frame.nextString());
        break;
      default:
        graph.handle(frame);
    }
  }

  /** By name, since only some builds of the bridge have it. */
  private Service startSql() {
    try {
      return (Service) Class.forName("firesteel.spark.SqlService")
          .getDeclaredConstructor(SparkContext.class, DriverChannel.class, Graph.class)
          .newInstance(spark, channel, graph);
    } catch (ReflectiveOperationException | LinkageError error) {
      String failure = "Firesteel's classes for SQL do not fit this build of Spark " + spark.version() + " (" + error
          + "). With firesteel.sql.engine=duckdb, SQL runs on the driver.";
      return frame -> channel.send(new Frame("sqlEnd").add(frame.nextInt()).add("").add(failure));
    }
  }

  private void submit(Frame frame) {
    int id = frame.nextInt();
    String name = frame.nextString();
    spark.setLocalProperty("spark.jobGroup.id", orNull(frame.nextString()));
    spark.setJobDescription(orNull(frame.nextString()));
    String pool = orNull(frame.nextString());
    Pools.require(spark, pool);
    spark.setLocalProperty("spark.scheduler.pool", pool);
    List<Object> partitions = new ArrayList<>();
    for (int partition : frame.nextInts()) partitions.add(partition);
    StageRDD stage = graph.stage(frame);
    graph.setCallSite(name);
    spark.setLocalProperty(Events.JOB_PROPERTY, String.valueOf(id));
    SimpleFutureAction<Object> job = spark.submitJob(stage, new OnlyElement(), Scala.list(partitions),
        (index, result) -> {
          channel.send(new Frame("result").add(id).add((Integer) index).add((byte[]) result));
          return BoxedUnit.UNIT;
        },
        () -> null);
    jobs.put(id, job);
    job.onComplete(outcome -> {
      jobs.remove(id);
      String reason = outcome.isSuccess() ? "" : String.valueOf(outcome.failed().get().getMessage());
      spark.listenerBus().post(new Events.JobEnded(id, outcome.isSuccess(), reason));
      return BoxedUnit.UNIT;
    }, ExecutionContext.fromExecutor(Runnable::run));
  }

  private static String orNull(String text) {
    return text.isEmpty() ? null : text;
  }

  /** A class and not a lambda, which Spark's closure cleaner would inspect for every job. */
  private static final class OnlyElement extends AbstractFunction1<Iterator<Object>, Object> implements Serializable {
    private static final long serialVersionUID = 1;

    @Override
    public Object apply(Iterator<Object> elements) {
      return elements.next();
    }
  }
}
