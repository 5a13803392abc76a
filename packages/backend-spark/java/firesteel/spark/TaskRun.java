package firesteel.spark;

import java.io.FileNotFoundException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.spark.SparkEnv;
import org.apache.spark.SparkException;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import scala.Tuple2;

/**
 * One attempt at a task. Spark pulls its output, and meanwhile this answers the worker's requests on the task's own
 * thread, so that a failed fetch is thrown where Spark expects it.
 */
final class TaskRun implements Iterator<Object> {
  private static final int CHECK_MILLIS = 250;
  /** How long a cancelled task has to end by itself before its worker is killed. */
  private static final int GRACE_MILLIS = 2000;
  private static final int VERDICT_MILLIS = 10_000;

  private final WorkerPool pool = Plugin.pool();
  private final StageRDD stage;
  private final LayoutRDD.Part part;
  private final TaskContext context;
  private final Map<String, Iterator<Frame>> sqlInputs = new HashMap<>();
  private NodeWorker worker;
  private BlockServer blocks;
  private Future<?> watchdog;
  private final long timeoutMillis = SparkEnv.get().conf().getLong("spark.firesteel.taskTimeout", 0);
  /** When the task began or, if that was later, when its worker was first seen to be up. Null until then. */
  private Long startNanos;
  private volatile boolean timedOut;
  private int millisCancelled;
  private boolean killed;
  private boolean finished;
  /** What Spark threw while serving a request. It is the task's failure, whatever the worker made of it. */
  private Exception blockError;
  private int blocksWritten;
  private Object next;

  /** `arguments` are the batches for a stage that serves a function of SQL, and otherwise null. */
  TaskRun(StageRDD stage, LayoutRDD.Part part, TaskContext context, Iterator<Frame> arguments) {
    if (arguments != null) sqlInputs.put("", arguments);
    this.stage = stage;
    this.part = part;
    this.context = context;
    context.addTaskCompletionListener((TaskCompletionListener) ended -> releaseWorker(false));
  }

  /** Spark counts a task's attempts from 0 again in each attempt at its stage, such as after a failed fetch. */
  static int attemptNumber(int ofStage, int ofTask) {
    return ofStage << 16 | ofTask;
  }

  @Override
  public boolean hasNext() {
    if (next == null && !finished) next = Unchecked.call(this::advance);
    return next != null;
  }

  @Override
  public Object next() {
    if (!hasNext()) throw new NoSuchElementException();
    Object item = next;
    next = null;
    return item;
  }

  private Object advance() throws Exception {
    try {
      if (blocks == null) start();
      while (true) {
        Frame frame = worker.receive();
        switch (frame.type) {
          case "shuffleBlock":
            long position = (long) part.index() << 32 | blocksWritten++;
            return new Tuple2<>(new ShuffleFormat.Key(frame.nextInt(), position), frame.nextBlob());
          case "putRows":
            worker.send(answer(frame));
            return frame.nextBlob();
          case "succeeded":
            finish(true);
            Frame report = about("taskSucceeded").add(stage.stageId).add(frame.nextBlob()).add(frame.nextBlob());
            stage.reports.add(report.toBytes());
            return stage.writesShuffle || stage.feedsSql ? null : frame.nextBlob();
          case "failed":
            finish(frame.nextFlag());
            throw fail("", frame.nextFlag(), frame.nextString(), frame.nextString());
          default:
            worker.send(answer(frame));
        }
      }
    } catch (NodeWorker.Lost lost) {
      String message = "The Node worker on " + host() + " " + worker.obituary();
      finish(false);
      throw fail("EXECUTOR_LOST", true, message, "");
    }
  }

  private void start() throws Exception {
    try {
      worker = pool.take(stage.worker);
    } catch (FileNotFoundException noNode) {
      throw fail("NODE_NOT_FOUND", false, "On " + host() + ", " + noNode.getMessage(), "");
    }
    worker.stderrTail.forget();
    if (worker.up) startNanos = System.nanoTime();
    blocks = new BlockServer(stage, context, worker);
    watchdog = pool.timer.scheduleWithFixedDelay(this::check, CHECK_MILLIS, CHECK_MILLIS, TimeUnit.MILLISECONDS);
    int attemptNumber = attemptNumber(context.stageAttemptNumber(), context.attemptNumber());
    Frame task = new Frame("task").add(stage.programId).add(part.index()).add(attemptNumber);
    for (int id : blocks.droppedBroadcasts()) task.add(id);
    worker.send(task.add(part.payload.get()));
  }

  private Frame answer(Frame request) {
    if (context.isInterrupted() || timedOut) return new Frame("cancelled");
    try {
      if (request.type.equals("putRows")) return new Frame("ok");
      if (request.type.equals("takeRows")) return takeRows(request.nextString());
      if (!request.type.equals("poll")) return blocks.answer(request);
      byte[] metrics = request.nextBlob();
      if (metrics.length > 0) pool.driver.send(about("taskProgress").add(metrics).toBytes());
      return new Frame("ok");
    } catch (Exception error) {
      if (blockError == null) blockError = error;
      return new Frame("error").add(error.toString());
    }
  }

  /** A cursor is a number and then a place of stored rows, or empty for a function's arguments. */
  @SuppressWarnings("unchecked")
  private Frame takeRows(String cursor) throws ReflectiveOperationException {
    if (!sqlInputs.containsKey(cursor)) {
      Object stored = Class.forName("firesteel.spark.SqlBatches$Stored").getDeclaredConstructor().newInstance();
      sqlInputs.put(cursor, ((Function<String, Iterator<Frame>>) stored).apply(cursor.split(" ", 2)[1]));
    }
    Iterator<Frame> batches = sqlInputs.get(cursor);
    return batches == null ? new Frame("missing") : batches.hasNext() ? batches.next() : new Frame("ok");
  }

  private synchronized void check() {
    if (worker == null) return;
    if (startNanos == null && worker.up) startNanos = System.nanoTime();
    if (timeoutMillis > 0 && startNanos != null) timedOut = (System.nanoTime() - startNanos) / 1_000_000 >= timeoutMillis;
    if (!(context.isInterrupted() || timedOut) || (millisCancelled += CHECK_MILLIS) < GRACE_MILLIS) return;
    killed = true;
    worker.kill();
  }

  private void finish(boolean reusable) throws Exception {
    finished = true;
    releaseWorker(reusable);
    context.killTaskIfInterrupted();
    if (blockError != null) throw blockError;
    if (!timedOut) return;
    String advice = "Look for a call that hangs, use more partitions, or raise that setting.";
    String message = "the task ran for longer than firesteel.task.timeout (" + timeoutMillis + " ms). " + advice;
    throw fail("TASK_TIMEOUT", true, message, "");
  }

  private synchronized void releaseWorker(boolean reusable) {
    if (worker == null) return;
    if (watchdog != null) watchdog.cancel(false);
    if (blocks != null) blocks.close();
    if (reusable && !killed) pool.giveBack(worker);
    else pool.discard(worker);
    worker = null;
  }

  /**
   * Tells Node why the task failed: by a code and a message, or by the worker's own JSON. Spark retries whatever is
   * thrown, so a task that must not be retried first waits for Node to cancel its job.
   */
  private Exception fail(String code, boolean retryable, String message, String json) throws Exception {
    Frame failure = about("taskFailed").add(stage.stageId).add(part.index()).add(context.attemptNumber());
    pool.driver.ask(failure.add(retryable).add(code).add(message).add(json).toBytes());
    // Node has no say over the jobs of Spark SQL.
    boolean hasVerdict = !retryable && context.getLocalProperty(Events.JOB_PROPERTY) != null;
    for (int waited = 0; hasVerdict && !context.isInterrupted() && waited < VERDICT_MILLIS; waited += 5) {
      Thread.sleep(5);
    }
    return new SparkException(message);
  }

  private static String host() {
    return SparkEnv.get().blockManager().blockManagerId().host();
  }

  private Frame about(String type) {
    return new Frame(type).add(context.taskAttemptId());
  }
}
