package firesteel.spark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.api.python.ChainedPythonFunctions;
import org.apache.spark.api.python.PythonFunction;
import org.apache.spark.api.python.SimplePythonFunction;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.PythonUDF;
import org.apache.spark.sql.catalyst.plans.logical.BatchEvalPython;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.python.EvalPythonEvaluatorFactory;
import org.apache.spark.sql.execution.python.EvalPythonExec;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import scala.Tuple2;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/**
 * JavaScript functions in Spark's plans. To the optimiser they are Python's, which it already moves out of joins,
 * aggregates and filters into steps that take a batch at a time. Only that step is ours, and no Python runs.
 */
public final class SqlFunctions {
  /** PythonEvalType.SQL_BATCHED_UDF */
  static final int ROW_BY_ROW = 100;

  private SqlFunctions() {}

  private static <T> Seq<T> one(T item) {
    return Scala.list(Collections.singletonList(item));
  }

  /** Its stage has one partition, whose task applies the function to each batch that it is given. */
  static final class Function extends SimplePythonFunction {
    private static final long serialVersionUID = 1;

    final StageRDD stage;
    final LayoutRDD.Part part;
    final DataType type;

    Function(StageRDD stage, DataType type) {
      // Spark compares functions by these bytes.
      super(("stage " + stage.stageId).getBytes(UTF_8), new HashMap<>(), new ArrayList<>(), "", "", new ArrayList<>(), null);
      this.stage = stage;
      this.part = stage.parts[0];
      this.type = type;
    }
  }

  static final class Planner extends SparkStrategy {
    @Override
    public Seq<SparkPlan> apply(LogicalPlan plan) {
      if (!(plan instanceof BatchEvalPython)) return Scala.list(Collections.<SparkPlan>emptyList());
      BatchEvalPython step = (BatchEvalPython) plan;
      SparkPlan result = planLater(step.child());
      for (int i = 0; i < step.udfs().size(); i++) {
        result = new NodeFunctionExec(step.udfs().apply(i), step.resultAttrs().apply(i), result);
      }
      return one(result);
    }
  }

  /**
   * Appends the result of one function, or of a chain such as f(g(x)). Spark takes it for a case class, and copies it by
   * its public constructor.
   */
  public static final class NodeFunctionExec extends SparkPlan {
    private static final long serialVersionUID = 1;

    private final PythonUDF function;
    private final Attribute result;
    private final SparkPlan child;

    public NodeFunctionExec(PythonUDF function, Attribute result, SparkPlan child) {
      this.function = function;
      this.result = result;
      this.child = child;
    }

    @Override
    public RDD<InternalRow> doExecute() {
      Evaluator evaluator = new Evaluator(child.output(), one(function), output());
      return child.execute().mapPartitionsWithEvaluator(evaluator, Scala.tag(InternalRow.class));
    }

    @Override
    public Seq<Attribute> output() {
      List<Attribute> all = SqlEvents.listOf(child.output());
      all.add(result);
      return Scala.list(all);
    }

    @Override
    public AttributeSet producedAttributes() {
      return AttributeSet.apply(result);
    }

    @Override
    public Seq<SparkPlan> children() {
      return one(child);
    }

    @Override
    public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children) {
      return new NodeFunctionExec(function, result, children.head());
    }

    @Override
    public int productArity() {
      return 3;
    }

    @Override
    public Object productElement(int index) {
      return fields().get(index);
    }

    @Override
    public boolean canEqual(Object other) {
      return other instanceof NodeFunctionExec;
    }

    @Override
    public boolean equals(Object other) {
      return canEqual(other) && fields().equals(((NodeFunctionExec) other).fields());
    }

    @Override
    public int hashCode() {
      return fields().hashCode();
    }

    private List<Object> fields() {
      return Arrays.asList(function, result, child);
    }
  }

  private static final class Evaluator extends EvalPythonEvaluatorFactory {
    private static final long serialVersionUID = 1;

    Evaluator(Seq<Attribute> input, Seq<PythonUDF> functions, Seq<Attribute> output) {
      super(input, functions, output);
    }

    @Override
    public scala.collection.Iterator<InternalRow> evaluate(Seq<Tuple2<ChainedPythonFunctions, Object>> chains,
        EvalPythonExec.ArgumentMetadata[][] arguments, scala.collection.Iterator<InternalRow> input, StructType schema,
        TaskContext context) {
      List<Integer> places = new ArrayList<>();
      for (EvalPythonExec.ArgumentMetadata argument : arguments[0]) {
        if (argument.name().isDefined()) throw new IllegalArgumentException("A JavaScript function has no named arguments.");
        places.add(argument.offset());
      }
      Iterator<InternalRow> rows = Scala.javaIterator(input);
      for (Iterator<PythonFunction> chain = Scala.javaIterator(chains.head()._1().funcs().iterator()); chain.hasNext(); ) {
        Function function = (Function) chain.next();
        String about = SQLConf.get().sessionLocalTimeZone() + "\n" + places + "\n" + schema.json();
        Iterator<Frame> batches = SqlBatches.answers(rows, schema, about);
        rows = new SqlBatches.Rows(new TaskRun(function.stage, function.part, context, batches));
        schema = new StructType().add("result", function.type);
        places = Collections.singletonList(0);
      }
      return Scala.iterator(rows);
    }
  }
}
