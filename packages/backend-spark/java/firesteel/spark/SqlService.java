package firesteel.spark;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.connect.proto.Relation;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.classic.Dataset;
import org.apache.spark.sql.classic.SparkSession;
import org.apache.spark.sql.connect.planner.SparkConnectPlanner;
import org.apache.spark.sql.connect.service.SessionHolder;
import org.apache.spark.sql.connect.service.SparkConnectService;
import org.apache.spark.sql.connect.service.SparkConnectService$;
import org.apache.spark.sql.execution.LogicalRDD;
import org.apache.spark.sql.execution.python.UserDefinedPythonFunction;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.sparkproject.connect.grpc.CallOptions;
import org.sparkproject.connect.grpc.Channel;
import org.sparkproject.connect.grpc.ClientCall;
import org.sparkproject.connect.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import org.sparkproject.connect.grpc.Metadata;
import org.sparkproject.connect.grpc.MethodDescriptor;
import org.sparkproject.connect.grpc.ServerCall;
import org.sparkproject.connect.grpc.ServerCallHandler;
import org.sparkproject.connect.grpc.ServerInterceptor;
import org.sparkproject.connect.grpc.Status;
import org.sparkproject.connect.grpc.inprocess.InProcessChannelBuilder;
import org.sparkproject.connect.grpc.inprocess.InProcessServerBuilder;
import org.sparkproject.connect.protobuf.ByteString;
import scala.runtime.BoxedUnit;

/**
 * Spark SQL in this application, for src/sql-service.ts. Plans go to Spark Connect's own service through a channel in
 * memory, so no port is open. The files whose names begin with Sql are compiled only for a Spark that they fit.
 */
final class SqlService implements Service {
  private static final Metadata.Key<byte[]> DETAILS =
      Metadata.Key.of("grpc-status-details-bin", Metadata.BINARY_BYTE_MARSHALLER);
  private static final Metadata.Key<byte[]> PROPERTIES = Metadata.Key.of("firesteel-bin", Metadata.BINARY_BYTE_MARSHALLER);
  private static final String COMMIT_PROTOCOL = "spark.sql.sources.commitProtocolClass";
  private static final byte[] NOTHING = new byte[0];
  /** How many responses may be on their way to Node. */
  private static final int AHEAD = 2;

  private final SparkContext spark;
  private final DriverChannel node;
  private final Graph graph;
  private final Map<Integer, ClientCall<byte[], byte[]>> calls = new ConcurrentHashMap<>();
  private Channel connect;

  SqlService(SparkContext spark, DriverChannel node, Graph graph) {
    this.spark = spark;
    this.node = node;
    this.graph = graph;
    spark.listenerBus().addToQueue(new SqlEvents(node), Events.QUEUE);
  }

  /** `texts` say whether local files are checked before they are read, and then have the settings that all sessions share. */
  private void open(List<String> texts) throws IOException {
    // The sessions share the jars and files of the application, as its RDDs do.
    SparkSession.Builder builder = SparkSession.builder().config("spark.sql.artifact.isolation.enabled", false);
    if (!spark.getConf().contains(COMMIT_PROTOCOL)) builder.config(COMMIT_PROTOCOL, SqlLocalFiles.Commit.class.getName());
    for (int i = 1; i < texts.size(); i += 2) builder.config(texts.get(i), texts.get(i + 1));
    SqlLocalFiles.ReadCheck readCheck = new SqlLocalFiles.ReadCheck(spark);
    SparkSession base = builder.sparkContext(spark).withExtensions(extensions -> {
      if (Boolean.parseBoolean(texts.get(0))) extensions.injectPlannerStrategy(session -> readCheck);
      extensions.injectPlannerStrategy(session -> new SqlFunctions.Planner());
      return BoxedUnit.UNIT;
    }).getOrCreate();
    SparkConnectService$.MODULE$.sessionManager().initializeBaseSession(base::newSession);
    String name = UUID.randomUUID().toString();
    InProcessServerBuilder.forName(name).addService(new SparkConnectService(false)).intercept(new Labels()).build().start();
    connect = InProcessChannelBuilder.forName(name).build();
  }

  @Override
  public void handle(Frame frame) {
    int id = frame.nextInt();
    String operation = frame.nextString();
    ClientCall<byte[], byte[]> running = calls.get(id);
    if (operation.equals("more")) {
      if (running != null) running.request(1);
    } else if (operation.equals("cancel")) {
      if (running != null) running.cancel("Node has left the call.", null);
    } else {
      // New threads inherit these, and with them the name and the group of the last job.
      spark.setLocalProperties(new Properties());
      try {
        start(id, operation, frame.nextStrings(), frame.nextBlob(), frame);
      } catch (Exception | LinkageError error) {
        end(id, NOTHING, error.toString());
      }
    }
  }

  private void start(int id, String operation, List<String> texts, byte[] request, Frame frame) throws IOException {
    Metadata headers = new Metadata();
    String action = frame.nextString();
    String pool = frame.nextString();
    Pools.require(spark, pool.isEmpty() ? null : pool);
    // A relative path starts where the script is now.
    FileSystem.getLocal(spark.hadoopConfiguration()).setWorkingDirectory(new Path("file", null, frame.nextString()));
    String tag = frame.nextFlag() ? SqlEvents.PLAN_TAG + id : "";
    headers.put(PROPERTIES, new Frame("properties").add(action).add(pool).add(tag).toBytes());
    if (operation.equals("call")) {
      call(id, texts.get(0), request, headers);
      return;
    }
    if (operation.equals("open")) {
      if (connect == null) open(texts);
      end(id, NOTHING, "");
      return;
    }
    SessionHolder holder = SparkConnectService.getOrCreateIsolatedSession("", texts.get(0), scala.Option.empty());
    String name = texts.get(1);
    if (operation.equals("keep")) {
      Threads.start("keep", () -> keep(id, holder, name, request));
      return;
    }
    if (operation.equals("defineRows")) {
      RDD<InternalRow> rows = JavaRDD.fromRDD(stage(frame), Scala.ANY).mapPartitions(new ToRows()).rdd();
      StructType schema = (StructType) DataType.fromJson(texts.get(2));
      holder.cacheDataFrameById(name, holder.session().internalCreateDataFrame(rows, schema, false));
    } else if (operation.equals("defineFunction")) {
      DataType type = DataType.fromJson(texts.get(3));
      SqlFunctions.Function function = new SqlFunctions.Function(stage(frame), type);
      boolean deterministic = Boolean.parseBoolean(texts.get(4));
      holder.session().udf().registerPython(name,
          new UserDefinedPythonFunction(texts.get(2), function, type, SqlFunctions.ROW_BY_ROW, deterministic));
    } else {
      LogicalRDD stored = (LogicalRDD) holder.getDataFrameOrThrow(name).queryExecution().logical();
      String where = stored.rdd().id() + " " + stored.rdd().getNumPartitions();
      node.send(new Frame("sqlMessage").add(id).add(where));
    }
    end(id, NOTHING, "");
  }

  /** Analyses a relation and stores the plan. That may have to list files, so it has a thread of its own. */
  private void keep(int id, SessionHolder holder, String name, byte[] request) {
    String failure = "The plan was not kept.";
    try {
      Relation relation = Relation.parseFrom(request);
      SparkConnectPlanner planner = new SparkConnectPlanner(holder, scala.Option.empty());
      holder.cacheDataFrameById(name, holder.withSession(session -> Dataset.ofRows(session, planner.transformRelation(relation))));
      failure = "";
    } catch (Exception error) {
      failure = error.toString();
    } finally {
      end(id, NOTHING, failure);
    }
  }

  private StageRDD stage(Frame frame) {
    StageRDD stage = graph.stage(frame);
    stage.feedsSql = true;
    return stage;
  }

  private void call(int id, String method, byte[] request, Metadata headers) {
    MethodDescriptor<byte[], byte[]> descriptor = MethodDescriptor.newBuilder(new Bytes(), new Bytes())
        .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
        .setFullMethodName("spark.connect.SparkConnectService/" + method)
        .build();
    ClientCall<byte[], byte[]> call = connect.newCall(descriptor, CallOptions.DEFAULT);
    calls.put(id, call);
    call.start(new ClientCall.Listener<byte[]>() {
      @Override
      public void onMessage(byte[] response) {
        node.send(new Frame("sqlMessage").add(id).add(response));
      }

      @Override
      public void onClose(Status status, Metadata trailers) {
        calls.remove(id);
        byte[] details = trailers.get(DETAILS);
        end(id, details == null ? NOTHING : details, status.isOk() ? "" : status.getCode() + ": " + status.getDescription());
      }
    }, headers);
    call.request(AHEAD);
    call.sendMessage(request);
    call.halfClose();
  }

  /** By then Node has heard of the call's jobs, and so has counted their accumulators. */
  private void end(int id, byte[] status, String failure) {
    spark.listenerBus().post(new SqlEvents.InTurn(new Frame("sqlEnd").add(id).add(status).add(failure)));
  }

  /** Gives the thread that serves a call the properties for its jobs. The threads that it starts inherit them. */
  private final class Labels implements ServerInterceptor {
    @Override
    public <Q, A> ServerCall.Listener<Q> interceptCall(ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
      return new SimpleForwardingServerCallListener<Q>(next.startCall(call, headers)) {
        @Override
        public void onHalfClose() {
          Frame given = Unchecked.call(() -> Frame.readFrom(Frame.streamOf(headers.get(PROPERTIES))));
          Properties properties = new Properties();
          for (String key : new String[] {SqlEvents.ACTION_PROPERTY, "spark.scheduler.pool", "spark.job.tags"}) {
            String value = given.nextString();
            if (!value.isEmpty()) properties.setProperty(key, value);
          }
          spark.setLocalProperties(properties);
          super.onHalfClose();
        }
      };
    }
  }

  private static final class Bytes implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] bytes) {
      return new ByteArrayInputStream(bytes);
    }

    @Override
    public byte[] parse(InputStream stream) {
      return Unchecked.call(() -> ByteString.readFrom(stream).toByteArray());
    }
  }

  private static final class ToRows implements FlatMapFunction<java.util.Iterator<Object>, InternalRow> {
    private static final long serialVersionUID = 1;

    @Override
    public java.util.Iterator<InternalRow> call(java.util.Iterator<Object> batches) {
      return new SqlBatches.Rows(batches);
    }
  }
}
