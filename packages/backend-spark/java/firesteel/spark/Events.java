package firesteel.spark;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.Resubmitted$;
import org.apache.spark.TaskFailedReason;
import org.apache.spark.executor.TaskMetrics;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerApplicationEnd;
import org.apache.spark.scheduler.SparkListenerBlockUpdated;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.scheduler.SparkListenerExecutorAdded;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.SparkListenerStageCompleted;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.scheduler.StageInfo;
import org.apache.spark.scheduler.TaskInfo;
import org.apache.spark.storage.BlockUpdatedInfo;
import org.apache.spark.storage.RDDBlockId;

/** Passes Spark's events on to Node, under Firesteel's ids. */
final class Events extends SparkListener {
  static final String QUEUE = "firesteel";
  static final String JOB_PROPERTY = "firesteel.job";
  private static final int STAGES_REMEMBERED = 10_000;
  private static final long NO_TASK = -1;
  private static final int NO_STAGE = Integer.MIN_VALUE;

  /** Firesteel's id for each persisted RDD, by Spark's. */
  final Map<Integer, Integer> rddIds = new ConcurrentHashMap<>();

  private final DriverChannel channel;
  /** A stage's last task may be announced after the stage has ended, so the least recently used are forgotten. */
  private final Map<Integer, Integer> stageIds = new LinkedHashMap<>(16, 0.75f, true);
  private long lastFailedTask = NO_TASK;
  private String lastFailure = "";

  Events(DriverChannel channel) {
    this.channel = channel;
  }

  /** The end of a job, which must reach Node after every event that was posted before it. */
  static final class JobEnded implements SparkListenerEvent {
    private final int id;
    private final boolean succeeded;
    private final String reason;

    JobEnded(int id, boolean succeeded, String reason) {
      this.id = id;
      this.succeeded = succeeded;
      this.reason = reason;
    }

    @Override
    public boolean logEvent() {
      return false;
    }
  }

  /**
   * Spark has no field for the attempt on which it gave up. That is the last one that it counted as failed, unless the
   * job ended for another reason, which then does not quote that failure.
   */
  @Override
  public void onOtherEvent(SparkListenerEvent event) {
    if (!(event instanceof JobEnded)) return;
    JobEnded job = (JobEnded) event;
    long blamed = job.reason.contains(lastFailure) ? lastFailedTask : NO_TASK;
    channel.send(new Frame("jobEnded").add(job.id).add(job.succeeded).add(blamed).add(job.reason));
  }

  @Override
  public void onApplicationEnd(SparkListenerApplicationEnd event) {
    channel.send(new Frame("applicationEnded"));
  }

  @Override
  public void onExecutorAdded(SparkListenerExecutorAdded event) {
    Frame frame = new Frame("executorAdded").add(event.executorId()).add(event.executorInfo().executorHost());
    channel.send(frame.add(event.executorInfo().totalCores()));
  }

  @Override
  public void onExecutorRemoved(SparkListenerExecutorRemoved event) {
    channel.send(new Frame("executorRemoved").add(event.executorId()).add(String.valueOf(event.reason())));
  }

  @Override
  public void onJobStart(SparkListenerJobStart event) {
    String id = event.properties() == null ? null : event.properties().getProperty(JOB_PROPERTY);
    // SqlEvents reports the jobs of Spark SQL.
    if (id == null) return;
    Frame frame = new Frame("jobStarted").add(Integer.parseInt(id));
    for (Iterator<StageInfo> stages = Scala.javaIterator(event.stageInfos().iterator()); stages.hasNext(); ) {
      frame.add(StageRDD.idOf(stages.next()));
    }
    channel.send(frame);
  }

  @Override
  public void onStageSubmitted(SparkListenerStageSubmitted event) {
    StageInfo stage = event.stageInfo();
    stageIds.put(stage.stageId(), StageRDD.idOf(stage));
    if (stageIds.size() > STAGES_REMEMBERED) stageIds.remove(stageIds.keySet().iterator().next());
    channel.send(new Frame("stageStarted").add(StageRDD.idOf(stage)).add(stage.numTasks()));
  }

  @Override
  public void onStageCompleted(SparkListenerStageCompleted event) {
    StageInfo stage = event.stageInfo();
    boolean succeeded = stage.failureReason().isEmpty();
    Frame frame = new Frame("stageEnded").add(StageRDD.idOf(stage)).add(succeeded);
    channel.send(frame.add(succeeded ? "" : String.valueOf(stage.failureReason().get())));
  }

  @Override
  public void onTaskStart(SparkListenerTaskStart event) {
    TaskInfo task = event.taskInfo();
    Frame frame = new Frame("taskStarted").add(task.taskId()).add(stageIds.getOrDefault(event.stageId(), NO_STAGE));
    int attempt = TaskRun.attemptNumber(event.stageAttemptId(), task.attemptNumber());
    channel.send(frame.add(task.partitionId()).add(attempt).add(task.executorId()));
  }

  @Override
  public void onTaskEnd(SparkListenerTaskEnd event) {
    TaskInfo task = event.taskInfo();
    int stageId = stageIds.getOrDefault(event.stageId(), NO_STAGE);
    // This is the second end of a task that had succeeded, on an executor that is now lost.
    if (event.reason() instanceof Resubmitted$) {
      channel.send(new Frame("outputLost").add(stageId).add(task.partitionId()));
      return;
    }
    boolean succeeded = !(event.reason() instanceof TaskFailedReason);
    Frame frame = new Frame("taskEnded").add(task.taskId());
    frame.add(succeeded ? "succeeded" : task.killed() ? "cancelled" : "failed");
    String failure = succeeded ? "" : ((TaskFailedReason) event.reason()).toErrorString();
    if (!succeeded && ((TaskFailedReason) event.reason()).countTowardsTaskFailures()) {
      lastFailedTask = task.taskId();
      lastFailure = failure;
    }
    if (stageId < 0 && event.taskMetrics() != null) addMetrics(frame, event.taskMetrics());
    channel.send(frame.add(failure));
  }

  private static void addMetrics(Frame frame, TaskMetrics metrics) {
    frame.add(metrics.inputMetrics().recordsRead()).add(metrics.outputMetrics().recordsWritten());
    frame.add(metrics.shuffleReadMetrics().recordsRead()).add(metrics.shuffleReadMetrics().totalBytesRead());
    frame.add(metrics.shuffleWriteMetrics().recordsWritten()).add(metrics.shuffleWriteMetrics().bytesWritten());
    frame.add(metrics.diskBytesSpilled()).add(metrics.resultSize());
  }

  @Override
  public void onBlockUpdated(SparkListenerBlockUpdated event) {
    BlockUpdatedInfo block = event.blockUpdatedInfo();
    if (!(block.blockId() instanceof RDDBlockId)) return;
    RDDBlockId id = (RDDBlockId) block.blockId();
    Integer rddId = rddIds.get(id.rddId());
    if (rddId == null) return;
    // The sizes of a dropped block are those it had.
    Frame frame = new Frame("blockUpdated").add(rddId).add(id.splitIndex());
    frame.add(block.storageLevel().useMemory() ? block.memSize() : 0);
    frame.add(block.storageLevel().useDisk() ? block.diskSize() : 0);
    channel.send(frame.add(block.blockManagerId().executorId()));
  }
}
