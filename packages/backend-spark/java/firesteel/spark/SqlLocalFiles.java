package firesteel.spark;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.SparkException;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.Function;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.ReturnAnswer;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.datasources.FileIndex;
import org.apache.spark.sql.execution.datasources.HadoopFsRelation;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.execution.datasources.PartitioningAwareFileIndex;
import org.apache.spark.sql.execution.datasources.SQLHadoopMapReduceCommitProtocol;
import org.apache.spark.storage.BlockManagerId;
import scala.Tuple2;
import scala.collection.immutable.Seq;
import scala.runtime.BoxedUnit;

/**
 * Spark takes a local path to mean the same on every machine. Where it does not, tasks would read other files than the
 * driver listed, and write files that no commit finds, all without an error. These checks make that one.
 */
public final class SqlLocalFiles {
  private SqlLocalFiles() {}

  private static boolean isLocal(Path path) {
    return "file".equals(path.toUri().getScheme());
  }

  private static File fileOf(Path path) {
    return new File(path.toUri().getPath());
  }

  private static String host() {
    return SparkEnv.get().blockManager().blockManagerId().host();
  }

  private static void refuse(Path path, String host) {
    String message = "Firesteel [PATH_NOT_SHARED] " + fileOf(path) + " is not the same on the executor at " + host
        + " as on the driver. Use a shared mount or a cluster's file system.";
    Unchecked.call(() -> {
      throw new SparkException(message);
    });
  }

  /** It opens the file first, which makes NFS look again. */
  private static String stampOf(File file) {
    try {
      new FileInputStream(file).close();
      return file.length() + " " + file.lastModified();
    } catch (IOException missing) {
      return "";
    }
  }

  private static Set<String> hosts(SparkContext spark) {
    Set<String> hosts = new TreeSet<>();
    for (BlockManagerId id : SqlEvents.listOf(spark.env().blockManager().master().getMemoryStatus().keys())) {
      if (!id.isDriver()) hosts.add(id.host());
    }
    return hosts;
  }

  /** Runs a task on each machine, which looks at a file that stands for `path`. */
  private static void compare(SparkContext spark, Path path, File witness) {
    String stamp = stampOf(witness);
    List<Tuple2<Object, Seq<String>>> tasks = new ArrayList<>();
    for (String host : hosts(spark)) tasks.add(new Tuple2<>(stamp, Scala.list(Collections.singletonList(host))));
    if (tasks.isEmpty()) tasks.add(new Tuple2<>(stamp, Scala.list(Collections.<String>emptyList())));
    List<String> differing = JavaRDD.fromRDD(spark.makeRDD(Scala.list(tasks), Scala.ANY), Scala.ANY)
        .map(new HostIfOther(witness)).collect();
    // A file that is being written proves nothing.
    for (String host : differing) if (!host.isEmpty() && stamp.equals(stampOf(witness))) refuse(path, host);
  }

  private static final class HostIfOther implements Function<Object, String> {
    private static final long serialVersionUID = 1;

    private final File witness;

    HostIfOther(File witness) {
      this.witness = witness;
    }

    @Override
    public String call(Object stamp) {
      return stamp.equals(stampOf(witness)) ? "" : host();
    }
  }

  /** Plans nothing, but sees each query before it runs. A folder is checked once for each set of machines. */
  static final class ReadCheck extends SparkStrategy {
    private static final int REMEMBERED = 10_000;

    private final Set<String> checked = ConcurrentHashMap.newKeySet();
    private final SparkContext spark;

    ReadCheck(SparkContext spark) {
      this.spark = spark;
    }

    @Override
    public Seq<SparkPlan> apply(LogicalPlan plan) {
      if (plan instanceof ReturnAnswer) {
        plan.foreach(step -> {
          Object relation = step instanceof LogicalRelation ? ((LogicalRelation) step).relation() : null;
          if (relation instanceof HadoopFsRelation) check(((HadoopFsRelation) relation).location());
          return BoxedUnit.UNIT;
        });
      }
      return Scala.list(Collections.<SparkPlan>emptyList());
    }

    private void check(FileIndex index) {
      if (!(index instanceof PartitioningAwareFileIndex)) return;
      if (SqlEvents.listOf(index.rootPaths()).stream().noneMatch(SqlLocalFiles::isLocal)) return;
      for (FileStatus file : SqlEvents.listOf(((PartitioningAwareFileIndex) index).allFiles())) {
        if (!isLocal(file.getPath())) continue;
        String key = file.getPath().getParent() + " " + hosts(spark).hashCode();
        if (!checked.contains(key)) compare(spark, file.getPath(), fileOf(file.getPath()));
        if (checked.size() > REMEMBERED) checked.clear();
        checked.add(key);
        return;
      }
    }
  }

  /** Spark's protocol, but each task must see a mark that the driver has left. Spark makes it by its constructor. */
  public static final class Commit extends SQLHadoopMapReduceCommitProtocol {
    private static final long serialVersionUID = 1;

    private final String jobId;
    private final String output;
    private final boolean isStaged;
    private File mark;

    public Commit(String jobId, String output, boolean isStaged) {
      super(jobId, output, isStaged);
      this.jobId = jobId;
      this.output = output;
      this.isStaged = isStaged;
    }

    /** An overwrite removes the old files before any task runs. */
    @Override
    public boolean deleteWithJob(FileSystem files, Path path, boolean recursive) {
      if (isLocal(path) && fileOf(path).isDirectory()) {
        File witness = Unchecked.call(() -> File.createTempFile(".firesteel-", "", fileOf(path)));
        try {
          compare(SparkContext.getOrCreate(), path, witness);
        } finally {
          witness.delete();
        }
      }
      return super.deleteWithJob(files, path, recursive);
    }

    @Override
    public void setupJob(JobContext job) {
      super.setupJob(job);
      if (output == null || !isLocal(new Path(output))) return;
      // The committer removes this folder, however the job ends.
      File folder = new File(fileOf(isStaged ? stagingDir() : new Path(output)), "_temporary");
      if (!folder.isDirectory()) return;
      mark = new File(folder, "firesteel-" + jobId);
      Unchecked.call(mark::createNewFile);
    }

    @Override
    public void setupTask(TaskAttemptContext task) {
      if (mark != null && stampOf(mark).isEmpty()) refuse(new Path(output), host());
      super.setupTask(task);
    }
  }
}
