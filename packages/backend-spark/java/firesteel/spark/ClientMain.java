package firesteel.spark;

import java.io.File;
import java.net.ServerSocket;
import org.apache.spark.util.ShutdownHookManager;

/** What spark-submit runs in client mode, as a child of the user's Node process. */
public final class ClientMain {
  private static final int STOP_MILLIS = 20_000;
  /** Not the least integer: Hadoop compares priorities by subtracting them. */
  private static final int LAST_PRIORITY = -1000;

  private ClientMain() {}

  /** The argument is the parent's temporary folder, which a killed parent cannot remove. */
  public static void main(String[] args) throws Exception {
    ShutdownHookManager.registerShutdownDeleteDir(new File(args[0]));
    // The last of Spark's and Hadoop's hooks. After it the JVM idles for a third of a second, which Node need not wait for.
    org.apache.hadoop.util.ShutdownHookManager.get()
        .addShutdownHook(() -> System.out.println("\nFIRESTEEL_BRIDGE_ENDED"), LAST_PRIORITY);
    // Standard input closes when the parent dies, however it dies, and even while Spark is still starting.
    Threads.start("parent", () -> {
      while (System.in.read() >= 0) continue;
      Threads.start("halt", () -> {
        Thread.sleep(STOP_MILLIS);
        Runtime.getRuntime().halt(1);
      });
      System.exit(0);
    });
    ServerSocket server = DriverChannel.listen();
    System.out.println("\nFIRESTEEL_BRIDGE_PORT=" + server.getLocalPort());
    Session.serve(DriverChannel.accept(server, System.getenv("FIRESTEEL_BRIDGE_SECRET")).get());
    System.exit(0);
  }
}
