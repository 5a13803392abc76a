package firesteel.spark;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.scheduler.JobFailed;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.scheduler.SparkListenerJobEnd;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.StageInfo;
import org.apache.spark.sql.execution.ui.SparkListenerSQLExecutionStart;
import org.apache.spark.storage.RDDInfo;

/** Tells src/sql-jobs.ts of Spark SQL's jobs. It shares the queue of Events, which reports their stages and tasks. */
final class SqlEvents extends SparkListener {
  /** What Node said of the action that a job is for. */
  static final String ACTION_PROPERTY = "firesteel.sql.action";
  /** Begins the tag of the queries whose plans Node wants. The id of its call follows. */
  static final String PLAN_TAG = "firesteel-plan-";

  private final ObjectMapper json = new ObjectMapper();
  private final DriverChannel node;

  SqlEvents(DriverChannel node) {
    this.node = node;
  }

  /** A frame that must reach Node after every event that was posted before it. */
  static final class InTurn implements SparkListenerEvent {
    private final Frame frame;

    InTurn(Frame frame) {
      this.frame = frame;
    }

    @Override
    public boolean logEvent() {
      return false;
    }
  }

  @Override
  public void onOtherEvent(SparkListenerEvent event) {
    if (event instanceof InTurn) node.send(((InTurn) event).frame);
    if (!(event instanceof SparkListenerSQLExecutionStart)) return;
    SparkListenerSQLExecutionStart query = (SparkListenerSQLExecutionStart) event;
    for (String tag : listOf(query.jobTags())) {
      if (!tag.startsWith(PLAN_TAG)) continue;
      int call = Integer.parseInt(tag.substring(PLAN_TAG.length()));
      node.send(new Frame("sqlPlan").add(call).add(query.physicalPlanDescription()));
    }
  }

  @Override
  public void onJobStart(SparkListenerJobStart event) {
    String action = event.properties() == null ? null : event.properties().getProperty(ACTION_PROPERTY);
    if (action == null) return;
    List<StageInfo> stages = listOf(event.stageInfos());
    // Spark numbers a stage after its parents, and so an RDD.
    stages.sort(Comparator.comparingInt(StageInfo::stageId));
    Map<Object, Integer> ids = new HashMap<>();
    ArrayNode described = json.createArrayNode();
    for (StageInfo stage : stages) {
      ids.put(stage.stageId(), StageRDD.idOf(stage));
      ObjectNode about = described.addObject().put("id", StageRDD.idOf(stage)).put("numPartitions", stage.numTasks());
      ArrayNode parents = about.putArray("parents");
      for (Object parent : listOf(stage.parentIds())) if (ids.containsKey(parent)) parents.add(ids.get(parent));
      List<RDDInfo> rdds = listOf(stage.rddInfos());
      rdds.sort(Comparator.comparingInt(RDDInfo::id));
      ArrayNode steps = about.putArray("rdds");
      for (RDDInfo rdd : rdds) describe(rdd, steps.addObject());
    }
    node.send(new Frame("sqlJobStarted").add(event.jobId()).add(action).add(described.toString()));
  }

  @Override
  public void onJobEnd(SparkListenerJobEnd event) {
    boolean failed = event.jobResult() instanceof JobFailed;
    String reason = failed ? String.valueOf(((JobFailed) event.jobResult()).exception().getMessage()) : "";
    node.send(new Frame("sqlJobEnded").add(event.jobId()).add(!failed).add(reason));
  }

  private static void describe(RDDInfo rdd, ObjectNode about) {
    boolean hasScope = rdd.scope().isDefined();
    about.put("id", rdd.id()).put("feeder", StageRDD.idOf(rdd)).put("scope", hasScope ? rdd.scope().get().id() : "");
    about.put("name", hasScope ? rdd.scope().get().name().trim() : "");
    ArrayNode parents = about.putArray("parents");
    for (Object parent : listOf(rdd.parentIds())) parents.add((Integer) parent);
  }

  static <T> List<T> listOf(scala.collection.Iterable<T> items) {
    List<T> list = new ArrayList<>();
    Scala.javaIterator(items.iterator()).forEachRemaining(list::add);
    return list;
  }
}
