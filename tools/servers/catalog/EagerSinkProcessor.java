import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.flume.Channel;
import org.apache.flume.Context;
import org.apache.flume.EventDeliveryException;
import org.apache.flume.Sink;
import org.apache.flume.Transaction;
import org.apache.flume.sink.AbstractSinkProcessor;

/** Runs a sink whenever it has events. With Flume's own processor, it rests five seconds after each lost connection. */
public class EagerSinkProcessor extends AbstractSinkProcessor {
  @Override
  public void configure(Context context) {}

  @Override
  public Sink.Status process() {
    Sink sink = getSinks().get(0);
    try {
      if (hasEvents(sink.getChannel())) sink.process();
      else LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    } catch (EventDeliveryException failure) {
      System.err.println(failure + ", from " + failure.getCause());
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(200));
    }
    return Sink.Status.READY;
  }

  private static boolean hasEvents(Channel channel) {
    Transaction transaction = channel.getTransaction();
    transaction.begin();
    try {
      return channel.take() != null;
    } finally {
      transaction.rollback();
      transaction.close();
    }
  }
}
