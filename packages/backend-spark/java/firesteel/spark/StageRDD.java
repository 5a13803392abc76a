package firesteel.spark;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.Partition;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.rdd.RDD;
import org.apache.spark.scheduler.StageInfo;
import org.apache.spark.storage.RDDInfo;
import org.apache.spark.storage.StorageLevel;
import scala.collection.Iterator;

/** One Firesteel stage, which is one Spark stage. A partition holds its shuffle blocks, or else its one result. */
final class StageRDD extends LayoutRDD {
  private static final long serialVersionUID = 1;
  private static final String NAME = "Firesteel stage ";
  /** A program is copied for every task, and a payload must fit in one of Spark's messages. */
  private static final int INLINE_PROGRAM = 64 << 10;
  private static final int INLINE_PAYLOAD = 512 << 10;

  final int stageId;
  final boolean writesShuffle;
  /** If so, a partition holds the batches of rows that its task hands over. */
  boolean feedsSql;
  final int programId;
  final Blob program;
  final WorkerSpec worker;
  final Reports reports;
  // All that a task may read, directly or to fill a cache, by Firesteel's ids.
  final Map<Integer, Broadcast<Object>> broadcasts;
  final Map<Integer, RDD<?>> shuffles = new HashMap<>();
  final Map<Integer, Integer> cacheIds = new HashMap<>();
  final Map<Integer, StorageLevel> cacheLevels = new HashMap<>();

  StageRDD(SparkContext spark, Layout layout, Frame frame, Map<Integer, Broadcast<Object>> broadcasts,
      WorkerSpec worker, Reports reports) {
    super(spark, layout);
    this.broadcasts = broadcasts;
    this.worker = worker;
    this.reports = reports;
    stageId = frame.nextInt();
    writesShuffle = frame.nextFlag();
    if (frame.nextFlag()) dependOnOrder();
    programId = frame.nextInt();
    program = new Blob(spark, frame.nextBlob(), INLINE_PROGRAM);
    for (int i : layout.described) parts[i] = new Part(i, new Blob(spark, frame.nextBlob(), INLINE_PAYLOAD));
    setName(NAME + stageId);

    Deque<Layout.Input> pending = new ArrayDeque<>(layout.inputs);
    while (!pending.isEmpty()) {
      Layout.Input input = pending.pop();
      if (!(input.rdd instanceof CacheRDD)) {
        shuffles.put(input.id, input.rdd);
      } else if (cacheIds.put(input.id, input.rdd.id()) == null) {
        cacheLevels.put(input.id, input.rdd.getStorageLevel());
        pending.addAll(((CacheRDD) input.rdd).layout.inputs);
      }
    }
  }

  /** Firesteel's id for a stage of Spark, whose first RDD is its own. One of Spark SQL gets a negative number. */
  static int idOf(StageInfo stage) {
    int own = idOf(stage.rddInfos().head());
    return own >= 0 ? own : ~stage.stageId();
  }

  /** The stage that an RDD stands for, or -1. */
  static int idOf(RDDInfo rdd) {
    String name = rdd.name();
    return name != null && name.startsWith(NAME) ? Integer.parseInt(name.substring(NAME.length())) : -1;
  }

  @Override
  public Iterator<Object> compute(Partition partition, TaskContext context) {
    return Scala.iterator(new TaskRun(this, (Part) partition, context, null));
  }
}
